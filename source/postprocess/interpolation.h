#pragma once

#include <saltus/space/fields.h>

#include <deal.II/dofs/dof_handler.h>

namespace saltus::internal
{
  /**
   * For each owned cell.
   */
  template <int dim>
  std::vector<double>
  cell_means(const FlatMesh<dim> &mesh, const BrokenField<dim> &field);

  /**
   * The values of the locally owned unknowns of @p dof_handler, in their order;
   * see Result::interpolate().
   */
  template <int dim>
  std::vector<double>
  interpolate(const FlatMesh<dim>           &mesh,
              const BrokenField<dim>        &field,
              const dealii::DoFHandler<dim> &dof_handler);
} // namespace saltus::internal
