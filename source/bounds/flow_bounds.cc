#include <saltus/bounds/flow_bounds.h>
#include <saltus/flux/balance.h>

#include "bounds/fixed_boundaries.h"
#include "bounds/flow_round_off.h"
#include "bounds/total_flow.h"

namespace saltus
{
  namespace
  {
    using internal::BoundaryIds;

    Enclosure
    around(const double centre, const double radius)
    {
      return {centre - radius, centre + radius};
    }


    BoundaryIds
    common_ids(const BoundaryIds &first, const BoundaryIds &second)
    {
      BoundaryIds common;
      std::set_intersection(first.begin(),
                            first.end(),
                            second.begin(),
                            second.end(),
                            std::inserter(common, common.end()));
      return common;
    }


    /**
     * Returns what the errors of a flow with bounds are relative to.
     */
    double
    reference_flow(const BoundaryFlow &flow)
    {
      const auto [lower, upper] = flow.bounds.value();
      return lower <= 0 && upper >= 0 ?
               flow.scale :
               std::min(std::abs(lower), std::abs(upper));
    }


    template <int dim>
    class FlowBounder
    {
    public:
      FlowBounder(const Problem<dim>               &problem,
                  const internal::FixedBoundaries  &fixed,
                  const Solution<dim>              &solution,
                  const ErrorEstimate              &estimate,
                  const std::vector<BoundaryIds>   &boundaries,
                  const FlowBounds::AdditionalData &data)
        : problem(problem)
        , mesh(problem.mesh())
        , solution(solution)
        , estimate(estimate)
        , boundaries(boundaries)
        , data(data)
        , fixed(fixed)
        , n_cells(mesh.cell_partitioner()->size())
        , solution_degree(internal::degree_of_pair(solution))
      {
        result.caveats = estimate.caveats;
        sum_flows();
        set_free_bounds();
        if (!data.solves_more)
          return;
        if (data.goal == Goal::flow)
          set_sharp_bounds();
        else if (estimate.total_flow)
          narrow_if_loose();

        // The bounds of a flow between two fixed values would show its
        // round-off.
        bool is_vouched_for = true;
        for (std::size_t i = 0; i < boundaries.size(); ++i)
          is_vouched_for =
            is_vouched_for && (fixed_parts[i].empty() ||
                               fixed.levels.size() == 1 || direction(i) != 0);
        if (!is_vouched_for)
          internal::estimate_round_off(
            problem, solution, boundaries, data.solver.multigrid, result.flows);
      }

      FlowBounds result;

    private:
      /**
       * Sets what needs no bound: the solution's flows, and those that Neumann
       * values give.
       */
      void
      sum_flows()
      {
        // The last set is the whole boundary.
        std::vector<BoundaryIds> sets = boundaries;
        sets.emplace_back();
        std::map<unsigned int, std::array<double, 2>> neumann_flows;
        const FaceRule<dim>                           rule(mesh, 11);
        FaceValues<dim>                               values;
        for (const unsigned int f : mesh.boundary_faces())
          {
            const Face  &face = mesh.face(f);
            const double flux = solution.face_fluxes[f];
            sets.back().insert(face.boundary_id);
            const BoundaryCondition<dim> &condition = problem.condition(face);
            if (condition.type != BoundaryType::neumann ||
                (condition.value.is_constant() && flux == 0))
              continue;
            values.reinit(rule, face);
            auto &[integral, error] = neumann_flows[f];
            for (unsigned int q = 0; q < values.size(); ++q)
              integral += values.weights[q] * condition.value(values.point(q));
            error = std::abs(integral - flux) + 1e-12 * std::abs(flux);
          }
        const auto neumann_sums = [&](const unsigned int which) {
          return boundary_sums(mesh, sets, [&](const unsigned int f) {
            const auto found = neumann_flows.find(f);
            return found == neumann_flows.end() ? 0 : found->second[which];
          });
        };
        const auto given = neumann_sums(0), given_errors = neumann_sums(1);
        const auto net   = boundary_flows(mesh, sets, solution.face_fluxes);
        const auto gross = boundary_sums(mesh, sets, [&](const unsigned int f) {
          return std::abs(solution.face_fluxes[f]);
        });

        const Balance balance(
          mesh, solution.face_fluxes, solution.cell_sources);
        // The energy is about the inflow times the range of u.
        const double range =
          balance.inflow > 0 ?
            std::pow(estimate.solution_norm, 2) / balance.inflow :
            0;
        const double negligible =
          0.01 * std::min(balance.inflow, problem.least_conductance() * range);
        for (std::size_t i = 0; i < boundaries.size(); ++i)
          {
            fixed_parts.push_back(common_ids(boundaries[i], fixed.ids));
            given_flows.push_back(around(given[i], given_errors[i]));
            result.flows.push_back({net[i],
                                    {},
                                    std::max(gross[i], negligible),
                                    0,
                                    !fixed_parts[i].empty()});
          }
        const double sources =
          internal::sum_over_cells(mesh, [this](const unsigned int cell) {
            return solution.cell_sources[cell];
          });
        net_source =
          around(sources - given.back(),
                 given_errors.back() + 2 * estimate.quadrature_error +
                   1e-11 * balance.inflow);
      }

