#include <saltus/base/internal/stopwatch.h>
#include <saltus/base/internal/text.h>
#include <saltus/bounds/error_estimate.h>
#include <saltus/flux/balance.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/postprocess/polygon_output.h>
#include <saltus/report/internal/picture_sampling.h>

#include "../problem/data_survey.h"
#include "cycles.h"
#include "doubts.h"

namespace saltus
{
  namespace
  {
    /**
     * Data that the mesh does not follow are the likeliest cause of a failure.
     */
    template <int dim>
    Solution<dim>
    solve_or_explain(const Methods &methods, const Task<dim> &task)
    {
      try
        {
          return methods.solve(task);
        }
      catch (const SolverError &error)
        {
          const Warnings causes = internal::DataSurvey(task.problem).warnings;
          if (causes.empty())
            throw;
          throw SolverError(
            concat(error.what(), "\nThe cause may be that ", causes.front()));
        }
    }


    /**
     * The solves of the bounds have their own methods, and need no more than
     * the default tolerance.
     */
    SolverParameters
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
     * Returns the cells' shares of the gaps, if the study is to follow those.
     */
    template <int dim>
    std::optional<std::vector<double>>
    bound_flows(Cycle<dim>            &cycle,
                const Problem<dim>    &problem,
                const Solution<dim>   &solution,
                const ErrorEstimate   &estimate,
                const NamedBoundaries &boundaries)
    {
      const StudyParameters     &study = cycle.input.study;
      FlowBounds::AdditionalData data{
        study.goal, {}, study.tolerance, solver_of_bounds(cycle.input.solver)};
      // A mesh that suits a higher degree would not bring the method's own flow
      // along.
      if (study.is_adaptive())
        data.degree = std::clamp(solution.conservative_flux ?
                                   solution.conservative_flux->index + 1 :
                                   degree_of(solution.potential->elements),
                                 1U,
                                 2U);
      std::vector<std::set<dealii::types::boundary_id>> ids;
      for (const auto &named : boundaries)
        ids.push_back(named.second);
      FlowBounds bounds =
        boundary_flux_bounds(problem, solution, estimate, ids, data);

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
      cycle.doubts = internal::doubts_of_flows(cycle.input, summary, flows);
      return summary.flow_gap ? std::optional(std::move(bounds.cell_errors)) :
                                std::nullopt;
    }


    /**
     * Sets the bounds, and the cells' errors in the energy norm. Returns their
     * shares of the gaps of the flows, if the study is to follow those.
     */
    template <int dim>
    std::optional<std::vector<double>>
    estimate_error(Cycle<dim>            &cycle,
                   const Problem<dim>    &problem,
                   const Solution<dim>   &solution,
                   const NamedBoundaries &boundaries)
    {
      ProgressLine::set_phase("bounding the error");
      CycleSummary &summary = cycle.summary;
      ErrorEstimate estimate;
      if (!solution.conservative_flux && cycle.input.study.is_adaptive())
        {
          estimate                = residual_indicator(problem, solution);
          summary.error_indicator = estimate.value;
        }
      try
        {
          estimate =
            error_bound(problem, solution, cycle.input.solver.multigrid);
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
      if (!summary.error_bound)
        return {};

      estimate.caveats.insert(estimate.caveats.end(),
                              cycle.layout.caveats.begin(),
                              cycle.layout.caveats.end());
      auto gaps = bound_flows(cycle, problem, solution, estimate, boundaries);
      cycle.doubts.insert(cycle.doubts.begin(),
                          estimate.warnings.begin(),
                          estimate.warnings.end());
      return gaps;
    }


    template <int dim>
    VtuPiece
    solution_fields(const Cycle<dim>          &cycle,
                    const Problem<dim>        &problem,
                    const Solution<dim>       &solution,
                    const std::vector<double> &residuals)
    {
      const bool as_polygons = solution.on_groups &&
                               cycle.layout.mesh.has_polygons &&
                               cycle.input.mesh.agglomerates == 0;
      VtuPiece piece = sample_fields(problem,
                                     solution,
                                     residuals,
                                     cycle.layout.material_numbers(),
                                     as_polygons);
      if (as_polygons)
        return join_into_polygons(piece, cycle.mesh, cycle.groups);
      if (solution.on_groups)
        piece.cell_data.push_back(
          {"agglomerate",
           1,
           {cycle.groups.begin(),
            cycle.groups.begin() + cycle.mesh.n_owned_cells()},
           true});
      if (cycle.summary.relative_error)
        {
          VtuPiece::Array &errors = piece.cell_data.emplace_back(
            VtuPiece::Array{"error", 1, cycle.errors});
          for (double &error : errors.values)
            error = std::sqrt(error);
        }
      return piece;
    }
  } // namespace


