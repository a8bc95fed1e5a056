#include "models/accuracy/assessment.h"

#include <saltus/base/internal/stopwatch.h>
#include <saltus/flux/balance.h>

#include "base/collective.h"
#include "base/instantiate.h"
#include "base/progress.h"
#include "base/text.h"
#include "bounds/total_flow.h"
#include "models/accuracy/far_off.h"
#include "models/accuracy/marker.h"
#include "postprocess/budget.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Clears the squared @p errors of the cells that touch those of the wells
     * with a radius, and returns their share.
     */
    template <int dim>
    double
    leave_out_wells(const Problem<dim> &problem, std::vector<double> &errors)
    {
      const FlatMesh<dim>      &mesh = problem.mesh();
      std::vector<unsigned int> cells;
      for (const WellConnection<dim> &connection : problem.connections())
        if (problem.data().wells[connection.well].radius > 0)
          cells.push_back(connection.cell);
      const std::vector<bool> touches = cells_around(mesh, cells);
      std::vector<double>     sums(2);
      for (unsigned int cell = 0; cell < errors.size(); ++cell)
        {
          sums[1] += errors[cell];
          sums[0] += touches[cell] ? std::exchange(errors[cell], 0) : 0;
        }
      dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
      return sums[1] > 0 ? sums[0] / sums[1] : 0;
    }


    /**
     * Sets the error in the energy norm, and the cells' shares of it. Returns
     * the estimate that they come from, which is empty if nothing is known.
     */
    template <int dim>
    ErrorEstimate
    bound_energy_error(const Result<dim> &result,
                       const bool         for_refinement,
                       Assessment        &assessment)
    {
      SolutionFigures &figures = assessment.figures;
      ErrorEstimate    estimate;
      if (!result.solution().conservative_flux && for_refinement)
        {
          estimate = residual_indicator(result.problem(), result.solution());
          figures.error_indicator = estimate.value;
        }
      try
        {
          estimate            = result.error_bound();
          figures.error_bound = estimate.value;
        }
      catch (const SolverError &)
        {
          assessment.notes.warn("nothing is known of the error, since the "
                                "solve that its bound needs did not converge.",
                                Note::Kind::no_error_bound);
        }
      assessment.error = HUGE_VAL;
      if (figures.error_bound || figures.error_indicator)
        figures.relative_error = assessment.error = estimate.relative();
      assessment.cell_errors        = std::move(estimate.cell_squares);
      assessment.shares_are_squares = true;
      assessment.notes.add(Note::Level::sampled, estimate.sampled);
      return estimate;
    }

    /**
     * Sets the bounds of the flows. With Goal::flow their gaps take the place
     * of the error in the energy norm.
     */
    template <int dim>
    void
    bound_flows(const Result<dim> &result,
                const Accuracy    &accuracy,
                const bool         for_refinement,
                const unsigned int max_iterations,
                Assessment        &assessment)
    {
      // A mesh that suits a higher degree would not bring the method's own flow
      // along.
      const NamedIds boundaries = result.boundaries();
      FlowBounds     bounds     = result.flow_bounds(
        ids_of(boundaries),
        accuracy.goal,
        for_refinement ? std::optional(degree_of_pair(result.solution())) :
                                 std::nullopt,
        accuracy.tolerance);
      assessment.notes.add(Note::Level::caveat, bounds.caveats);
      assessment.is_complete = assessment.is_complete && !bounds.do_cross;

      SolutionFigures                    &figures = assessment.figures;
      std::map<std::string, BoundaryFlow> flows;
      auto                                flow = bounds.flows.begin();
      for (const auto &named : boundaries)
        {
          if (flow->bounds)
            figures.boundary_flux_bounds[named.first] = *flow->bounds;
          if (flow->bounds && flow->is_held && accuracy.goal == Goal::flow)
            figures.flow_gap =
              std::max(figures.flow_gap.value_or(0), flow->gap());
          flows[named.first] = *flow++;
        }
      warn_of_flows(flows, accuracy.goal, max_iterations, assessment);
      if (figures.flow_gap)
        {
          assessment.error              = *figures.flow_gap;
          assessment.cell_errors        = std::move(bounds.cell_errors);
          assessment.shares_are_squares = false;
        }
    }

    /**
     * Gives each of the @p named sets its reading, if it has one.
     */
    template <typename Reading>
    std::map<std::string, Reading>
    by_names(const NamedIds                            &named,
             const std::vector<std::optional<Reading>> &readings)
    {
      std::map<std::string, Reading> result;
      auto                           name = named.begin();
      for (const std::optional<Reading> &reading : readings)
        if (const std::string &title = name++->first; reading)
          result[title] = *reading;
      return result;
    }
  } // namespace


  template <int dim>
  void
  add_flows(const Problem<dim>  &problem,
            const Solution<dim> &solution,
            const NamedIds      &boundaries,
            SolutionFigures     &figures)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    const Balance balance(mesh, solution.face_fluxes, solution.cell_sources);
    if (!std::isfinite(balance.inflow))
      throw SolverError("the solver did not converge: the flux is not finite. "
                        "Are the data of an absurd size?");
    figures.mass_balance = std::max(figures.mass_balance, balance.relative());

    const std::vector<Ids>    ids = ids_of(boundaries);
    const std::vector<double> flows =
                                boundary_flows(mesh, ids, solution.face_fluxes),
                              sizes = boundary_sums(
                                mesh, ids, [&](const unsigned int f) {
                                  return problem.boundary_size(mesh.face(f));
                                });
    std::size_t i = 0;
    for (const auto &named : boundaries)
      {
        figures.boundary_flux[named.first] = flows[i];
        figures.boundary_size[named.first] = sizes[i++];
      }
  }


  template <int dim>
  void
  add_walls_of_wells(
    const Problem<dim>                                           &problem,
    const std::vector<WellReading>                               &wells,
    const std::vector<std::pair<const Ids *, MaterialReading *>> &materials)
  {
    std::set<std::array<unsigned int, 2>> touches;
    for (const WellConnection<dim> &connection : problem.connections())
      touches.insert(
        {connection.well, problem.mesh().material_id(connection.cell)});
    for (const auto &touch :
         gather_from_ranks(touches, problem.mesh().communicator()))
      touches.insert(touch);
    for (const auto &[number, id] : touches)
      {
        const Well<dim> &well  = problem.data().wells[number];
        const double     value = well.radius > 0 ? wells[number].u : NAN;
        const std::vector<double> place(entries_of(well.start),
                                        entries_of(well.start) + dim);
        for (const auto &[ids, reading] : materials)
          if (ids->count(id) > 0)
            {
              if (value < reading->least)
                std::tie(reading->least, reading->least_at) =
                  std::pair(value, place);
              if (value > reading->greatest)
                std::tie(reading->greatest, reading->greatest_at) =
                  std::pair(value, place);
            }
      }
  }


  template <int dim>
  SolutionFigures
  figures_of(const Result<dim> &result, const bool are_judged)
  {
    const Problem<dim>  &problem    = result.problem();
    const Solution<dim> &solution   = result.solution();
    const NamedIds       boundaries = result.boundaries(),
                   &materials       = result.domain().materials();
    Stopwatch       stopwatch;
    SolutionFigures figures                 = result.readings();
    static_cast<SolveStatistics &>(figures) = solution.statistics;
    figures.n_cells                         = solution.on_groups ?
                                                solution.statistics.n_dofs :
                                                result.mesh().cell_partitioner()->size();
    count_blocks(result.domain(), figures);
    add_flows(problem, solution, boundaries, figures);
    figures.budget    = result.budget();
    figures.materials = by_names(
      materials,
      material_readings(problem, solution, ids_of(materials), !are_judged));
    if (!are_judged)
      add_walls_to_figures(result, figures);
    figures.boundary_values =
      by_names(boundaries,
               boundary_readings(
                 problem, solution, ids_of(boundaries), are_judged ? 8 : 0));
    if (problem.data().exact_solution)
      figures.errors = result.errors();
    figures.times.output += are_judged ? 0 : stopwatch.lap();
    return figures;
  }


  template <int dim>
  Assessment
  assess_result(const Result<dim> &result,
                const Accuracy    &accuracy,
                const bool         for_refinement,
                const unsigned int max_iterations)
  {
    const Problem<dim> &problem = result.problem();
    Assessment          assessment;
    SolutionFigures    &figures = assessment.figures = figures_of(result);
    Notes              &notes                        = assessment.notes;
    Stopwatch           stopwatch;

    ProgressLine::set_phase("bounding the error");
    const ErrorEstimate estimate =
      bound_energy_error(result, for_refinement, assessment);
    notes.add(Note::Level::caveat, estimate.caveats);
    notes.add(result.notes());
    const bool has_well_model = problem.forcing().connections.has_value();
    if (has_well_model && figures.relative_error)
      {
        assessment.error *=
          std::sqrt(1 - leave_out_wells(problem, assessment.cell_errors));
        notes.add(Note::Level::assumption,
                  {formatted("Without the cells at the wells, whose error the "
                             "well model makes up for, it is {:.3g} %.{}",
                             100 * assessment.error,
                             for_refinement && accuracy.goal == Goal::energy ?
                               " The tolerance refers to that." :
                               "")});
      }
    if (figures.error_bound && problem.forcing().storage_rate == 0)
      {
        notes.add(
          Note::Level::warning, estimate.warnings, Note::Kind::unresolved_data);
        assessment.is_complete = estimate.warnings.empty();
        bound_flows(
          result, accuracy, for_refinement, max_iterations, assessment);
      }
    if (has_well_model && notes.messages(Note::Level::caveat).empty())
      notes.add(Note::Level::assumption,
                {"The bounds take each well as a source in its cells. They do "
                 "not cover u in the wells."});
    add_shape_error(result.domain(), &result, assessment);
    figures.times.bound += stopwatch.lap();
    return assessment;
  }


  SALTUS_INSTANTIATE(add_flows);
  SALTUS_INSTANTIATE(add_walls_of_wells);
  SALTUS_INSTANTIATE(figures_of);
  SALTUS_INSTANTIATE(assess_result);
} // namespace saltus::internal
