#pragma once

#include "bounds/total_flow.h"

namespace saltus::internal
{
  /**
   * solve_best_pair(), as a potential s with the Dirichlet values and a flux q
   * that balances the cells.
   */
  template <int dim>
  struct BestPair
  {
    BestPair(const Problem<dim>     &problem,
             const unsigned int      degree,
             const SolverParameters &solver)
      : problem(problem)
      , solution(solve_best_pair(problem, degree, solver))
      , flux(problem, solution)
      , rules(energy_rules(problem, degree))
      , potential(problem, solution, flux, rules)
    {
    }

    BestPair(const BestPair &) = delete;
    BestPair &
    operator=(const BestPair &) = delete;

    const Problem<dim>            &problem;
    const Solution<dim>            solution;
    const EquilibratedFlux<dim>    flux;
    const Rules<dim>               rules;
    const ConformingPotential<dim> potential;
  };


  /**
   * The outflow J through the Dirichlet and Robin faces of some boundaries, by
   * the hypercircle argument.
   *
   * The dual problem has the value 1 there, 0 on the other such faces, and no
   * source. Let (s, q) and (t, r) be the pairs of the two problems, with the
   * misfits d = K^-1 q + grad s and d' = K^-1 r + grad t. In the product
   * (a, b) of K a . b, in which a Robin face counts as a thin layer,
   *
   *   |J - (f, t) + <g_N, t> + (grad s, grad t) - (d, d') / 2|
   *       <= (|d| / 2 + |oscillation of the data|) |d'|.
   */
  struct DualBound : Enclosure
  {
    template <int dim>
    DualBound(const BestPair<dim>    &primal,
              const BoundaryIds      &ids,
              const SolverParameters &solver);

    /**
     * Each owned cell's share of upper - lower.
     */
    std::vector<double> cell_gaps;

    std::vector<std::string> caveats;
  };
} // namespace saltus::internal
