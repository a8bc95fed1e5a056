#include <saltus/base/stopwatch.h>
#include <saltus/base/text.h>
#include <saltus/bounds/error_estimate.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/postprocess/picture_sampling.h>
#include <saltus/postprocess/polygon_output.h>
#include <saltus/space/balance.h>

#include "cycles.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    void
    estimate_error(Cycle<dim>          &cycle,
                   const Problem<dim>  &problem,
                   const Solution<dim> &solution)
    {
      const bool has_bound = solution.conservative_flux.has_value();
      if (!has_bound && !cycle.input.study.is_adaptive())
        return;
      ProgressLine::set_phase("bounding the error");
      ErrorEstimate estimate =
        has_bound ?
          error_bound(problem, solution, cycle.input.solver.multigrid) :
          residual_indicator(problem, solution);
      (has_bound ? cycle.summary.error_bound : cycle.summary.error_indicator) =
        estimate.value;
      cycle.summary.relative_error = estimate.relative();
      cycle.summary.bound_caveats  = estimate.caveats;
      cycle.meets_tolerance =
        estimate.relative() <= cycle.input.study.tolerance;
      cycle.errors = std::move(estimate.cell_squares);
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
  Cycle<dim>::record_fluxes(const Solution<dim>             &solution,
                            const std::vector<unsigned int> &boundary_groups)
  {
    Balance balance(mesh, solution.face_fluxes, solution.cell_sources);
    if (!std::isfinite(balance.inflow))
      throw SolverError("the solver did not converge: the flux is not finite. "
                        "Are the data of an absurd size?");
    summary.mass_balance = std::max(summary.mass_balance, balance.relative());

    const Labels       &labels = layout.mesh.boundaries;
    std::vector<double> sums(labels.groups.size());
    for (const unsigned int f : mesh.boundary_faces())
      if (const Face &face = mesh.face(f);
          face.boundary_id < layout.sealed_id())
        for (const unsigned int group : labels.groups_of(face.boundary_id))
          sums[group] += solution.face_fluxes[f];
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    for (const unsigned int group : boundary_groups)
      summary.boundary_flux[labels.groups[group].title()] += sums[group];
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
    const Solution<dim> solution = input.methods.solve(task);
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
    const std::vector<double> residuals =
      cycle.record_fluxes(solution, cycle.layout.reported_groups);
    estimate_error(cycle, problem, solution);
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
  }


  template struct Cycle<2>;
  template void
  solve_cycle(Cycle<2> &);
  template struct Cycle<3>;
  template void
  solve_cycle(Cycle<3> &);
} // namespace saltus
