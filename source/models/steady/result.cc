#include <saltus/flux/balance.h>
#include <saltus/integrators/cell_exchange.h>
#include <saltus/models/result.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/postprocess/polygon_output.h>
#include <saltus/postprocess/section.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <filesystem>

#include "base/collective.h"
#include "base/files.h"
#include "base/text.h"
#include "models/steady/posed_problem.h"
#include "models/wells/well_levels.h"
#include "postprocess/block_output.h"
#include "postprocess/budget.h"
#include "postprocess/interpolation.h"
#include "problem/block_rules.h"

namespace saltus
{
  template <int dim>
  struct Result<dim>::State
  {
    std::shared_ptr<const internal::PosedProblem<dim>> posed;
    Solution<dim>                                      solution;
    Warnings                                           warnings;

    /**
     * For the solves of the bounds, which have their own methods, and need no
     * more than the default tolerance.
     */
    SolverParameters             solver   = {};
    std::optional<ErrorEstimate> estimate = {};
  };


  template <int dim>
  Result<dim>::Result(std::shared_ptr<const internal::PosedProblem<dim>> posed,
                      Solution<dim>           solution,
                      Warnings                warnings,
                      const SolverParameters &solver)
    : state(
        new State{std::move(posed), std::move(solution), std::move(warnings)})
  {
    state->solver.multigrid      = solver.multigrid;
    state->solver.max_iterations = std::max<unsigned int>(
      state->solver.max_iterations, solver.max_iterations);
    if (solver.krylov == Krylov::direct)
      state->solver.krylov = solver.krylov;
  }


  template <int dim>
  std::vector<double>
  Result<dim>::boundary_fluxes(
    const std::vector<internal::BoundaryIds> &boundaries) const
  {
    return boundary_flows(mesh(), boundaries, solution().face_fluxes);
  }


  template <int dim>
  double
  Result<dim>::boundary_flux(const dealii::types::boundary_id id) const
  {
    return boundary_fluxes({boundary_ids(id)})[0];
  }


  template <int dim>
  double
  Result<dim>::boundary_flux(const std::string &name) const
  {
    return boundary_fluxes({state->posed->domain->ids_of(name)})[0];
  }


  template <int dim>
  FlowBounds
  Result<dim>::flow_bounds(const std::vector<internal::BoundaryIds> &boundaries,
                           const Goal                                goal,
                           const std::optional<unsigned int>         degree,
                           const double tolerance) const
  {
    return saltus::boundary_flux_bounds(
      problem(),
      solution(),
      estimate(),
      boundaries,
      {goal, degree, tolerance, state->solver});
  }


  template <int dim>
  std::optional<Enclosure>
  Result<dim>::guaranteed_bounds(const internal::BoundaryIds &ids,
                                 const Goal                   goal) const
  {
    const FlowBounds bounds = flow_bounds({ids}, goal);
    return bounds.caveats.empty() ? bounds.flows[0].bounds : std::nullopt;
  }


  template <int dim>
  std::optional<Enclosure>
  Result<dim>::boundary_flux_bounds(const dealii::types::boundary_id id,
                                    const Goal                       goal) const
  {
    return guaranteed_bounds(boundary_ids(id), goal);
  }


  template <int dim>
  std::optional<Enclosure>
  Result<dim>::boundary_flux_bounds(const std::string &name,
                                    const Goal         goal) const
  {
    return guaranteed_bounds(state->posed->domain->ids_of(name), goal);
  }


  template <int dim>
  const ErrorEstimate &
  Result<dim>::estimate() const
  {
    if (!state->estimate)
      {
        const std::vector<std::string> &caveats = state->posed->domain->caveats;
        state->estimate =
          saltus::error_bound(problem(), solution(), state->solver.multigrid);
        state->estimate->caveats.insert(
          state->estimate->caveats.end(), caveats.begin(), caveats.end());
      }
    return *state->estimate;
  }


  template <int dim>
  PointReading
  Result<dim>::probe(const Point<dim> &x) const
  {
    return Probe<dim>(mesh(), x).read(solution());
  }


  template <int dim>
  internal::BoundaryIds
  Result<dim>::boundary_ids(const dealii::types::boundary_id id) const
  {
    if (!state->posed->domain->arrays &&
        problem().data().inner_boundaries.count(id) > 0)
      return {id};
    return state->posed->domain->ids_of(id);
  }


  template <int dim>
  internal::BoundaryIds
  Result<dim>::boundary_ids(const std::string &name) const
  {
    return state->posed->domain->ids_of(name);
  }


