#include <saltus/models/diffusion_solver.h>

#include "base/collective.h"
#include "base/text.h"
#include "models/accuracy/improving_run.h"
#include "models/accuracy/refine_domain.h"
#include "models/steady/problem_notes.h"
#include "models/steady/steady_solver.h"
#include "problem/data_survey.h"

namespace saltus
{
  namespace
  {
    /**
     * The cells of a well with a radius must stay wider than the well, so this
     * clears the @p errors of those that are nearly too small.
     */
    template <int dim>
    void
    spare_cells_of_wells(const Domain<dim>   &domain,
                         const Problem<dim>  &problem,
                         std::vector<double> &errors)
    {
      for (const WellConnection<dim> &connection : problem.connections())
        {
          const Well<dim> &well = problem.data().wells[connection.well];
          const double     least_width =
            20 * well.radius * std::exp(std::max(-well.skin, 0.));
          if (domain.mesh().measure(connection.cell) <
                std::pow(least_width, dim) &&
              !errors.empty())
            errors[connection.cell] = 0;
        }
    }
  } // namespace


  template <int dim>
  struct DiffusionSolver<dim>::State
  {
    /**
     * Poses the user's data on a @p domain, or throws and changes nothing.
     */
    void
    pose(const Domain<dim> &domain, ProblemData<dim> given, const Reuse reuse)
    {
      steady.pose(domain, domain.fit(given), reuse);
      data = std::move(given);
    }

    internal::SteadySolver<dim> steady;

    /**
     * The data in the user's terms, for a mesh that changes.
     */
    ProblemData<dim>           data        = {};
    std::optional<Result<dim>> last_result = {};

    /** See Refinement::goes_by_directions(). The first mesh decides. */
    std::optional<bool> goes_by_directions = {};
  };


  template <int dim>
  DiffusionSolver<dim>::DiffusionSolver(const Methods &methods,
                                        AdditionalData options)
    : state(new State{{methods, std::move(options)}})
  {
    internal::require_mpi();
  }


  template <int dim>
  DiffusionSolver<dim>::DiffusionSolver(DiffusionSolver &&) noexcept = default;

  template <int dim>
  DiffusionSolver<dim> &
  DiffusionSolver<dim>::operator=(DiffusionSolver &&) noexcept = default;

  template <int dim>
  DiffusionSolver<dim>::~DiffusionSolver() = default;


  template <int dim>
  void
  DiffusionSolver<dim>::start(const Domain<dim> &first, ProblemData<dim> data)
  {
    first.share_cell_values(data);
    state->pose(first, std::move(data), Reuse::nothing);
  }


  template <int dim>
  void
  DiffusionSolver<dim>::start(MeshData         mesh,
                              const MPI_Comm   communicator,
                              ProblemData<dim> data)
  {
    MeshOptions mesh_options = options().mesh;
    mesh_options.needs_triangulation =
      options().discretization.assembly == Assembly::mesh_loop;
    mesh_options.bytes_per_cell =
      [methods = state->steady.methods()](const unsigned int dimension,
                                          const CellKind     kind) {
        return methods.bytes_per_cell(dimension, kind);
      };
    const Domain<dim> first(std::move(mesh), data, communicator, mesh_options);
    start(first, std::move(data));
  }


