#pragma once

#include <saltus/problem/problem.h>
#include <saltus/space/dof_map.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace saltus
{
  /**
   * The local vector of a solver's @p owned one.
   */
  inline std::vector<double>
  with_ghosts(const DofMap                                             &dofs,
              const dealii::LinearAlgebra::distributed::Vector<double> &owned)
  {
    std::vector<double> local(owned.begin(), owned.end());
    local.resize(dofs.n_local());
    dofs.update_ghosts(local.data());
    return local;
  }

  /**
   * Doubles the diagonal @p entry of an unknown of @p cell. A matrix with the
   * constants for its kernel becomes regular, and a consistent system gives the
   * solution that is zero there.
   */
  template <int dim>
  void
  pin(const Problem<dim> &problem, const unsigned int cell, double &entry)
  {
    // A part of one cell has nothing but round-off on the diagonal.
    entry += std::max(entry,
                      1e-3 * trace(problem.coefficient(cell)) *
                        std::pow(problem.mesh().measure(cell), 1 - 2. / dim));
  }

  /**
   * Pins one unknown in each part that floats.
   */
  template <int dim>
  void
  pin_floating_parts(const Problem<dim> &problem,
                     const DofMap       &dofs,
                     CsrMatrix          &matrix)
  {
    for (const unsigned int cell : problem.representatives())
      if (problem.floats(problem.part(cell)))
        pin(problem, cell, matrix(dofs.free_dof(cell), dofs.free_dof(cell)));
  }
} // namespace saltus
