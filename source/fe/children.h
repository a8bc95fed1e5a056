#pragma once

// How functions pass between a cell and its children.

#include <saltus/base/cell_kind.h>

#include <deal.II/fe/fe.h>

namespace saltus::internal
{
  template <int dim>
  inline constexpr unsigned int n_children = 1U << dim;

  struct Child
  {
    /**
     * The value of the parent's RefinementCase. An element's tables of matrices
     * start with the case 1.
     */
    unsigned int refinement_case, number;
  };

  /**
   * Returns the children of each way in which deal.II halves all edges of a
   * cell.
   */
  template <int dim>
  std::vector<Child>
  isotropic_children(CellKind kind);

  /**
   * Where a @p point of a child's reference cell lies in its parent's.
   */
  template <int dim>
  dealii::Point<dim>
  in_parent(CellKind kind, const Child &child, const dealii::Point<dim> &point);

  /**
   * The values of the shape functions of @p element at the support points of a
   * child.
   */
  template <int dim>
  dealii::FullMatrix<double>
  nodal_prolongation(const dealii::FiniteElement<dim> &element,
                     const Child                      &child);
} // namespace saltus::internal
