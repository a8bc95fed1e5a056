#pragma once

#include <saltus/base/internal/compatibility.h>

#include <deal.II/fe/fe_system.h>

namespace saltus
{
  /**
   * The weak Galerkin element with double-valued traces, on a simplex or a
   * hypercube. No unknown is shared between cells.
   *
   * Component 0 is u_0, in the Lagrange basis of P_k or Q_k. Component 1 is the
   * cell's own trace u_b: for each face in turn, the orthonormal
   * RaviartThomas::face_basis(). It is zero inside the cell, so use
   * FEFaceValues for it. WeakGradient gives the element's gradient.
   */
  template <int dim>
  class FE_WeakGalerkin : public dealii::FESystem<dim>
  {
  public:
    FE_WeakGalerkin(const internal::ReferenceCell<dim> &reference_cell,
                    unsigned int                        degree);

    unsigned int
    n_interior_dofs() const
    {
      return this->base_element(0).n_dofs_per_cell();
    }

    std::string
    get_name() const override;

    std::unique_ptr<dealii::FiniteElement<dim>>
    clone() const override;
  };
} // namespace saltus
