#include <saltus/base/internal/stopwatch.h>
#include <saltus/bounds/error_estimate.h>
#include <saltus/flux/balance.h>

#include <iomanip>

#include "base/instantiate.h"
#include "base/text.h"
#include "bounds/total_flow.h"
#include "driver/cycles.h"
#include "driver/doubts.h"
#include "driver/gauges.h"
#include "postprocess/block_output.h"
#include "postprocess/budget.h"
#include "problem/data_survey.h"
#include "report/picture_sampling.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns the cells' shares of the gaps, if the study is to follow those.
     */
    template <int dim>
    std::optional<std::vector<double>>
    bound_flows(Cycle<dim>            &cycle,
                const Result<dim>     &result,
                const NamedBoundaries &boundaries)
    {
      const StudyParameters &study = cycle.input.study;
      // A mesh that suits a higher degree would not bring the method's own flow
      // along.
      FlowBounds bounds = result.flow_bounds(
        ids_of(boundaries),
        study.goal,
        study.is_adaptive() ?
          std::optional(internal::degree_of_pair(result.solution())) :
          std::nullopt,
        study.tolerance);

      CycleSummary &summary = cycle.summary;
      summary.bound_caveats = bounds.caveats;
      std::map<std::string, BoundaryFlow> flows;
      for (const auto &named : boundaries)
        {
          const BoundaryFlow &flow =
            flows.emplace(named.first, bounds.flows[flows.size()])
              .first->second;
          if (flow.bounds)
            summary.boundary_flux_bounds[named.first] = *flow.bounds;
          if (flow.bounds && flow.is_held && study.goal == Goal::flow)
            summary.flow_gap =
              std::max(summary.flow_gap.value_or(0), flow.gap());
        }
      cycle.doubts =
        internal::doubts_of_flows(cycle.input, summary, cycle.distance, flows);
      return summary.flow_gap ? std::optional(std::move(bounds.cell_errors)) :
                                std::nullopt;
    }


    /**
     * Clears the squared @p errors of the cells that touch those of the wells
     * with a radius, and returns their share.
     */
    template <int dim>
    double
    leave_out_wells(const Problem<dim> &problem, std::vector<double> &errors)
    {
      const FlatMesh<dim> &mesh = problem.mesh();
      std::vector<double>  is_well(mesh.n_cells()), sums(2);
      for (const WellConnection<dim> &connection : problem.connections())
        is_well[connection.cell] +=
          problem.data().wells[connection.well].radius;
      mesh.update_ghosts(is_well);
      std::set<unsigned int> vertices;
      for (unsigned int cell = 0; cell < is_well.size(); ++cell)
        if (is_well[cell] > 0)
          for (const unsigned int v : mesh.vertices_of(cell))
            vertices.insert(v);
      for (unsigned int cell = 0; cell < errors.size(); ++cell)
        {
          bool touches = false;
          for (const unsigned int v : mesh.vertices_of(cell))
            touches = touches || vertices.count(v) > 0;
          sums[1] += errors[cell];
          sums[0] += touches ? std::exchange(errors[cell], 0) : 0;
        }
      dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
      return sums[1] > 0 ? sums[0] / sums[1] : 0;
    }


    /**
     * Sets the bounds, and the cells' errors in the energy norm. Returns their
     * shares of the gaps of the flows, if the study is to follow those.
     */
    template <int dim>
    std::optional<std::vector<double>>
    estimate_error(Cycle<dim>            &cycle,
                   const Result<dim>     &result,
                   const NamedBoundaries &boundaries)
    {
      ProgressLine::set_phase("bounding the error");
      CycleSummary &summary = cycle.summary;
      ErrorEstimate estimate;
      if (!result.solution().conservative_flux &&
          cycle.input.study.is_adaptive())
        {
          estimate = residual_indicator(result.problem(), result.solution());
          summary.error_indicator = estimate.value;
        }
      try
        {
          estimate            = result.error_bound();
          summary.error_bound = estimate.value;
        }
      catch (const SolverError &)
        {
          cycle.doubts.emplace_back(
            "nothing is known of the error, since the solve that its bound "
            "needs did not converge. "
            "Method/Name = interior penalty needs no such solve.");
          if (!summary.error_indicator)
            return {};
        }
      summary.relative_error = cycle.distance = estimate.relative();
      summary.bound_caveats                   = estimate.caveats;
      summary.sampled                         = estimate.sampled;
      cycle.errors = std::move(estimate.cell_squares);
      if (result.problem().forcing().connections)
        {
          cycle.distance *=
            std::sqrt(1 - leave_out_wells(result.problem(), cycle.errors));
          summary.assumptions.push_back(
            formatted("Without the cells at the wells, whose error the well "
                      "model makes up for, it is {:.3g} %.{}",
                      100 * cycle.distance,
                      cycle.input.study.is_adaptive() &&
                          cycle.input.study.goal == Goal::energy ?
                        " The tolerance refers to that." :
                        ""));
        }
      if (!summary.error_bound ||
          cycle.input.study.type == StudyParameters::Type::transient)
        return {};

      auto gaps = bound_flows(cycle, result, boundaries);
      cycle.doubts.insert(cycle.doubts.begin(),
                          estimate.warnings.begin(),
                          estimate.warnings.end());
      return gaps;
    }


  } // namespace


  template <int dim>
  std::vector<double>
  Cycle<dim>::record_fluxes(const Problem<dim>    &problem,
                            const Solution<dim>   &solution,
                            const NamedBoundaries &boundaries)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    Balance balance(mesh, solution.face_fluxes, solution.cell_sources);
    if (!std::isfinite(balance.inflow))
      throw SolverError("the solver did not converge: the flux is not finite. "
                        "Are the data of an absurd size?");
    summary.mass_balance = std::max(summary.mass_balance, balance.relative());

    const auto add = [&](Figures &figures, const auto &of_face) {
      const std::vector<double> sums =
        boundary_sums(mesh, ids_of(boundaries), of_face);
      auto sum = sums.begin();
      for (const auto &named : boundaries)
        figures[named.first] += *sum++;
    };
    add(summary.boundary_flux,
        [&](const unsigned int f) { return solution.face_fluxes[f]; });
    add(summary.boundary_size, [&](const unsigned int f) {
      return problem.boundary_size(mesh.face(f));
    });
    return std::move(balance.residuals);
  }


  template <int dim>
  void
  Cycle<dim>::take_pictures(const Problem<dim>        &problem,
                            const Solution<dim>       &solution,
                            const std::vector<double> &concentrations)
  {
    if constexpr (dim == 3)
      if (layout.mesh.grid)
        {
          results.pictures =
            sample_layers(problem, solution, *layout.mesh.grid, concentrations);
          return;
        }
    results.pictures = sample_pictures(problem, solution, concentrations);
  }


  template <int dim>
  Result<dim>
  solve_or_explain(DiffusionSolver<dim> &solver)
  {
    try
      {
        return solver.solve();
      }
    catch (const SolverError &error)
      {
        const Warnings causes = internal::DataSurvey(solver.problem()).warnings;
        if (causes.empty())
          throw;
        throw SolverError(formatted(
          "{}\nThe cause may be that {}", error.what(), causes.front()));
      }
  }


  template <int dim>
  DiffusionSolver<dim>
  Cycle<dim>::make_solver()
  {
    Stopwatch                                     stopwatch;
    typename DiffusionSolver<dim>::AdditionalData options{
      input.methods.discretization, input.solver};
    options.keeps_setup = false;
    options.groups      = groups;
    options.levels      = levels;
    options.groups_are_polygons =
      layout.mesh.has_polygons && input.mesh.agglomerates == 0;
    options.caveats = layout.mesh.caveats;
    DiffusionSolver<dim> solver(mesh, data, input.methods, std::move(options));
    const Problem<dim>  &problem = solver.problem();
    connections                  = problem.connections();
    for (const WellConnection<dim> &connection : connections)
      connection_volumes.push_back(problem.mesh().measure(connection.cell));
    // A seal is meant to part the domain, but not to leave u open.
    if (problem.n_parts() > 1 &&
        (layout.mesh.is_part() || layout.mesh.is_image ||
         ((problem.mesh().has_sealed_faces() || input.problem.holds_inside()) &&
          problem.any_part_floats() &&
          input.study.type != StudyParameters::Type::transient)))
      results.new_warnings.push_back(formatted(
        "the active cells form {}{}; no flow passes between them.{}",
        problem.n_parts(),
        problem.mesh().has_sealed_faces() ? " parts that share no open face" :
                                            " parts that share no face",
        problem.any_part_floats() &&
            input.study.type != StudyParameters::Type::transient ?
          " A part floats if it touches no Dirichlet or Robin boundary; "
          "u has the mean zero there." :
          ""));
    if (results.summary.cycles.empty() &&
        input.study.type != StudyParameters::Type::transient &&
        !layout.drives_flow())
      results.new_warnings.emplace_back(
        "nothing drives a flow, so u is constant. Give a source, a well, or "
        "Boundary subsections with different values.");
    summary.times.mesh += stopwatch.lap();
    return solver;
  }


  template <int dim>
  void
  Cycle<dim>::record(const Result<dim> &result, const Gauges<dim> &gauges)
  {
    const Problem<dim>  &problem  = result.problem();
    const Solution<dim> &solution = result.solution();
    results.new_warnings.insert(results.new_warnings.end(),
                                result.warnings().begin(),
                                result.warnings().end());
    results.report_warnings();

    const double mesh_time = summary.times.mesh;
    summary                = {solution.statistics,
               solution.on_groups ? solution.statistics.n_dofs :
                                                   mesh.cell_partitioner()->size(),
                              {},
                              {}};
    summary.times.mesh += mesh_time;
    Stopwatch             stopwatch;
    const NamedBoundaries boundaries = layout.reported_boundaries();
    record_fluxes(problem, solution, boundaries);
    std::optional<std::vector<double>> gaps =
      estimate_error(*this, result, boundaries);
    summary.times.bound = stopwatch.lap();
    if (gaps)
      {
        errors          = std::move(*gaps);
        distance        = summary.flow_gap.value();
        distance_is_sum = true;
      }

    count_shape(*this, &result);
    gauges.read(result, summary);
    summary.budget                  = result.budget();
    const NamedBoundaries materials = layout.reported_materials();
    auto                  material  = materials.begin();
    for (const std::optional<MaterialReading> &reading :
         material_readings(problem, solution, ids_of(materials)))
      if (const std::string &name = material++->first; reading)
        summary.materials[name] = *reading;
    auto named = boundaries.begin();
    for (const std::optional<BoundaryReading> &reading :
         boundary_readings(problem, solution, ids_of(boundaries)))
      if (const std::string &name = named++->first; reading)
        summary.boundary_values[name] = *reading;
    if (problem.data().exact_solution)
      summary.errors = result.errors();
    if (problem.forcing().connections && summary.bound_caveats.empty())
      summary.assumptions.emplace_back(
        "The bounds take each well as a source in its cells. They do not cover "
        "u in the wells.");
    summary.times.output = stopwatch.lap();
  }


  template <int dim>
  void
  Cycle<dim>::write(const Result<dim> &result,
                    const bool         with_pictures,
                    const Tracer<dim> *tracer)
  {
    std::vector<VtuPiece::Array> cell_data;
    if (tracer != nullptr)
      cell_data = {{"concentration", 1, tracer->concentrations()},
                   {"time_of_flight", 1, tracer->travel_times()}};
    Stopwatch stopwatch;
    ProgressLine::set_phase("writing the results");
    if (input.output.fields == OutputParameters::Fields::vtu)
      results.write_fields(
        in_terms_of_blocks(
          result.vtu_piece(layout.material_numbers(), cell_data),
          result.problem(),
          layout.mesh),
        is_one_of_several);
    if (input.output.report && with_pictures)
      take_pictures(result.problem(),
                    result.solution(),
                    tracer == nullptr ? std::vector<double>() :
                                        cell_data[0].values);
    summary.times.output += stopwatch.lap();
  }


  template <int dim>
  void
  Cycle<dim>::submit(const bool may_follow)
  {
    CycleSummary shown = summary;
    if (misfit)
      misfit->state_in(shown.bound_caveats);
    if (layout.mesh.is_cut && input.mesh.agglomerates == 0)
      {
        const unsigned int n_refinements =
          input.mesh.refinements +
          (input.study.type == StudyParameters::Type::convergence ?
             results.summary.cycles.size() :
             0);
        shown.n_pieces = std::exchange(shown.n_cells,
                                       std::size_t(layout.mesh.n_blocks())
                                         << (dim * n_refinements));
      }
    results.add_cycle(shown, doubts, may_follow);
    summary.times = {};
  }


  template <int dim>
  void
  solve_cycle(Cycle<dim> &cycle)
  {
    DiffusionSolver<dim> solver = cycle.make_solver();
    const Gauges<dim>    gauges(cycle.input.problem,
                             cycle.layout.mesh,
                             solver.problem(),
                             cycle.results.new_warnings);
    cycle.results.start(cycle.layout, cycle.layout.describe_boundaries());
    const Result<dim> result = solve_or_explain(solver);
    cycle.record(result, gauges);
    cycle.write(result, true);
  }


  SALTUS_INSTANTIATE(solve_or_explain);
  template struct Cycle<2>;
  SALTUS_INSTANTIATE(solve_cycle);
  template struct Cycle<3>;
} // namespace saltus
