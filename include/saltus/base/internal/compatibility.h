#pragma once

// All that differs between deal.II's versions. The branches for 9.8 follow its
// change log, and are not tested.

#include <deal.II/base/mpi.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/grid/reference_cell.h>

namespace saltus::internal
{
#if DEAL_II_VERSION_GTE(9, 8, 0)
  template <int dim>
  using ReferenceCell = dealii::ReferenceCell<dim>;
#else
  template <int dim>
  using ReferenceCell = dealii::ReferenceCell;
#endif


  template <typename Triangulation>
  MPI_Comm
  communicator_of(const Triangulation &triangulation)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return triangulation.get_mpi_communicator();
#else
    return triangulation.get_communicator();
#endif
  }


  /**
   * The entries of a tensor, which lie side by side.
   */
  template <int dim>
  inline const double *
  entries_of(const dealii::Tensor<1, dim> &x)
  {
    return &x[0];
  }

  template <int dim>
  inline double *
  entries_of(dealii::Tensor<1, dim> &x)
  {
    return &x[0];
  }

  template <int dim>
  inline const double *
  entries_of(const dealii::SymmetricTensor<2, dim> &K)
  {
    return &K.access_raw_entry(0);
  }

  template <int dim>
  inline double *
  entries_of(dealii::SymmetricTensor<2, dim> &K)
  {
    return &K.access_raw_entry(0);
  }
} // namespace saltus::internal
