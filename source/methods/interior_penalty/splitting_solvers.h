#pragma once

#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/interior_penalty/interior_penalty.h>
#include <saltus/methods/linear_solve.h>

namespace saltus
{
  /**
   * What the solvers of the paper work on.
   */
  template <int dim>
  struct SplittingTask
  {
    const InteriorPenalty                                         &options;
    const Task<dim>                                               &task;
    const LinearSolve                                             &solver;
    const Space<dim>                                              &space;
    const Loads<dim>                                              &loads;
    const typename InteriorPenaltyIntegrator<dim>::AdditionalData &form;
  };

  bool
  needs_splitting(const std::string &preconditioner);

  /**
   * Throws an InputError if the chosen solver of the paper cannot work here.
   */
  template <int dim>
  void
  check_splitting_solver(const InteriorPenalty &options,
                         const Task<dim>       &task,
                         const LinearSolve     &solver);

  /**
   * Solves @p system in the split basis, and returns the nodal values.
   */
  template <int dim>
  std::vector<double>
  solve_by_splitting(const SplittingTask<dim> &job,
                     const LocalSystem        &system,
                     SolveStatistics          &statistics);
} // namespace saltus