  template <int dim>
  void
  DiffusionSolver<dim>::update(ProblemData<dim> data, const Reuse reuse)
  {
    domain().share_cell_values(data);
    for (Well<dim> &well : data.wells)
      for (const Well<dim> &earlier : state->data.wells)
        if (well.radius == 0 && well.start == earlier.start &&
            well.end == earlier.end && well.blocks == earlier.blocks &&
            earlier.density_by_origin)
          well.density_by_origin = earlier.density_by_origin;
    const Domain<dim> next = domain().updated(data);
    state->pose(next, std::move(data), reuse);
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::solve()
  {
    if (domain().is_out_of_date())
      update(state->data);
    try
      {
        return state->steady.result_of(state->steady.solve());
      }
    catch (const SolverError &error)
      {
        // Data that the mesh does not follow are the likeliest cause.
        const Warnings causes = internal::DataSurvey(problem()).warnings;
        if (causes.empty())
          throw;
        throw SolverError(formatted(
          "{}\nThe cause may be that {}", error.what(), causes.front()));
      }
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::solve(Forcing<dim>  forcing,
                              const Reuse   reuse,
                              const Effort &effort)
  {
    return state->steady.result_of(
      state->steady.solve(std::move(forcing), reuse, effort));
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::improve(
    Accuracy accuracy, const std::function<void(const Assessment &)> &observe)
  {
    if (!(accuracy.tolerance > 0))
      throw InputError(
        "",
        "improve() needs a tolerance above 0. For one solve, call solve().");
    if (!std::exchange(accuracy.improves, true))
      accuracy.max_cycles = Accuracy::of_every_figure().max_cycles;
    if (domain().is_out_of_date())
      update(state->data);
    internal::ImprovingRun<dim> run(state->steady, state->data, accuracy);
    return run.result(refine_until(run, accuracy, observe));
  }


  template <int dim>
  Forcing<dim>
  DiffusionSolver<dim>::forcing_of(ProblemData<dim> data) const
  {
    if (domain().is_out_of_date())
      throw InputError("", "the mesh must not change in time.");
    Forcing<dim> forcing(domain().fit(std::move(data)));
    forcing.subtract_datum = problem().forcing().subtract_datum;
    forcing.levels         = problem().forcing().levels;
    return forcing;
  }


  template <int dim>
  Assessment
  DiffusionSolver<dim>::assess(const Accuracy &accuracy)
  {
    state->last_result.reset();
    return state->last_result.emplace(solve()).assess(accuracy, true);
  }


  template <int dim>
  std::optional<Obstacle>
  DiffusionSolver<dim>::refine(const Assessment &last, const Accuracy &accuracy)
  {
    Assessment marks{
      {}, last.error, last.cell_errors, last.shares_are_squares, true, {}};
    spare_cells_of_wells(domain(), problem(), marks.cell_errors);
    Accuracy plain = accuracy;
    plain.improves = false;
    internal::Refinement<dim> meshes(domain(), {}, plain);
    Domain<dim>              &finer = meshes.domain;
    std::optional<Obstacle>   obstacle;
    if (!state->goes_by_directions)
      state->goes_by_directions = meshes.goes_by_directions(problem());
    if (*state->goes_by_directions)
      {
        internal::Marker<dim> marker(problem());
        marker.add(
          std::move(marks.cell_errors), accuracy.refinement_fraction, {});
        obstacle = meshes.refine(
          marker, internal::degree_of_pair(last_result().solution()), last);
      }
    else
      obstacle = internal::refine_domain(finer, marks, accuracy);
    if (obstacle)
      return obstacle;
    ProblemData<dim> data = state->data;
    internal::keep_cells_of_wells(domain(), problem(), data);
    state->pose(finer, std::move(data), Reuse::nothing);
    state->last_result.reset();
    return {};
  }


  template <int dim>
  const Result<dim> &
  DiffusionSolver<dim>::last_result() const
  {
    if (!state->last_result)
      throw InputError(
        "", "there is no result of assess() on this mesh. Call solve().");
    return *state->last_result;
  }


  template <int dim>
  const ProblemData<dim> &
  DiffusionSolver<dim>::data() const
  {
    return state->data;
  }


  template <int dim>
  Notes
  DiffusionSolver<dim>::notes() const
  {
    Notes all = domain().notes();
    all.add(internal::notes_of_problem(domain(), problem()));
    all.add(state->steady.probes_and_sections()->notes);
    return all;
  }


  template <int dim>
  const Domain<dim> &
  DiffusionSolver<dim>::domain() const
  {
    Assert(state != nullptr,
           dealii::ExcMessage("This solver has been moved from."));
    return state->steady.domain();
  }


  template <int dim>
  const typename DiffusionSolver<dim>::AdditionalData &
  DiffusionSolver<dim>::options() const
  {
    return state->steady.options();
  }


  template <int dim>
  const Problem<dim> &
  DiffusionSolver<dim>::problem() const
  {
    Assert(state != nullptr,
           dealii::ExcMessage("This solver has been moved from."));
    return *state->steady.problem();
  }


  template class DiffusionSolver<2>;
  template class DiffusionSolver<3>;
} // namespace saltus