  template <int dim>
  BoundaryReading
  Result<dim>::boundary_values(const dealii::types::boundary_id id) const
  {
    return boundary_readings(problem(), solution(), {boundary_ids(id)})[0]
      .value();
  }


  template <int dim>
  BoundaryReading
  Result<dim>::boundary_values(const std::string &name) const
  {
    return boundary_readings(problem(), solution(), {boundary_ids(name)})[0]
      .value_or(BoundaryReading{NAN, NAN, NAN});
  }


  template <int dim>
  std::vector<WellReading>
  Result<dim>::wells() const
  {
    const std::vector<Well<dim>> &given = problem().data().wells;
    if (given.empty())
      return {};
    const CellExchange<dim> means(problem(), solution().potential->elements);
    std::vector<double>     levels(given.size());
    for (std::size_t k = 0; k < problem().connections().size(); ++k)
      {
        const WellConnection<dim> &own = problem().connections()[k];
        levels[own.well] +=
          own.share * own.level.value_or(
                        means.weighted_mean(k, *solution().potential) +
                        (own.conductance > 0 ?
                           own.share * given[own.well].rate / own.conductance :
                           0));
      }
    dealii::Utilities::MPI::sum(levels, mesh().communicator(), levels);
    std::vector<WellReading> readings;
    for (const double rate : internal::well_rates(problem(), solution()))
      readings.push_back(
        {rate, given[readings.size()].value.value_or(levels[readings.size()])});
    return readings;
  }


  template <int dim>
  double
  Result<dim>::section_flux(const Point<dim>     &position,
                            const Tensor<1, dim> &normal) const
  {
    return Section<dim>(problem(), position, normal)
      .flux(problem(), solution());
  }

  template <int dim>
  double
  Result<dim>::section_flux(const std::string    &name,
                            const Tensor<1, dim> &normal) const
  {
    const std::optional<MeshData> &arrays = state->posed->domain->arrays;
    if (!arrays)
      throw InputError("",
                       "only a MeshData has names for its faces, such as " +
                         in_quotes(name) +
                         ". Give a point and a normal, or use a Section.");
    return Section<dim>(
             problem(),
             *arrays,
             [&arrays](const unsigned int cell) {
               return arrays->sources[cell];
             },
             name,
             normal)
      .flux(problem(), solution());
  }

  template <int dim>
  Budget
  Result<dim>::budget() const
  {
    return budget_of(problem(), solution());
  }

  template <int dim>
  MaterialReading
  Result<dim>::material(const dealii::types::material_id id) const
  {
    if (const auto reading =
          material_readings(problem(), solution(), {{id}})[0])
      return *reading;
    throw InputError("",
                     formatted("no active cell has the material id {}.", id));
  }

  template <int dim>
  MaterialReading
  Result<dim>::material(const std::string &name) const
  {
    const std::optional<MeshData> &arrays = state->posed->domain->arrays;
    if (!arrays)
      throw InputError("",
                       "only a MeshData has names for its materials, such as " +
                         in_quotes(name) + ". Use an id.");
    if (const auto reading = material_readings(
          problem(),
          solution(),
          {internal::labels_of_material(arrays->materials, name, "")})[0])
      return *reading;
    throw InputError("", "no active cell lies in " + in_quotes(name) + ".");
  }

  template <int dim>
  ErrorEstimate
  Result<dim>::error_bound() const
  {
    return estimate();
  }


  template <int dim>
  Figures
  Result<dim>::errors() const
  {
    if (!problem().data().exact_solution)
      throw InputError("",
                       "the errors need ProblemData::exact_solution. Without "
                       "it, use error_bound().");
    return error_norms(problem(), solution());
  }


  template <int dim>
  dealii::Vector<double>
  Result<dim>::by_user_cells(const std::vector<double> &of_owned_cells) const
  {
    const internal::Domain<dim> &domain = *state->posed->domain;
    domain.require_current();
    const bool by_iterators = !domain.arrays && mesh().has_triangulation();
    dealii::Vector<double> result(
      domain.arrays ? domain.n_user_cells :
      by_iterators  ? mesh().triangulation().n_active_cells() :
                      mesh().cell_partitioner()->size());
    for (unsigned int cell = 0; cell < mesh().n_owned_cells(); ++cell)
      result(domain.arrays ? domain.user_cells[mesh().origin(cell)] :
             by_iterators  ? mesh().iterator(cell)->active_cell_index() :
                             mesh().origin(cell)) += of_owned_cells[cell];
    return result;
  }


