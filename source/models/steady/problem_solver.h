#pragma once

#include <saltus/models/diffusion_solver.h>

namespace saltus::internal
{
  /**
   * A solution, with the problem that it solves and refers to.
   */
  template <int dim>
  struct Solved
  {
    std::shared_ptr<const Problem<dim>> problem;
    Solution<dim>                       solution;
    Warnings                            warnings;
  };


  /**
   * Solves one problem after another on one mesh. A method is such a solver,
   * and so is each iteration around one: that poses further problems, and hands
   * them to the solver that it wraps. So the iterations nest.
   */
  template <int dim>
  class ProblemSolver
  {
  public:
    virtual ~ProblemSolver() = default;

    /**
     * Returns the solution of @p problem. The problem that comes with it may
     * differ in what the solver had to find, such as the levels of wells. The
     * caller vouches that @p reuse fits the change since the last call.
     * Collective.
     */
    virtual Solved<dim>
    solve(std::shared_ptr<const Problem<dim>> problem,
          Reuse                               reuse,
          const Effort                       &effort) = 0;
  };
} // namespace saltus::internal
