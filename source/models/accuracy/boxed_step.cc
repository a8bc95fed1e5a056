#include "models/accuracy/boxed_step.h"

#include <saltus/base/internal/stopwatch.h>

#include "bounds/fixed_boundaries.h"
#include "bounds/total_flow.h"
#include "singular/boxes/box_corners.h"
#include "singular/boxes/boxed_problem.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns about how far the flux at a @p probe is off: by what the box's
     * quadratic misses of u, and of the mean flux. */
    double
    doubt_of_flux(const BoxedProblem          &boxed,
                  const std::vector<BoxField> &fields,
                  const Probe<3>              &probe)
    {
      double largest = 0;
      for (const auto &holder : probe.cells)
        {
          const unsigned int box = boxed.boxes[holder.first];
          Tensor<1, 3>       doubts;
          for (unsigned int d = 0; d < 3; ++d)
            {
              const double conductance =
                boxed.problem.coefficient(holder.first)[d][d] /
                boxed.grid.widths[d][boxed.grid.index(box)[d]];
              doubts[d] =
                2 * std::abs(fields[box].flux[d] +
                             2 * conductance * fields[box].linear[d]) +
                4 * conductance * fields[box].doubt_of_slope;
            }
          largest = std::max(largest, doubts.norm());
        }
      return dealii::Utilities::MPI::max(largest,
                                         boxed.problem.mesh().communicator());
    }
  } // namespace


  std::optional<BoxedStep>
  BoxedStep::solve(const SteadySolver<3> &posed, BoxSolver &solver)
  {
    const Problem<3>                 &problem = *posed.problem();
    const FixedBoundaries             fixed(problem);
    const std::optional<BoxedProblem> boxed =
      BoxedProblem::of(problem, fixed.inlet());
    if (!boxed)
      return {};
    const SolverParameters parameters =
      solver_of_bounds(posed.options().solver);
    const BoxSolver::Answer answer = solver.solve(
      boxed->grid, {{1}}, parameters, problem.mesh().communicator());
    const Enclosure energy = answer.energy();
    if (!(energy.lower > 0))
      return {};

    Stopwatch                    stopwatch;
    const std::vector<BoxField> &fields = answer.fields[0];
    const double                 drop   = fixed.drop(),
                 margin  = problem.data().from_mesh.model_tolerance;
    const Enclosure flow = {(1 - margin) * drop * energy.lower,
                            (1 + margin) * drop * energy.upper};
    BoxedStep       step{{posed.problem(),
                          boxed->solution(fields,
                                    fixed.levels.begin()->first,
                                    drop,
                                    flow.value() / boxed->outflow(fields)),
                          {}},
                   {},
                   {}};
    step.solved.solution.statistics            = answer.statistics;
    step.solved.solution.statistics.times.flux = stopwatch.lap();

    // The energy of the potential exceeds the exact one by its squared error.
    const double gap            = flow.upper - flow.lower;
    step.estimate.value         = std::sqrt(drop * gap);
    step.estimate.solution_norm = std::sqrt(drop * flow.upper);
    step.estimate.cell_squares  = boxed->spread_gap(fields, drop * gap);
    step.estimate.total_flow    = flow;
    step.estimate.caveats =
      range_caveats({drop * flow.lower, drop * flow.upper}, true);
    step.estimate = with_caveats(std::move(step.estimate), problem);

    Doubts<3>         &doubts = step.doubts;
    const FlatMesh<3> &mesh   = problem.mesh();
    const auto         linear = make_elements(mesh, Continuity::continuous, 1);
    BrokenField<3>    &at_nodes = doubts.at_nodes.emplace(mesh, linear),
                   &values      = doubts.values_at_nodes.emplace(mesh, linear);
    const std::vector<BoxCorners> corners = corners_of(boxed->grid, fields);
    for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells(); ++cell)
      {
        const BoxField &field = fields[boxed->boxes[cell]];
        doubts.of_means.push_back(drop * field.doubt_of_mean);
        doubts.local_parts.push_back(drop * field.local_doubt);
        doubts.of_values.push_back(drop *
                                   (field.doubt_of_mean + field.local_doubt));
        const unsigned int box = boxed->boxes[cell];
        for (unsigned int i = 0; i < mesh.vertices_of(cell).size(); ++i)
          {
            const Coordinates x =
              boxed->in_box(box, mesh.vertex(mesh.vertices_of(cell)[i]));
            values.coefficients[cell][i] =
              problem.floats(problem.part(cell)) ?
                0 :
                fixed.levels.begin()->first +
                  drop * BoxCorners::between(corners[box].values, x);
            at_nodes.coefficients[cell][i] =
              drop * BoxCorners::between(corners[box].doubts, x);
          }
      }
    for (const auto &named : posed.domain().boundaries())
      doubts.flows[named.first] = gap;
    for (const auto &named : posed.probes_and_sections()->sections)
      doubts.sections[named.first] = gap / 2;
    for (const auto &[name, probe] : posed.probes_and_sections()->probes)
      doubts.probe_fluxes[name] = drop * doubt_of_flux(*boxed, fields, probe);
    return step;
  }
} // namespace saltus::internal