  template <int dim>
  dealii::Vector<double>
  Result<dim>::cell_means() const
  {
    return user_means(internal::cell_means(mesh(), *solution().potential));
  }


  template <int dim>
  dealii::Vector<double>
  Result<dim>::user_means(std::vector<double> integrals) const
  {
    std::vector<double> volumes(integrals.size());
    for (unsigned int cell = 0; cell < volumes.size(); ++cell)
      integrals[cell] *= volumes[cell] = mesh().measure(cell);
    dealii::Vector<double>       means  = by_user_cells(integrals);
    const dealii::Vector<double> totals = by_user_cells(volumes);
    for (unsigned int i = 0; i < means.size(); ++i)
      means[i] = totals[i] > 0 ? means[i] / totals[i] : 0;
    return means;
  }


  template <int dim>
  dealii::Vector<double>
  Result<dim>::cell_errors() const
  {
    dealii::Vector<double> errors = by_user_cells(estimate().cell_squares);
    for (double &error : errors)
      error = std::sqrt(error);
    return errors;
  }


  template <int dim>
  std::vector<double>
  Result<dim>::owned_values(const dealii::DoFHandler<dim> &dof_handler) const
  {
    state->posed->domain->require_current();
    if (!mesh().has_triangulation() ||
        &dof_handler.get_triangulation() != &mesh().triangulation())
      throw InputError(
        "", "the DoFHandler must be on the triangulation that the solver got.");
    return internal::interpolate(mesh(), *solution().potential, dof_handler);
  }


  template <int dim>
  VtuPiece
  Result<dim>::vtu_piece(const std::vector<double>          &material_numbers,
                         const std::vector<VtuPiece::Array> &cell_data) const
  {
    const internal::Domain<dim> &domain = *state->posed->domain;
    const bool as_polygons = solution().on_groups && domain.groups_are_polygons;
    VtuPiece   piece       = sample_fields(
      problem(),
      solution(),
      Balance(mesh(), solution().face_fluxes, solution().cell_sources)
        .residuals,
      material_numbers,
      as_polygons);
    piece.cell_data.insert(
      piece.cell_data.end(), cell_data.begin(), cell_data.end());
    if (as_polygons)
      return join_into_polygons(piece, mesh(), domain.groups);
    if (solution().on_groups)
      piece.cell_data.push_back(
        {"agglomerate",
         1,
         {domain.groups.begin(),
          domain.groups.begin() + mesh().n_owned_cells()},
         true});
    if (state->estimate)
      for (double &error : piece.cell_data
                             .emplace_back(VtuPiece::Array{
                               "error", 1, state->estimate->cell_squares})
                             .values)
        error = std::sqrt(error);
    if (domain.arrays)
      return in_terms_of_blocks(std::move(piece), problem(), *domain.arrays);
    return piece;
  }


  template <int dim>
  void
  Result<dim>::write_vtu(const std::string &path) const
  {
    const VtuPiece              piece = vtu_piece();
    const std::filesystem::path file(path);
    const MPI_Comm              communicator = mesh().communicator();
    std::optional<OutputFiles>  files;
    internal::on_all_or_none(communicator, [&] {
      files.emplace(file.has_parent_path() ? file.parent_path().string() : ".",
                    path);
      const bool has_ending =
        file.extension() == ".vtu" || file.extension() == ".pvtu";
      write_vtu_pieces(*files,
                       has_ending ? file.stem() : file.filename(),
                       piece,
                       dealii::Utilities::MPI::this_mpi_process(communicator),
                       dealii::Utilities::MPI::n_mpi_processes(communicator));
    });
    internal::on_all_or_none(communicator, [&] { files->commit(); });
  }


  template <int dim>
  const Solution<dim> &
  Result<dim>::solution() const
  {
    Assert(state != nullptr,
           dealii::ExcMessage("This result has been moved from."));
    return state->solution;
  }


  template <int dim>
  void
  Result<dim>::set_statistics(const SolveStatistics &statistics)
  {
    state->solution.statistics = statistics;
  }


  template <int dim>
  const Problem<dim> &
  Result<dim>::problem() const
  {
    Assert(state != nullptr,
           dealii::ExcMessage("This result has been moved from."));
    return *state->posed->problem;
  }


  template <int dim>
  const FlatMesh<dim> &
  Result<dim>::mesh() const
  {
    return problem().mesh();
  }


  template <int dim>
  const Warnings &
  Result<dim>::warnings() const
  {
    return state->warnings;
  }


  template class Result<2>;
  template class Result<3>;
} // namespace saltus
