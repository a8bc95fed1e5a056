#pragma once

#include <saltus/solvers/multigrid.h>
#include <saltus/space/dof_map.h>
#include <saltus/space/fields.h>

namespace saltus
{
  /**
   * The two-point matrix with one unknown a cell: the flow through a face is
   * its conductance times the difference across it. It has what the cells
   * absorb, and parts that float are pinned.
   */
  template <int dim>
  CsrMatrix
  two_point_matrix(const Problem<dim>        &problem,
                   const DofMap              &cells,
                   const std::vector<double> &conductances);

  enum class Imbalance
  {
    /// What a solver's tolerance leaves. Dirichlet and Robin faces take part.
    of_solver,
    /// What a method leaves whose boundary fluxes are right. They are kept, as
    /// far as they match the sources.
    of_discretization
  };

} // namespace saltus
