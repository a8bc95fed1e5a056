#include <saltus/bounds/error_estimate.h>
#include <saltus/flux/balance.h>

#include "base/instantiate.h"
#include "bounds/fixed_boundaries.h"
#include "bounds/sector_products.h"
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

      /**
       * Whether the terms that depend on s outweigh the others.
       */
      bool potential_dominates = false;
    };


    /**
     * A cell's squares of u_h - s, of the misfit of u_h and q, and of u_h, in
     * the energy norm.
     */
    struct ErrorTerms
    {
      double potential = 0, flux = 0, solution = 0;
    };

    template <int dim>
    std::vector<ErrorTerms>
    error_terms(const Solution<dim> &solution, const internal::Pair<dim> &pair)
    {
      const Problem<dim>     &problem = pair.problem;
      std::vector<ErrorTerms> terms(problem.mesh().n_owned_cells());
      internal::for_cell_points<3>(
        problem,
        pair.rules,
        {solution.gradient, pair.potential->gradient(), pair.flux.field()},
        [&](const unsigned int                   cell,
            const double                         JxW,
            const Tensor<2, dim>                &K,
            const Tensor<2, dim>                &inverse,
            const std::array<Tensor<1, dim>, 3> &vectors) {
          const auto &[grad_u, grad_s, q] = vectors;
          const auto square               = [&](const Tensor<1, dim> &v) {
            return JxW * (v * (K * v));
          };
          terms[cell].potential += square(grad_u - grad_s);
          terms[cell].flux += square(grad_u + inverse * q);
          terms[cell].solution += square(grad_u);
        });
      const BrokenField<dim> s =
        problem.has_reaction() ? pair.potential->field() : BrokenField<dim>();
      std::vector<double> means(2 * problem.n_parts());
      internal::for_reacting_points<1>(problem,
                                       {solution.potential.get()},
                                       [&](const unsigned int           cell,
                                           const double                 weight,
                                           const std::array<double, 1> &u) {
                                         means[2 * problem.part(cell)] +=
                                           weight * u[0];
                                         means[2 * problem.part(cell) + 1] +=
                                           weight;
                                       });
      if (problem.has_reaction())
        dealii::Utilities::MPI::sum(
          means, problem.mesh().communicator(), means);
      internal::for_reacting_points<3>(
        problem,
        {solution.potential.get(), &s, pair.balanced.exchange.potential.get()},
        [&](const unsigned int           cell,
            const double                 weight,
            const std::array<double, 3> &u) {
          terms[cell].potential +=
            weight *
            std::pow(u[0] - u[1] - problem.datum(problem.part(cell)), 2);
          terms[cell].flux += weight * std::pow(u[0] - u[2], 2);
          // The last term keeps the round-off of a uniform u from looking
          // large.
          const double *sums = &means[2 * problem.part(cell)];
          terms[cell].solution +=
            weight *
            (std::pow(u[0] - sums[0] / sums[1], 2) + 1e-12 * u[0] * u[0]);
        });

      // In a patch, the solution lies between s and the field that q asks for.
      if (const internal::Patches *patches = pair.patches())
        {
          std::vector<internal::Products<1>> sums(terms.size());
          internal::set_sector_products<dim, 1>({&pair}, sums);
          for (const internal::Patches::Sector &sector : patches->sectors)
            {
              const double half  = sums[sector.cell].misfits[0][0] / 2;
              terms[sector.cell] = {half, half, terms[sector.cell].solution};
            }
        }
      return terms;
    }


    /**
     * Returns the Prager-Synge bound for this @p pair, without round-off.
     */
    template <int dim>
    SplitBound
    prager_synge(const Solution<dim> &solution, const internal::Pair<dim> &pair)
    {
      const FlatMesh<dim> &mesh = pair.problem.mesh();
      SplitBound           estimate;
      const auto liftings = pair.potential->lifting_squares(estimate.caveats);
      const auto robin    = pair.potential->robin_squares(estimate.caveats);
      std::vector<ErrorTerms> terms = error_terms(solution, pair);
      estimate.cell_squares.resize(terms.size());
      for (unsigned int cell = 0; cell < terms.size(); ++cell)
        {
          auto &[of_potential, of_flux, norm] = terms[cell];
          of_potential =
            std::pow(std::sqrt(of_potential) + std::sqrt(liftings[cell]), 2) +
            robin[cell];
          of_flux =
            std::pow(std::sqrt(of_flux) + pair.flux.oscillations[cell], 2);
          estimate.cell_squares[cell] = of_potential + of_flux;
        }
      const auto total = [&](double ErrorTerms::*term) {
        return internal::sum_over_cells(
          mesh, [&](const unsigned int cell) { return terms[cell].*term; });
      };
      const double of_potential    = total(&ErrorTerms::potential),
                   of_flux         = total(&ErrorTerms::flux);
      estimate.value               = std::sqrt(of_potential + of_flux);
      estimate.solution_norm       = std::sqrt(total(&ErrorTerms::solution));
      estimate.potential_dominates = of_potential > 2 * of_flux;

      std::vector<bool> is_at_dirichlet(terms.size());
      for (const unsigned int f :
           pair.problem.faces_with(BoundaryType::dirichlet))
        is_at_dirichlet[mesh.face(f).cells[0]] = true;
      estimate.dirichlet_share =
        internal::sum_over_cells(mesh,
                                 [&](const unsigned int cell) {
                                   return is_at_dirichlet[cell] ?
                                            terms[cell].flux :
                                            0;
                                 }) /
        (of_potential + of_flux);
      return estimate;
    }


    /**
     * Returns the bound on the error of @p solution from a @p pair. Where the
     * potential of that spoils it, @p improve_potential is called, if it is
     * set.
     */
    template <int dim>
    SplitBound
    bound_with_pair(const internal::Pair<dim>       &pair,
                    const Solution<dim>             &solution,
                    const internal::FixedBoundaries &fixed,
                    const std::function<void()>     &improve_potential)
    {
      const Problem<dim>  &problem  = pair.problem;
      const Solution<dim> &balanced = pair.balanced;
      const FlatMesh<dim> &mesh     = problem.mesh();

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
      SplitBound estimate = prager_synge(solution, pair);
      if (improve_potential && estimate.potential_dominates &&
          estimate.relative() > round_off)
        {
          improve_potential();
          estimate = prager_synge(solution, pair);
        }
      estimate.value += round_off * estimate.solution_norm;
      if (missed > 1e-6)
        estimate.caveats.emplace_back(
          "the flux of the bound misses the total of a uniform boundary");
      if (pair.flux.quadrature_mismatch >
          0.01 * std::min(estimate.relative(), 1.))
        estimate.caveats.emplace_back("the source or the Neumann values change "
                                      "too fast for the quadrature");
      for (const std::string &caveat : internal::range_caveats(
             {std::pow(estimate.value, 2), std::pow(estimate.solution_norm, 2)},
             balance.inflow > 0))
        estimate.caveats.push_back(caveat);

      estimate.quadrature_error = pair.flux.quadrature_error;
      if (fixed.has_two_levels())
        estimate.total_flow =
          internal::total_flow(pair, fixed.outlet(), fixed.drop());
      return estimate;
    }


    /** Does the same with the flux of @p balanced. */
    template <int dim>
    SplitBound
    bound_with_flux(const Problem<dim>              &problem,
                    const Solution<dim>             &solution,
                    const Solution<dim>             &balanced,
                    const internal::FixedBoundaries &fixed,
                    const Multigrid                  library)
    {
      internal::Pair<dim> pair(problem, balanced, &solution);
      return bound_with_pair(pair, solution, fixed, [&] {
        pair.potential->minimize_distance(library);
      });
    }

    template <int dim>
    ErrorEstimate
    bound_with_best_flux(const Problem<dim>              &problem,
                         const Solution<dim>             &solution,
                         const internal::FixedBoundaries &fixed,
                         const Multigrid                  library)
    {
      SolverParameters solver;
      solver.multigrid = library;
      if (!solution.conservative_flux)
        {
          Solution<dim> with_flux     = solution;
          with_flux.conservative_flux = solution.corrected_flux;
          if (solution.corrected_flux)
            return bound_with_best_flux(problem, with_flux, fixed, library);

          const Solution<dim> mixed = internal::solve_mixed(
            problem,
            std::clamp(degree_of(solution.potential->elements), 1U, 3U) - 1,
            solver);
          with_flux.conservative_flux = mixed.conservative_flux;
          return bound_with_flux(problem, with_flux, mixed, fixed, library);
        }
      SplitBound first =
        bound_with_flux(problem, solution, solution, fixed, library);

      // A penalty's flux oscillates along Dirichlet faces. Where that counts,
      // as on coarse meshes, the mixed method is asked for the best flux of the
      // same space.
      const unsigned int index = solution.conservative_flux->index;
      const bool         is_mixed =
        ConformingPotential<dim>::degree_for(solution) > index + 1;
      if (is_mixed || index > 1 || !(first.dirichlet_share > 0.2) ||
          first.relative() < 1e-8 || !problem.uniform_boundaries().empty())
        return first;
      try
        {
          solver.max_iterations = 100;
          const SplitBound best =
            bound_with_flux(problem,
                            solution,
                            internal::solve_mixed(problem, index, solver),
                            fixed,
                            library);
          return best.value < first.value &&
                     best.caveats.size() <= first.caveats.size() ?
                   best :
                   first;
        }
      catch (const SolverError &)
        {
          return first;
        }
    }

  } // namespace


  template <int dim>
  ErrorEstimate
  internal::with_caveats(ErrorEstimate estimate, const Problem<dim> &given)
  {
    internal::DataSurvey survey(given);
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


  template <int dim>
  ErrorEstimate
  error_bound(const Problem<dim>  &given,
              const Solution<dim> &solution,
              const Multigrid      library)
  {
    const auto frozen = internal::with_exchange_as_source(given, solution);
    const Problem<dim> &problem = frozen ? *frozen : given;
    return internal::with_caveats(
      bound_with_best_flux(
        problem, solution, internal::FixedBoundaries(problem), library),
      given);
  }


  template <int dim>
  ErrorEstimate
  internal::error_bound_from(const Pair<dim>     &pair,
                             const Problem<dim>  &problem,
                             const Solution<dim> &solution)
  {
    return with_caveats(
      bound_with_pair(pair, solution, FixedBoundaries(pair.problem), nullptr),
      problem);
  }


  SALTUS_INSTANTIATE(internal::error_bound_from);
  SALTUS_INSTANTIATE(internal::with_caveats);
  SALTUS_INSTANTIATE(error_bound);
} // namespace saltus