  template <int dim>
  std::vector<double>
  Cycle<dim>::record_fluxes(const Solution<dim>   &solution,
                            const NamedBoundaries &boundaries)
  {
    Balance balance(mesh, solution.face_fluxes, solution.cell_sources);
    if (!std::isfinite(balance.inflow))
      throw SolverError("the solver did not converge: the flux is not finite. "
                        "Are the data of an absurd size?");
    summary.mass_balance = std::max(summary.mass_balance, balance.relative());

    std::vector<double> fluxes(layout.sealed_id() + 1), sizes(fluxes.size());
    for (const unsigned int f : mesh.boundary_faces())
      if (const Face &face = mesh.face(f);
          face.boundary_id < layout.sealed_id())
        {
          fluxes[face.boundary_id] += solution.face_fluxes[f];
          sizes[face.boundary_id] += mesh.area_vector(face).norm();
        }
    dealii::Utilities::MPI::sum(fluxes, mesh.communicator(), fluxes);
    dealii::Utilities::MPI::sum(sizes, mesh.communicator(), sizes);
    for (const auto &[name, ids] : boundaries)
      {
        double &flux = summary.boundary_flux[name],
               &size = summary.boundary_size[name];
        for (const dealii::types::boundary_id id : ids)
          {
            flux += fluxes[id];
            size += sizes[id];
          }
      }
    return std::move(balance.residuals);
  }


  template <int dim>
  void
  solve_cycle(Cycle<dim> &cycle)
  {
    const Input &input   = cycle.input;
    Results     &results = cycle.results;
    Stopwatch    stopwatch;
    cycle.data.subtract_datum = !input.methods.discretization.published();
    const Problem<dim> problem(cycle.mesh, cycle.data);
    cycle.well_rates = problem.well_rates();
    if (cycle.layout.mesh.is_part() && problem.n_parts() > 1)
      results.new_warnings.push_back(
        concat("the active cells form ",
               problem.n_parts(),
               " parts that share no face; no flow passes between them.",
               problem.any_part_floats() ?
                 " A part floats if it touches no Dirichlet or Robin boundary; "
                 "u has the mean zero there." :
                 ""));
    results.start(cycle.layout.describe_boundaries());
    const double mesh_time = stopwatch.lap();

    Task<dim> task(problem);
    task.discretization          = input.methods.discretization;
    task.solver                  = input.solver;
    task.warnings                = &results.new_warnings;
    task.levels                  = cycle.levels;
    task.groups                  = cycle.groups;
    const Solution<dim> solution = solve_or_explain(input.methods, task);
    if (!cycle.groups.empty() && !solution.on_groups)
      results.new_warnings.push_back(concat(
        "only the reconstructed method takes polygons and agglomerates; ",
        results.summary.method,
        " runs on ",
        cycle.layout.mesh.has_polygons ? "their triangulation." :
                                         "the cells of the mesh."));
    results.report_warnings();

    CycleSummary &summary = cycle.summary;
    summary               = {solution.statistics,
               solution.on_groups ? solution.statistics.n_dofs :
                                                  cycle.mesh.cell_partitioner()->size(),
                             {},
                             {}};
    summary.times.mesh    = mesh_time;
    stopwatch.lap();
    const NamedBoundaries     boundaries = cycle.layout.reported_boundaries();
    const std::vector<double> residuals =
      cycle.record_fluxes(solution, boundaries);
    std::optional<std::vector<double>> gaps =
      estimate_error(cycle, problem, solution, boundaries);
    summary.times.bound = stopwatch.lap();

    ProgressLine::set_phase("writing the results");
    if (problem.data().exact_solution)
      summary.errors = error_norms(problem, solution);
    if (input.output.fields == OutputParameters::Fields::vtu)
      results.write_fields(solution_fields(cycle, problem, solution, residuals),
                           cycle.is_one_of_several);
    if (input.output.report)
      results.pictures = sample_pictures(problem, solution);
    summary.times.output = stopwatch.lap();

    if (gaps)
      {
        cycle.errors          = std::move(*gaps);
        cycle.distance        = summary.flow_gap.value();
        cycle.distance_is_sum = true;
      }
  }


  template struct Cycle<2>;
  template void
  solve_cycle(Cycle<2> &);
  template struct Cycle<3>;
  template void
  solve_cycle(Cycle<3> &);
} // namespace saltus
