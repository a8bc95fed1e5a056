#pragma once

// How functions pass between a cell and its children.

#include <saltus/base/cell_kind.h>

#include <deal.II/fe/fe.h>

namespace saltus::internal
{
  /**
   * The index of isotropic refinement in an element's tables of matrices.
   */
  template <int dim>
  inline constexpr unsigned int isotropic_index =
    dealii::RefinementCase<dim>::isotropic_refinement - 1;

  template <int dim>
  inline constexpr unsigned int n_children = 1U << dim;

  /**
   * Where a @p point of a child's reference cell lies in its parent's.
   */
  template <int dim>
  dealii::Point<dim>
  in_parent(CellKind kind, unsigned int child, const dealii::Point<dim> &point);

  /**
   * The values of the shape functions of @p element at the support points of a
   * child.
   */
  template <int dim>
  dealii::FullMatrix<double>
  nodal_prolongation(const dealii::FiniteElement<dim> &element,
                     unsigned int                      child);
} // namespace saltus::internal
