#pragma once

#include <saltus/methods/linear_solve.h>
#include <saltus/methods/reconstructed/reconstructed.h>
#include <saltus/space/reconstructed_space.h>

namespace saltus
{
  /**
   * Solves @p system with a preconditioner built on A_0, the two-point matrix
   * of the polytopes, or with one of the paper's baselines.
   */
  template <int dim>
  SolverVector
  solve_reconstructed(const Reconstructed           &options,
                      const Task<dim>               &task,
                      const LinearSolve             &solver,
                      const ReconstructedSpace<dim> &space,
                      LocalSystem                    system,
                      std::vector<double>            leak,
                      SolveStatistics               &statistics);
} // namespace saltus
