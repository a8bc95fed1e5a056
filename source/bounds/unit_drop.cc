#include <saltus/base/internal/stopwatch.h>
#include <saltus/bounds/unit_drop.h>

#include "base/instantiate.h"
#include "bounds/dirichlet_jumps.h"
#include "bounds/fixed_boundaries.h"
#include "bounds/total_flow.h"
#include "problem/data_survey.h"
#include "singular/boxes/boxed_problem.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    Forcing<dim>
    unit_drop_forcing(const typename UnitDrop<dim>::Ends &ends)
    {
      Forcing<dim> forcing;
      forcing.subtract_datum = true;
      for (const dealii::types::boundary_id id : ends.inlet)
        forcing.boundaries[id] = {BoundaryType::dirichlet, 1.};
      for (const dealii::types::boundary_id id : ends.outlet)
        forcing.boundaries[id] = {BoundaryType::dirichlet, 0.};
      return forcing;
    }

    /** Returns the bounds from a MeshProperties::box_solver, and sets the @p
     * solution. Returns nothing without one, or without a grid. */
    std::optional<internal::FlowEnclosure>
    drop_on_boxes(const Problem<3>            &problem,
                  const internal::BoundaryIds &inlet,
                  const SolverParameters      &solver,
                  Solution<3>                 &solution)
    {
      const MeshProperties<3> &properties = problem.data().from_mesh;
      const auto               boxed      = properties.box_solver ?
                                              internal::BoxedProblem::of(problem, inlet) :
                                              std::nullopt;
      if (!boxed)
        return {};
      const internal::BoxSolver::Answer answer = properties.box_solver->solve(
        boxed->grid, {{1}}, solver, problem.mesh().communicator());
      solution             = boxed->solution(answer.fields[0], 0, 1, 1);
      solution.statistics  = answer.statistics;
      const Enclosure flow = {
        (1 - properties.model_tolerance) * answer.energy().lower,
        (1 + properties.model_tolerance) * answer.energy().upper};
      return internal::FlowEnclosure{
        flow,
        boxed->spread_gap(answer.fields[0], flow.upper - flow.lower),
        {flow}};
    }

    /**
     * Returns the @p groups, with no_index for the parts that do not connect
     * the two ends. Sets the volume of the rest of each group.
     */
    template <int dim>
    CellGroups
    connecting_cells(const Problem<dim>                 &problem,
                     const typename UnitDrop<dim>::Ends &ends,
                     const CellGroups                   &groups,
                     std::vector<double>                &connected_volumes)
    {
      const FlatMesh<dim>      &mesh = problem.mesh();
      std::vector<unsigned int> touches(2 * problem.n_parts());
      for (const unsigned int f : mesh.boundary_faces())
        {
          const Face &face = mesh.face(f);
          touches[2 * problem.part(face.cells[0])] |=
            ends.inlet.count(face.boundary_id);
          touches[2 * problem.part(face.cells[0]) + 1] |=
            ends.outlet.count(face.boundary_id);
        }
      dealii::Utilities::MPI::max(touches, mesh.communicator(), touches);

      CellGroups result{groups.count,
                        std::vector(mesh.n_owned_cells(), no_index)};
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        if (const std::size_t part = problem.part(cell);
            touches[2 * part] + touches[2 * part + 1] == 2)
          connected_volumes[result.of_cells[cell] = groups[cell]] +=
            mesh.measure(cell);
      dealii::Utilities::MPI::sum(
        connected_volumes, mesh.communicator(), connected_volumes);
      return result;
    }
  } // namespace


  template <int dim>
  Medium<dim>
  conducting_medium(const FlatMesh<dim> &mesh, ProblemData<dim> data)
  {
    data.reaction = data.storage = 0.;
    data.porosity                = 1.;
    data.symmetry                = Symmetry::plane;
    data.inner_boundaries.clear();
    return {mesh, std::move(data)};
  }


  void
  add_statistics(SolveStatistics &total, const SolveStatistics &more)
  {
    total.n_dofs        = std::max(total.n_dofs, more.n_dofs);
    total.iterations    = std::max(total.iterations, more.iterations);
    total.residual      = std::max(total.residual, more.residual);
    total.flows_settled = total.flows_settled && more.flows_settled;
    for (const auto phase : {&Times::assembly,
                             &Times::setup,
                             &Times::solve,
                             &Times::flux,
                             &Times::bound})
      total.times.*phase += more.times.*phase;
  }


  template <int dim>
  UnitDrop<dim>::UnitDrop(const Medium<dim>      &medium,
                          const Ends             &ends,
                          const unsigned int      degree,
                          const SolverParameters &solver,
                          const CellGroups       &groups)
    : problem(medium, unit_drop_forcing<dim>(ends))
    , cell_gaps(medium.mesh().n_owned_cells())
    , group_flows(groups.count)
    , connected_volumes(groups.count)
  {
    std::optional<internal::FlowEnclosure> of_boxes;
    if constexpr (dim == 3)
      of_boxes = groups.count == 1 ?
                   drop_on_boxes(problem, ends.inlet, solver, solution) :
                   std::nullopt;
    if (!of_boxes)
      solution = internal::solve_best_pair(problem, degree, solver);
    Stopwatch            stopwatch;
    internal::DataSurvey survey(problem);
    caveats     = std::move(survey.caveats);
    sampled     = std::move(survey.sampled);
    warnings    = std::move(survey.warnings);
    bounds_hold = warnings.empty();
    const CellGroups carriers =
      connecting_cells(problem, ends, groups, connected_volumes);
    if (*std::max_element(connected_volumes.begin(), connected_volumes.end()) >
        0)
      {
        internal::FlowEnclosure flow =
          of_boxes ? std::move(*of_boxes) :
                     internal::total_flow<dim>(
                       {problem, solution}, ends.outlet, 1, carriers);
        group_flows                 = std::move(flow.of_groups);
        lower                       = flow.lower;
        upper                       = flow.upper;
        cell_gaps                   = std::move(flow.cell_gaps);
        const std::size_t n_caveats = caveats.size();
        if (std::any_of(
              group_flows.begin(),
              group_flows.end(),
              [](const Enclosure &group) { return group.lower > group.upper; }))
          caveats.emplace_back(
            "the bounds cross, through quadrature or round-off");
        if (internal::FixedBoundaries(problem).touches_others(ends.outlet))
          {
            is_infinite =
              internal::DirichletJumps(problem).make_infinite(ends.outlet);
            caveats.emplace_back(
              is_infinite ?
                "the inlet touches the outlet, so the flow is infinite" :
                "the inlet touches the outlet at a point");
          }
        for (const std::string &caveat :
             internal::range_caveats({lower, upper}, true))
          caveats.push_back(caveat);
        bounds_hold = bounds_hold && caveats.size() == n_caveats;
      }
    solution.statistics.times.bound += stopwatch.lap();
  }


  SALTUS_INSTANTIATE(conducting_medium);
  template class UnitDrop<2>;
  template class UnitDrop<3>;
} // namespace saltus
