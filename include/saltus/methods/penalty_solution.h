#pragma once

#include <saltus/base/internal/stopwatch.h>
#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/internal/finish.h>

namespace saltus
{
  /**
   * Completes @p solution from the local vector @p u of an interior penalty
   * form. For @p inner_degree see recover_flux().
   */
  template <int dim>
  void
  set_penalty_solution(const Task<dim>                      &task,
                       const Space<dim>                     &space,
                       const Loads<dim>                     &loads,
                       const InteriorPenaltyIntegrator<dim> &integrator,
                       const std::vector<double>            &u,
                       const unsigned int                    inner_degree,
                       Solution<dim>                        &solution)
  {
    Stopwatch stopwatch;
    solution.cell_sources = loads.totals;
    set_potential(task.problem, space.field(u), solution);
    set_conservative_flux(task,
                          space.degree() - 1,
                          integrator.flux_moments(u),
                          inner_degree,
                          solution);
    solution.statistics.times.flux = stopwatch.lap();

    if (task.problem.data().exact_solution)
      solution.add_own_errors =
        [jumps = integrator.squared_jump_norm(u)](Figures &errors) {
          errors["energy_with_jumps"] =
            std::sqrt(std::pow(errors.at("energy"), 2) + jumps);
        };
  }
} // namespace saltus
