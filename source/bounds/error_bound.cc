#include <saltus/bounds/error_estimate.h>
#include <saltus/flux/balance.h>

#include "bounds/energies.h"
#include "bounds/total_flow.h"
#include "problem/data_survey.h"

namespace saltus
{
  namespace
  {
    struct SplitBound : ErrorEstimate
    {
      /**
       * The share of the squared bound that the flux has in cells at Dirichlet
       * faces.
       */
      double dirichlet_share = 0;
    };


    /**
     * The bound on the error of @p solution from the flux of @p balanced.
     */
    template <int dim>
    SplitBound
    bound_with_flux(const Problem<dim>    &problem,
                    const Solution<dim>   &solution,
                    const Solution<dim>   &balanced,
                    const internal::Drive &drive,
                    const Multigrid        library)
    {
      const FlatMesh<dim>        &mesh = problem.mesh();
      const EquilibratedFlux<dim> flux(problem, balanced);
      const Rules<dim>            rules = energy_rules(
        problem,
        mesh.has(hypercube) ? ConformingPotential<dim>::degree_for(solution) :
                                         flux.index + 1);
      ConformingPotential<dim> potential(problem, solution, flux, rules);

      std::set<unsigned int> boundary_layer;
      for (const unsigned int f : problem.faces_with(BoundaryType::dirichlet))
        boundary_layer.insert(mesh.face(f).cells[0]);

      SplitBound estimate;
      // Returns whether the terms that depend on s outweigh the others.
      const auto evaluate = [&] {
        estimate.caveats.clear();
        const std::vector<double> liftings =
                                    potential.lifting_squares(estimate.caveats),
                                  robin =
                                    potential.robin_squares(estimate.caveats);
        using Vector  = Tensor<1, dim>;
        auto energies = cell_energies<3>(
          problem,
          rules,
          solution.gradient,
          potential.gradient(),
          flux.field(),
          [](const Vector &own,
             const Vector &conforming,
             const Vector &of_flux) {
            return std::array<Vector, 3>{own - conforming, own + of_flux, own};
          });
        const BrokenField<dim> conforming =
          problem.has_reaction() ? potential.field() : BrokenField<dim>();
        for_reacting_points<3>(
          problem,
          {solution.potential.get(),
           &conforming,
           balanced.exchange.potential.get()},
          [&](const unsigned int           cell,
              const double                 weight,
              const std::array<double, 3> &u) {
            energies[cell][0] +=
              weight *
              std::pow(u[0] - u[1] - problem.datum(problem.part(cell)), 2);
            energies[cell][1] += weight * std::pow(u[0] - u[2], 2);
            energies[cell][2] += weight * u[0] * u[0];
          });
        estimate.cell_squares.resize(energies.size());
        for (unsigned int cell = 0; cell < energies.size(); ++cell)
          {
            auto &[of_potential, of_flux, norm] = energies[cell];
            of_potential =
              std::pow(std::sqrt(of_potential) + std::sqrt(liftings[cell]), 2) +
              robin[cell];
            of_flux = std::pow(std::sqrt(of_flux) + flux.oscillations[cell], 2);
            estimate.cell_squares[cell] = of_potential + of_flux;
          }
        const auto [of_potential, of_flux, norm] =
          total_energies(energies, mesh.communicator());
        estimate.value = std::sqrt(of_potential + of_flux);

        estimate.solution_norm = std::sqrt(norm);

        double at_dirichlet = 0;
        for (const unsigned int cell : boundary_layer)
          at_dirichlet += energies[cell][1];
        estimate.dirichlet_share =
          dealii::Utilities::MPI::sum(at_dirichlet, mesh.communicator()) /
          (of_potential + of_flux);
        return of_potential > 2 * of_flux;
      };

      // The cells balance to round-off only.
      const Balance balance(mesh, balanced.face_fluxes, balanced.cell_sources);
      double        missed = 0;
      auto          ids    = problem.uniform_boundaries().begin();
      for (const double flow : boundary_flows(
             mesh, problem.uniform_boundaries(), balanced.face_fluxes))
        missed +=
          std::abs(flow - problem.condition(*ids++->begin()).total.value());
      missed = missed == 0 ? 0 : missed / std::max(missed, balance.inflow);

      const double round_off =
        1e-10 + balance.relative() + std::min(missed, 1e-6);
      if (evaluate() && estimate.relative() > round_off)
        {
          potential.minimize_distance(library);
          evaluate();
        }
      estimate.value += round_off * estimate.solution_norm;
      if (missed > 1e-6)
        estimate.caveats.emplace_back(
          "the flux of the bound misses the total of a uniform boundary");
      if (flux.quadrature_mismatch > 0.01 * std::min(estimate.relative(), 1.))
        estimate.caveats.emplace_back("the source or the Neumann values change "
                                      "too fast for the quadrature");
      for (const std::string &caveat : internal::range_caveats(
             {std::pow(estimate.value, 2), std::pow(estimate.solution_norm, 2)},
             balance.inflow > 0))
        estimate.caveats.push_back(caveat);

      estimate.quadrature_error = flux.quadrature_error;
      if (drive.has_two_levels())
        estimate.total_flow = internal::TotalFlow(
          problem,
          potential.gradient(),
          balanced,
          flux,
          rules,
          potential.boundary_points(true),
          drive.levels.begin()->second,
          drive.levels.rbegin()->first - drive.levels.begin()->first);
      return estimate;
    }


