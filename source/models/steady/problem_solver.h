#pragma once

#include <saltus/models/diffusion_solver.h>

#include "singular/bubbles.h"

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
   * Makes the flows of a @p solution the sum of its own times @p own_factor and
   * of those of @p more times @p factor. The two have the same flux space. The
   * potential and the fields stay.
   */
  template <int dim>
  void
  combine_flows(const double         own_factor,
                Solution<dim>       &solution,
                const double         factor,
                const Solution<dim> &more)
  {
    const auto add = [=](std::vector<double>       &to,
                         const std::vector<double> &from) {
      for (std::size_t i = 0; i < std::min(from.size(), to.size()); ++i)
        to[i] = own_factor * to[i] + factor * from[i];
    };
    add(solution.face_fluxes, more.face_fluxes);
    add(solution.cell_sources, more.cell_sources);
    add(solution.exchange.reacted, more.exchange.reacted);
    add(solution.exchange.stored, more.exchange.stored);
    add(solution.exchange.well_flows, more.exchange.well_flows);
    for (const auto member :
         {&Solution<dim>::conservative_flux, &Solution<dim>::corrected_flux})
      if (std::optional<ConservativeFlux> &flux = solution.*member)
        {
          const auto sum = std::make_shared<Rows>(*flux->coefficients);
          add(sum->values, (more.*member).value().coefficients->values);
          flux->coefficients = sum;
          flux->bubbles      = combined(
            own_factor, flux->bubbles, factor, (more.*member)->bubbles);
          for (auto &[face, moments] : flux->of_sheets)
            add(moments, (more.*member)->of_sheets.at(face));
        }
  }


  /** Returns the parameters of the solves that bound a user's one. They have
   * their own methods, and need no more than the default tolerance. */
  inline SolverParameters
  solver_of_bounds(const SolverParameters &of_user)
  {
    SolverParameters solver;
    solver.multigrid = of_user.multigrid;
    solver.max_iterations =
      std::max<unsigned int>(solver.max_iterations, of_user.max_iterations);
    if (of_user.krylov == Krylov::direct)
      solver.krylov = of_user.krylov;
    return solver;
  }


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