      /**
       * Returns 1 if boundary @p i is the whole outlet of a flow between two
       * fixed values, -1 if it is the whole inlet, and else 0.
       */
      int
      direction(const std::size_t i) const
      {
        if (!estimate.total_flow)
          return 0;
        return fixed_parts[i] == fixed.outlet() ?
                 1 :
                 (fixed_parts[i] == fixed.inlet() ? -1 : 0);
      }

      /**
       * Takes in further bounds on what passes the Dirichlet and Robin faces of
       * boundary @p i.
       */
      void
      narrow(const std::size_t i, Enclosure more)
      {
        more = {more.lower + given_flows[i].lower,
                more.upper + given_flows[i].upper};
        if (!std::isfinite(more.upper - more.lower))
          return;
        std::optional<Enclosure> &bounds = result.flows[i].bounds;
        if (bounds)
          more = {std::max(more.lower, bounds->lower),
                  std::min(more.upper, bounds->upper)};
        if (more.lower > more.upper)
          {
            std::swap(more.lower, more.upper);
            result.do_cross = true;
            if (result.caveats.empty())
              result.caveats.emplace_back(
                "the bounds on a flow cross, through quadrature or round-off");
          }
        bounds = more;
      }

      void
      narrow_total(const Enclosure &total)
      {
        for (std::size_t i = 0; i < boundaries.size(); ++i)
          if (direction(i) != 0)
            narrow(i,
                   direction(i) > 0 ? total :
                                      Enclosure{-total.upper, -total.lower});
      }

      void
      set_free_bounds()
      {
        for (std::size_t i = 0; i < boundaries.size(); ++i)
          if (fixed_parts[i].empty() || fixed.levels.size() == 1)
            narrow(i, {});
          else if (fixed_parts[i] == fixed.ids && !problem.has_reaction())
            narrow(i, net_source);
        if (estimate.total_flow)
          narrow_total(*estimate.total_flow);
      }

      void
      narrow_total_by_best_pair(const unsigned int degree)
      {
        const Solution<dim> best =
          internal::solve_best_pair(problem, degree, data.solver);
        narrow_total(internal::total_flow<dim>(
          {problem, best, &best}, fixed.outlet(), fixed.drop()));
      }

      bool
      affords_degree_2() const
      {
        return n_cells <= (dim == 2 ? 50000 : 6000);
      }

      /**
       * A method's own flux and averaged potential may give loose bounds on a
       * good flow, which would then be warned of for nothing.
       */
      void
      narrow_if_loose()
      {
        const auto any_flow = [this](const auto &is_loose) {
          for (std::size_t i = 0; i < boundaries.size(); ++i)
            if (direction(i) != 0 && result.flows[i].bounds &&
                is_loose(result.flows[i]))
              return true;
          return false;
        };
        const auto may_be_far_off = [](const BoundaryFlow &flow) {
          return flow.possible_error() > 0.1;
        };
        const auto is_no_energy = [this](const BoundaryFlow &flow) {
          return flow.possible_error() > 5e-4 &&
                 std::abs(std::abs(flow.value) / estimate.total_flow->upper -
                          1) > 1e-4;
        };
        try
          {
            // The bounds of continuous Galerkin, whose flow is its energy, are
            // those of the best pair already.
            if (n_cells <= 300000 &&
                (solution.conservative_flux ? any_flow(may_be_far_off) :
                                              any_flow(is_no_energy)))
              narrow_total_by_best_pair(solution_degree);
            if (solution_degree == 1 && affords_degree_2() &&
                any_flow(may_be_far_off))
              narrow_total_by_best_pair(2);
          }
        catch (const SolverError &)
          {
            // The bounds so far stand.
            return;
          }
      }

      /** The uniform boundaries are held at their levels here. */
      internal::FlowEnclosure
      bound_outflow(const internal::Pair<dim> &primal,
                    const BoundaryIds         &ids,
                    std::vector<std::string>  &caveats) const
      {
        Forcing<dim> held = problem.forcing();
        for (auto &[id, condition] : held.boundaries)
          if (condition.type == BoundaryType::uniform)
            condition = {BoundaryType::dirichlet};
        const Problem<dim>  dual(problem,
                                internal::forcing_of_outflow(held, ids));
        const Solution<dim> best =
          internal::solve_best_pair(dual, primal.flux.index + 1, data.solver);
        return internal::reciprocal_bound<dim>(
          primal, {dual, best, &best}, caveats);
      }

