#include <saltus/bounds/flow_bounds.h>
#include <saltus/flux/balance.h>

#include "bounds/dual_bound.h"
#include "bounds/flow_round_off.h"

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


    /**
     * What the errors of a flow with bounds are relative to.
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
        , drive(problem)
        , n_cells(mesh.cell_partitioner()->size())
        , own_degree(internal::degree_of_pair(solution))
      {
        result.caveats = estimate.caveats;
        sum_flows();
        set_free_bounds();
        if (data.goal == Goal::flow)
          set_sharp_bounds();
        else if (estimate.total_flow)
          narrow_if_in_doubt();

        // The bounds of a flow between two fixed values would show its
        // round-off.
        bool is_vouched_for = true;
        for (std::size_t i = 0; i < boundaries.size(); ++i)
          is_vouched_for =
            is_vouched_for && (held_parts[i].empty() ||
                               drive.levels.size() == 1 || direction(i) != 0);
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
        enum Sum : unsigned int
        {
          net,
          gross,
          given,
          given_error,
          n_sums
        };
        std::map<dealii::types::boundary_id, std::array<double, n_sums>> by_id;
        const FaceRule<dim> rule(mesh, 11);
        FaceValues<dim>     values;
        for (const unsigned int f : mesh.boundary_faces())
          {
            const Face  &face = mesh.face(f);
            const double flux = solution.face_fluxes[f];
            auto        &own  = by_id[face.boundary_id];
            own[net] += flux;
            own[gross] += std::abs(flux);
            const BoundaryCondition<dim> &condition = problem.condition(face);
            if (condition.type != BoundaryType::neumann ||
                (condition.value.is_constant() && flux == 0))
              continue;
            values.reinit(rule, face);
            double integral = 0;
            for (unsigned int q = 0; q < values.size(); ++q)
              integral += values.weights[q] * condition.value(values.point(q));
            own[given] += integral;
            own[given_error] +=
              std::abs(integral - flux) + 1e-12 * std::abs(flux);
          }

        const Balance balance(
          mesh, solution.face_fluxes, solution.cell_sources);
        // The energy is about the inflow times the range of u.
        const double range =
          balance.inflow > 0 ?
            std::pow(estimate.solution_norm, 2) / balance.inflow :
            0;
        const double negligible =
          0.01 * std::min(balance.inflow, problem.least_conductance() * range);
        const auto sums_over = [&](const BoundaryIds &ids) {
          std::vector<double> sums(n_sums);
          for (const dealii::types::boundary_id id : ids)
            if (const auto own = by_id.find(id); own != by_id.end())
              for (unsigned int i = 0; i < n_sums; ++i)
                sums[i] += own->second[i];
          dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
          return sums;
        };
        for (const BoundaryIds &ids : boundaries)
          {
            const std::vector<double> sums = sums_over(ids);
            BoundaryIds              &held = held_parts.emplace_back();
            for (const dealii::types::boundary_id id : ids)
              if (drive.held.count(id) > 0)
                held.insert(id);
            given_flows.push_back(around(sums[given], sums[given_error]));
            result.flows.push_back({sums[net],
                                    {},
                                    std::max(sums[gross], negligible),
                                    0,
                                    !held.empty()});
          }

        BoundaryIds own_ids;
        for (const auto &entry : by_id)
          own_ids.insert(entry.first);
        const std::vector<double> all     = sums_over(own_ids);
        const double              sources = dealii::Utilities::MPI::sum(
          static_cast<double>(std::accumulate(
            solution.cell_sources.begin(), solution.cell_sources.end(), 0.L)),
          mesh.communicator());
        net_source = around(sources - all[given],
                            all[given_error] + 2 * estimate.quadrature_error +
                              1e-11 * balance.inflow);
      }

      /**
       * 1 if boundary @p i is the whole outlet of a flow between two fixed
       * values, -1 if it is the whole inlet, and else 0.
       */
      int
      direction(const std::size_t i) const
      {
        if (!estimate.total_flow)
          return 0;
        return held_parts[i] == drive.levels.begin()->second ?
                 1 :
                 (held_parts[i] == drive.levels.rbegin()->second ? -1 : 0);
      }

      /**
       * Takes in further bounds on what passes the held faces of boundary @p i.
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
          if (held_parts[i].empty() || drive.levels.size() == 1)
            narrow(i, {});
          else if (held_parts[i] == drive.held && !problem.has_reaction())
            narrow(i, net_source);
        if (estimate.total_flow)
          narrow_total(*estimate.total_flow);
      }

      internal::TotalFlow
      total_flow(const internal::BestPair<dim> &pair) const
      {
        return {problem,
                pair.potential.gradient(),
                pair.solution,
                pair.flux,
                pair.rules,
                pair.potential.boundary_points(true),
                drive.levels.begin()->second,
                drive.levels.rbegin()->first - drive.levels.begin()->first};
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
      narrow_if_in_doubt()
      {
        const auto any_flow = [this](const auto &is_in_doubt) {
          for (std::size_t i = 0; i < boundaries.size(); ++i)
            if (direction(i) != 0 && result.flows[i].bounds &&
                is_in_doubt(result.flows[i]))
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
              narrow_total(total_flow({problem, own_degree, data.solver}));
            if (own_degree == 1 && affords_degree_2() &&
                any_flow(may_be_far_off))
              narrow_total(total_flow({problem, 2, data.solver}));
          }
        catch (const SolverError &)
          {
            // The bounds so far stand.
            return;
          }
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

        std::optional<internal::BestPair<dim>> pair;
        std::optional<internal::TotalFlow>     total;
        for (std::size_t i = 0; i < boundaries.size(); ++i)
          {
            if ((result.flows[i].bounds && direction(i) == 0) ||
                drive.touches_others(held_parts[i]))
              continue;
            if (!pair)
              pair.emplace(
                problem,
                data.degree.value_or(affords_degree_2() ? 2 : own_degree),
                data.solver);
            if (direction(i) != 0)
              {
                if (!total)
                  narrow_total(total.emplace(total_flow(*pair)));
                count_gaps(i, total->cell_gaps);
                continue;
              }
            const internal::DualBound bound(*pair, held_parts[i], data.solver);
            for (const std::string &caveat : bound.caveats)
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
      const internal::Drive             drive;
      const std::size_t                 n_cells;
      const unsigned int                own_degree;

      /**
       * For each boundary, its Dirichlet and Robin ids, and the flow through
       * its other faces.
       */
      std::vector<BoundaryIds> held_parts;
      std::vector<Enclosure>   given_flows;

      /**
       * What leaves through all Dirichlet and Robin faces together.
       */
      Enclosure net_source;
    };

    /**
     * The bounds are found with u held at the computed levels, where the flow
     * through a uniform boundary misses its total a little. By the maximum
     * principle, a share from 0 to 1 of that passes any other boundary instead.
     */
    template <int dim>
    FlowBounds
    bounds_beside_totals(const Problem<dim>               &problem,
                         const Solution<dim>              &solution,
                         const ErrorEstimate              &estimate,
                         const std::vector<BoundaryIds>   &boundaries,
                         const FlowBounds::AdditionalData &data)
    {
      const std::vector<BoundaryIds> &uniform = problem.uniform_boundaries();
      const BoundaryIds               held    = internal::Drive(problem).held;
      const auto count_in = [](const BoundaryIds &ids, const BoundaryIds &set) {
        return static_cast<std::size_t>(
          std::count_if(ids.begin(), ids.end(), [&set](const auto id) {
            return set.count(id) > 0;
          }));
      };
      BoundaryIds all_uniform;
      for (const BoundaryIds &ids : uniform)
        all_uniform.insert(ids.begin(), ids.end());

      // A boundary with all other held faces takes exactly what the totals
      // leave.
      std::vector<BoundaryIds> asked;
      std::vector<bool>        takes_rest;
      bool                     needs_uniform = false;
      for (const BoundaryIds &ids : boundaries)
        {
          BoundaryIds &own = asked.emplace_back();
          std::set_difference(ids.begin(),
                              ids.end(),
                              all_uniform.begin(),
                              all_uniform.end(),
                              std::inserter(own, own.end()));
          const std::size_t n_held = count_in(own, held);
          takes_rest.push_back(
            n_held > 0 && n_held + count_in(all_uniform, held) == held.size() &&
            !problem.has_reaction());
          needs_uniform = needs_uniform || (n_held > 0 && !takes_rest.back());
          if (takes_rest.back())
            own.insert(all_uniform.begin(), all_uniform.end());
        }
      if (needs_uniform)
        asked.insert(asked.end(), uniform.begin(), uniform.end());
      // Each gap here adds to that of a result.
      FlowBounds::AdditionalData options = data;
      options.tolerance                  = needs_uniform ? 0 : data.tolerance;
      FlowBounds result                  = std::move(
        FlowBounder<dim>(problem, solution, estimate, asked, options).result);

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
                  (n_shared > 0 && n_shared < count_in(uniform[j], held)))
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
    if (!problem.uniform_boundaries().empty())
      return bounds_beside_totals(
        problem, solution, estimate, boundaries, data);
    return std::move(
      FlowBounder<dim>(problem, solution, estimate, boundaries, data).result);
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
