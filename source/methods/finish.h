#pragma once

#include <saltus/base/internal/stopwatch.h>
#include <saltus/flux/conservative_flux.h>
#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/task.h>
#include <saltus/space/potential.h>

namespace saltus
{
  /**
   * With the multigrid of the @p task.
   */
  template <int dim>
  void
  set_conservative_flux(const Task<dim>   &task,
                        const unsigned int index,
                        Rows               face_moments,
                        const unsigned int inner_degree,
                        Solution<dim>     &solution,
                        const Imbalance    imbalance = Imbalance::of_solver)
  {
    set_conservative_flux(task.problem,
                          index,
                          std::move(face_moments),
                          inner_degree,
                          solution,
                          {task.solver.multigrid, imbalance});
  }

  /**
   * Completes @p solution from the local vector @p u of an interior penalty
   * form. For @p inner_degree see recover_flux_coefficients().
   */
  template <int dim>
  void
  set_penalty_solution(const Task<dim>                      &task,
                       const Space<dim>                     &space,
                       const Loads<dim>                     &loads,
                       const InteriorPenaltyIntegrator<dim> &integrator,
                       const std::vector<double>            &u,
                       const unsigned int                    inner_degree,
                       Solution<dim>                        &solution,
                       internal::KeptCorrections            *kept = nullptr)
  {
    Stopwatch stopwatch;
    set_potential(task.problem, space.field(u), solution);
    loads.set_sources(solution);
    set_conservative_flux(
      task.problem,
      space.degree() - 1,
      integrator.flux_moments(u),
      inner_degree,
      solution,
      {task.solver.multigrid, Imbalance::of_solver, kept, task.balances_cells});
    solution.statistics.times.flux = stopwatch.lap();

    if (task.problem.data().exact_solution && task.balances_cells)
      solution.add_own_errors =
        [jumps = integrator.squared_jump_norm(u)](Figures &errors) {
          errors["energy_with_jumps"] =
            std::sqrt(std::pow(errors.at("energy"), 2) + jumps);
        };
  }
} // namespace saltus