      void
      set_sharp_bounds()
      {
        result.cell_errors.resize(mesh.n_owned_cells());
        const auto count_gaps = [this](const std::size_t          i,
                                       const std::vector<double> &gaps) {
          const BoundaryFlow &flow = result.flows[i];
          if (!flow.bounds || !(flow.gap() > data.tolerance))
            return;
          const double size = std::max(std::abs(flow.bounds->lower),
                                       std::abs(flow.bounds->upper));
          for (std::size_t cell = 0; cell < gaps.size(); ++cell)
            result.cell_errors[cell] += gaps[cell] / size;
        };

        Solution<dim>                          best;
        std::optional<internal::Pair<dim>>     pair;
        std::optional<internal::FlowEnclosure> total;
        for (std::size_t i = 0; i < boundaries.size(); ++i)
          {
            if ((result.flows[i].bounds && direction(i) == 0) ||
                fixed.touches_others(fixed_parts[i]))
              continue;
            if (!pair)
              {
                best = internal::solve_best_pair(
                  problem,
                  data.degree.value_or(affords_degree_2() ? 2 :
                                                            solution_degree),
                  data.solver);
                pair.emplace(problem, best, &best);
              }
            if (direction(i) != 0)
              {
                if (!total)
                  narrow_total(total.emplace(
                    internal::total_flow(*pair, fixed.outlet(), fixed.drop())));
                count_gaps(i, total->cell_gaps);
                continue;
              }
            std::vector<std::string>      caveats;
            const internal::FlowEnclosure bound =
              bound_outflow(*pair, fixed_parts[i], caveats);
            for (const std::string &caveat : caveats)
              if (std::count(
                    result.caveats.begin(), result.caveats.end(), caveat) == 0)
                result.caveats.push_back(caveat);
            narrow(i, bound);
            count_gaps(i, bound.cell_gaps);
          }
      }

      const Problem<dim>               &problem;
      const FlatMesh<dim>              &mesh;
      const Solution<dim>              &solution;
      const ErrorEstimate              &estimate;
      const std::vector<BoundaryIds>   &boundaries;
      const FlowBounds::AdditionalData &data;
      const internal::FixedBoundaries  &fixed;
      const std::size_t                 n_cells;
      const unsigned int                solution_degree;

      /**
       * For each boundary, its Dirichlet and Robin ids, and the flow through
       * its other faces.
       */
      std::vector<BoundaryIds> fixed_parts;
      std::vector<Enclosure>   given_flows;

      /**
       * What leaves through all Dirichlet and Robin faces together.
       */
      Enclosure net_source;
    };