    template <int dim>
    ErrorEstimate
    bound_with_best_flux(const Problem<dim>    &problem,
                         const Solution<dim>   &solution,
                         const internal::Drive &drive,
                         const Multigrid        library)
    {
      SolverParameters solver;
      solver.multigrid = library;
      if (!solution.conservative_flux)
        {
          Solution<dim> with_flux     = solution;
          with_flux.conservative_flux = solution.corrected_flux;
          if (solution.corrected_flux)
            return bound_with_best_flux(problem, with_flux, drive, library);

          const Solution<dim> mixed = internal::solve_mixed(
            problem,
            std::clamp(degree_of(solution.potential->elements), 1U, 3U) - 1,
            solver);
          with_flux.conservative_flux = mixed.conservative_flux;
          return bound_with_flux(problem, with_flux, mixed, drive, library);
        }
      SplitBound own =
        bound_with_flux(problem, solution, solution, drive, library);

      // A penalty's flux oscillates along Dirichlet faces. Where that counts,
      // as on coarse meshes, the mixed method is asked for the best flux of the
      // same space.
      const unsigned int index = solution.conservative_flux->index;
      const bool         is_mixed =
        ConformingPotential<dim>::degree_for(solution) > index + 1;
      if (is_mixed || index > 1 || !(own.dirichlet_share > 0.2) ||
          own.relative() < 1e-8 || !problem.uniform_boundaries().empty())
        return own;
      try
        {
          solver.max_iterations = 100;
          const SplitBound best =
            bound_with_flux(problem,
                            solution,
                            internal::solve_mixed(problem, index, solver),
                            drive,
                            library);
          return best.value < own.value &&
                     best.caveats.size() <= own.caveats.size() ?
                   best :
                   own;
        }
      catch (const SolverError &)
        {
          return own;
        }
    }
  } // namespace


  template <int dim>
  ErrorEstimate
  error_bound(const Problem<dim>  &given,
              const Solution<dim> &solution,
              const Multigrid      library)
  {
    const auto frozen = internal::with_exchange_as_source(given, solution);
    const Problem<dim> &problem  = frozen ? *frozen : given;
    ErrorEstimate       estimate = bound_with_best_flux(
      problem, solution, internal::Drive(problem), library);
    internal::DataSurvey survey(problem);
    estimate.caveats.insert(
      estimate.caveats.begin(), survey.caveats.begin(), survey.caveats.end());
    estimate.sampled  = std::move(survey.sampled);
    estimate.warnings = std::move(survey.warnings);

    const bool has_levels =
      std::any_of(given.connections().begin(),
                  given.connections().end(),
                  [](const WellConnection<dim> &connection) {
                    return connection.level.has_value();
                  });
    if (dealii::Utilities::MPI::logical_or(has_levels,
                                           given.mesh().communicator()))
      estimate.caveats.emplace_back(
        "the flows from the wells into their cells are taken as computed, "
        "so the error of the well model is not counted");
    if (given.forcing().storage_rate > 0)
      estimate.caveats.emplace_back(
        "the bound covers the error of the mesh at this time, with the "
        "flow into storage as computed. It covers neither the error of the "
        "time steps, nor that which earlier steps have left");
    return estimate;
  }


  template ErrorEstimate
  error_bound(const Problem<2> &, const Solution<2> &, Multigrid);
  template ErrorEstimate
  error_bound(const Problem<3> &, const Solution<3> &, Multigrid);
} // namespace saltus