    /**
     * The bounds are found with u fixed at the computed levels, where the flow
     * through a uniform boundary misses its total a little. By the maximum
     * principle, a share from 0 to 1 of that passes any other boundary instead.
     */
    template <int dim>
    FlowBounds
    bounds_beside_totals(const Problem<dim>               &problem,
                         const internal::FixedBoundaries  &fixed,
                         const Solution<dim>              &solution,
                         const ErrorEstimate              &estimate,
                         const std::vector<BoundaryIds>   &boundaries,
                         const FlowBounds::AdditionalData &data)
    {
      const std::vector<BoundaryIds> &uniform = problem.uniform_boundaries();
      const auto count_in = [](const BoundaryIds &ids, const BoundaryIds &set) {
        return common_ids(ids, set).size();
      };
      BoundaryIds all_uniform;
      for (const BoundaryIds &ids : uniform)
        all_uniform.insert(ids.begin(), ids.end());

      // A boundary with all other Dirichlet and Robin faces takes exactly what
      // the totals leave.
      std::vector<BoundaryIds> asked;
      std::vector<bool>        takes_rest;
      bool                     needs_uniform = false;
      for (const BoundaryIds &ids : boundaries)
        {
          BoundaryIds &rest = asked.emplace_back();
          std::set_difference(ids.begin(),
                              ids.end(),
                              all_uniform.begin(),
                              all_uniform.end(),
                              std::inserter(rest, rest.end()));
          const std::size_t n_fixed = count_in(rest, fixed.ids);
          takes_rest.push_back(n_fixed > 0 &&
                               n_fixed + count_in(all_uniform, fixed.ids) ==
                                 fixed.ids.size() &&
                               !problem.has_reaction());
          needs_uniform = needs_uniform || (n_fixed > 0 && !takes_rest.back());
          if (takes_rest.back())
            rest.insert(all_uniform.begin(), all_uniform.end());
        }
      if (needs_uniform)
        asked.insert(asked.end(), uniform.begin(), uniform.end());
      // Each gap here adds to that of a result.
      FlowBounds::AdditionalData options = data;
      options.tolerance                  = needs_uniform ? 0 : data.tolerance;
      FlowBounds result                  = std::move(
        FlowBounder<dim>(problem, fixed, solution, estimate, asked, options)
          .result);

      const std::vector<double> values =
        boundary_flows(problem.mesh(), boundaries, solution.face_fluxes);
      for (std::size_t i = 0; i < boundaries.size(); ++i)
        {
          BoundaryFlow &flow = result.flows[i];
          flow.value         = values[i];
          flow.scale         = std::max(flow.scale, std::abs(flow.value));
          for (std::size_t j = 0; j < uniform.size() && flow.bounds; ++j)
            {
              const double total =
                problem.condition(*uniform[j].begin()).total.value();
              const std::size_t n_shared = count_in(uniform[j], boundaries[i]);
              const double      shift =
                (n_shared > 0 ? total : 0) - (takes_rest[i] ? total : 0);
              std::optional<Enclosure> missed = Enclosure{total, total};
              if (flow.is_held && !takes_rest[i])
                missed = result.flows[boundaries.size() + j].bounds;
              if (!missed ||
                  (n_shared > 0 && n_shared < count_in(uniform[j], fixed.ids)))
                flow.bounds.reset();
              else
                flow.bounds = Enclosure{flow.bounds->lower + shift +
                                          std::min(missed->lower - total, 0.) -
                                          1e-14 * std::abs(shift),
                                        flow.bounds->upper + shift +
                                          std::max(missed->upper - total, 0.) +
                                          1e-14 * std::abs(shift)};
            }
        }
      result.flows.resize(boundaries.size());
      return result;
    }
  } // namespace


  double
  BoundaryFlow::gap() const
  {
    const double width = bounds.value().upper - bounds->lower;
    return width == 0 ? 0 : width / reference_flow(*this);
  }


  double
  BoundaryFlow::possible_error() const
  {
    const auto [lower, upper] = bounds.value();
    // Nothing flows, and the value is the solver's residual.
    if (lower == 0 && upper == 0)
      return 0;
    if (lower > 0 || upper < 0)
      return std::max(std::abs(value / lower - 1), std::abs(value / upper - 1));
    return std::max(value - lower, upper - value) / scale;
  }


  template <int dim>
  FlowBounds
  boundary_flux_bounds(const Problem<dim>               &problem,
                       const Solution<dim>              &solution,
                       const ErrorEstimate              &estimate,
                       const std::vector<BoundaryIds>   &boundaries,
                       const FlowBounds::AdditionalData &data)
  {
    if (const auto frozen =
          internal::with_exchange_as_source(problem, solution))
      return boundary_flux_bounds(
        *frozen, solution, estimate, boundaries, data);
    const internal::FixedBoundaries fixed(problem);
    if (!problem.uniform_boundaries().empty())
      return bounds_beside_totals(
        problem, fixed, solution, estimate, boundaries, data);
    return std::move(
      FlowBounder<dim>(problem, fixed, solution, estimate, boundaries, data)
        .result);
  }


  template <int dim>
  std::optional<Enclosure>
  boundary_flux_bounds(const Problem<dim>              &problem,
                       const Solution<dim>             &solution,
                       const dealii::types::boundary_id id,
                       const Goal                       goal)
  {
    const FlowBounds bounds = boundary_flux_bounds(
      problem, solution, error_bound(problem, solution), {{id}}, {goal});
    return bounds.caveats.empty() ? bounds.flows[0].bounds : std::nullopt;
  }


  template FlowBounds
  boundary_flux_bounds(const Problem<2> &,
                       const Solution<2> &,
                       const ErrorEstimate &,
                       const std::vector<BoundaryIds> &,
                       const FlowBounds::AdditionalData &);
  template FlowBounds
  boundary_flux_bounds(const Problem<3> &,
                       const Solution<3> &,
                       const ErrorEstimate &,
                       const std::vector<BoundaryIds> &,
                       const FlowBounds::AdditionalData &);
  template std::optional<Enclosure>
  boundary_flux_bounds(const Problem<2> &,
                       const Solution<2> &,
                       dealii::types::boundary_id,
                       Goal);
  template std::optional<Enclosure>
  boundary_flux_bounds(const Problem<3> &,
                       const Solution<3> &,
                       dealii::types::boundary_id,
                       Goal);
} // namespace saltus
