#include <saltus/flux/balance.h>
#include <saltus/integrators/cell_exchange.h>
#include <saltus/models/result.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/postprocess/polygon_output.h>

#include "base/collective.h"
#include "base/files.h"
#include "base/instantiate.h"
#include "models/accuracy/assessment.h"
#include "models/steady/probes_and_sections.h"
#include "models/wells/well_levels.h"
#include "postprocess/block_output.h"
#include "postprocess/budget.h"
#include "postprocess/interpolation.h"

namespace saltus
{
  template <int dim>
  struct Result<dim>::State
  {
    Domain<dim>                                             domain;
    std::shared_ptr<const Problem<dim>>                     problem;
    std::shared_ptr<const internal::ProbesAndSections<dim>> probes;
    Solution<dim>                                           solution;
    Notes                                                   notes_of_solve;
    unsigned int                                            max_iterations;

    SolverParameters solver;

    /** How the run ended, if the result has been improved. */
    std::optional<Outcome> outcome = {};

    std::optional<ErrorEstimate>          estimate   = {};
    std::optional<Warnings>               warnings   = {};
    std::optional<dealii::Vector<double>> cell_means = {};
  };


  template <int dim>
  Result<dim>::Result(
    const Domain<dim>                                      &domain,
    std::shared_ptr<const Problem<dim>>                     problem,
    std::shared_ptr<const internal::ProbesAndSections<dim>> probes,
    Solution<dim>                                           solution,
    Notes                                                   notes,
    const SolverParameters                                 &solver)
    : state(new State{domain,
                      std::move(problem),
                      std::move(probes),
                      std::move(solution),
                      std::move(notes),
                      solver.max_iterations,
                      internal::solver_of_bounds(solver)})
  {
    // These need all ranks here, but one rank alone may ask for them later.
    if (domain.splits_user_cells())
      state->cell_means = cell_means();
  }


  template <int dim>
  std::vector<double>
  Result<dim>::boundary_fluxes(const std::vector<Ids> &boundaries) const
  {
    return boundary_flows(mesh(), boundaries, solution().face_fluxes);
  }


  template <int dim>
  double
  Result<dim>::boundary_flux(const Key &boundary) const
  {
    const NamedIds named = boundaries();
    if (const std::string *name = judged_name(named, boundary_ids(boundary)))
      return state->outcome->last.figures.boundary_flux.at(*name);
    return boundary_fluxes({boundary_ids(boundary)})[0];
  }


  template <int dim>
  FlowBounds
  Result<dim>::flow_bounds(const std::vector<Ids>           &boundaries,
                           const Goal                        goal,
                           const std::optional<unsigned int> degree,
                           const double                      tolerance) const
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
  Result<dim>::boundary_flux_bounds(const Key &boundary, const Goal goal) const
  {
    const NamedIds named = boundaries();
    if (const std::string *name = judged_name(named, boundary_ids(boundary)))
      {
        const SolutionFigures &figures = state->outcome->last.figures;
        return figures.accuracy.at({"boundary_flux", *name}).guaranteed ?
                 std::optional(figures.boundary_flux_bounds.at(*name)) :
                 std::nullopt;
      }
    const FlowBounds bounds = flow_bounds({boundary_ids(boundary)}, goal);
    return bounds.caveats.empty() ? bounds.flows[0].bounds : std::nullopt;
  }


  template <int dim>
  const ErrorEstimate &
  Result<dim>::estimate() const
  {
    if (!state->estimate)
      set_estimate(
        saltus::error_bound(problem(), solution(), state->solver.multigrid));
    return state->estimate.value();
  }


  template <int dim>
  void
  Result<dim>::set_estimate(ErrorEstimate estimate) const
  {
    for (std::string &caveat : domain().notes().messages(Note::Level::caveat))
      estimate.caveats.push_back(std::move(caveat));
    state->estimate = std::move(estimate);
  }


  template <int dim>
  void
  Result<dim>::set_outcome(Outcome outcome)
  {
    state->notes_of_solve.add(outcome.last.notes);
    state->solution.statistics = outcome.last.figures;
    state->outcome             = std::move(outcome);
  }


  template <int dim>
  std::optional<Stop>
  Result<dim>::stop() const
  {
    return state->outcome ? std::optional(state->outcome->stop) : std::nullopt;
  }


  template <int dim>
  const std::string *
  Result<dim>::judged_name(const NamedIds &named, const Ids &ids) const
  {
    for (const auto &entry : named)
      if (state->outcome && entry.second == ids && !ids.empty())
        return &entry.first;
    return nullptr;
  }


  template <int dim>
  PointReading
  Result<dim>::probe(const Point<dim> &x) const
  {
    return Probe<dim>(mesh(), x).read(solution());
  }


  template <int dim>
  Ids
  Result<dim>::boundary_ids(const Key &boundary) const
  {
    if (!domain().has_names() && boundary.id &&
        problem().data().inner_boundaries.count(*boundary.id) > 0)
      return {*boundary.id};
    return domain().boundary(boundary);
  }


  template <int dim>
  NamedIds
  Result<dim>::boundaries() const
  {
    NamedIds named = domain().boundaries();
    if (!domain().has_names())
      for (const auto &inner : problem().data().inner_boundaries)
        named[std::to_string(inner.first)] = {inner.first};
    return named;
  }


  template <int dim>
  BoundaryReading
  Result<dim>::boundary_values(const Key &boundary) const
  {
    const NamedIds named = boundaries();
    if (const std::string *name = judged_name(named, boundary_ids(boundary));
        name != nullptr &&
        state->outcome->last.figures.boundary_values.count(*name) > 0)
      return state->outcome->last.figures.boundary_values.at(*name);
    return boundary_readings(problem(), solution(), {boundary_ids(boundary)})[0]
      .value_or(BoundaryReading{NAN, NAN, NAN});
  }


  template <int dim>
  std::vector<WellReading>
  Result<dim>::wells() const
  {
    return internal::read_wells(problem(), solution());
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
    return internal::named_section(domain(), problem(), name, normal, "")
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
  Result<dim>::material(const Key &material) const
  {
    const Ids ids = domain().material(material);
    if (const std::string *name = judged_name(domain().materials(), ids))
      return state->outcome->last.figures.materials.at(*name);
    MaterialReading reading =
      material_readings(problem(), solution(), {ids})[0].value();
    internal::add_walls_of_wells<dim>(problem(), wells(), {{&ids, &reading}});
    return reading;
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
  SolutionFigures
  Result<dim>::readings() const
  {
    SolutionFigures           figures;
    const NamedIds            named = boundaries();
    const std::vector<double> flows = boundary_fluxes(ids_of(named));
    auto                      flow  = flows.begin();
    for (const auto &entry : named)
      figures.boundary_flux[entry.first] = *flow++;
    for (const auto &[name, probe] : state->probes->probes)
      figures.probes[name] = probe.read(solution());
    for (const auto &[name, section] : state->probes->sections)
      figures.section_flux[name] = section.flux(problem(), solution());
    const std::vector<WellReading> of_wells = wells();
    for (std::size_t i = 0; i < of_wells.size(); ++i)
      figures.wells[problem().data().well_name(i)] = of_wells[i];
    return figures;
  }


  template <int dim>
  Assessment
  Result<dim>::assess(const Accuracy &accuracy, const bool for_refinement) const
  {
    if (state->outcome)
      return state->outcome->last;
    return internal::assess_result(
      *this, accuracy, for_refinement, state->max_iterations);
  }


  template <int dim>
  dealii::Vector<double>
  Result<dim>::cell_means() const
  {
    return state->cell_means ? *state->cell_means :
                               domain().user_means(internal::cell_means(
                                 mesh(), *solution().potential));
  }


  template <int dim>
  dealii::Vector<double>
  Result<dim>::cell_errors() const
  {
    dealii::Vector<double> errors = domain().user_sums(estimate().cell_squares);
    for (double &error : errors)
      error = std::sqrt(error);
    return errors;
  }


  template <int dim>
  std::vector<double>
  Result<dim>::owned_values(const dealii::DoFHandler<dim> &dof_handler) const
  {
    domain().require_current();
    if (!mesh().has_triangulation() ||
        &dof_handler.get_triangulation() != &mesh().triangulation())
      throw InputError(
        "", "the DoFHandler must be on the triangulation that the solver got.");
    return internal::interpolate(mesh(), *solution().potential, dof_handler);
  }


  template <int dim>
  VtuPiece::Array
  user_cell_array(const Domain<dim> &domain)
  {
    VtuPiece::Array array{"cell", 1, {}, true};
    for (unsigned int cell = 0; cell < domain.mesh().n_owned_cells(); ++cell)
      array.values.push_back(domain.user_cell(cell));
    return array;
  }


  template <int dim>
  VtuPiece
  vtu_piece(const Domain<dim>                  &domain,
            const Problem<dim>                 &problem,
            const Solution<dim>                &solution,
            const std::vector<VtuPiece::Array> &cell_data,
            const std::vector<double>          *squared_errors)
  {
    const FlatMesh<dim>             &mesh   = problem.mesh();
    const std::vector<unsigned int> &groups = domain.groups();
    const bool as_polygons = solution.on_groups && domain.groups_are_polygons();
    VtuPiece   piece       = sample_fields(
      problem,
      solution,
      Balance(mesh, solution.face_fluxes, solution.cell_sources).residuals,
      domain.material_numbers(),
      as_polygons);
    piece.cell_data.insert(
      piece.cell_data.end(), cell_data.begin(), cell_data.end());
    if (as_polygons)
      return join_into_polygons(piece, mesh, groups);
    if (solution.on_groups)
      piece.cell_data.push_back(
        {"agglomerate",
         1,
         {groups.begin(), groups.begin() + mesh.n_owned_cells()},
         true});
    if (squared_errors != nullptr)
      {
        piece.cell_data.push_back({"error", 1, *squared_errors});
        for (double &error : piece.cell_data.back().values)
          error = std::sqrt(error);
      }
    if (domain.arrays() == nullptr)
      return piece;
    return in_terms_of_blocks(std::move(piece), problem, *domain.arrays());
  }


  template <int dim>
  VtuPiece
  Result<dim>::vtu_piece(const std::vector<VtuPiece::Array> &cell_data) const
  {
    std::vector<VtuPiece::Array> arrays = cell_data;
    if (state->outcome)
      arrays.push_back(user_cell_array(domain()));
    return saltus::vtu_piece(domain(),
                             problem(),
                             solution(),
                             arrays,
                             state->estimate ? &state->estimate->cell_squares :
                                               nullptr);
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
  void
  Result<dim>::set_statistics(const SolveStatistics &statistics)
  {
    state->solution.statistics = statistics;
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
  const Problem<dim> &
  Result<dim>::problem() const
  {
    Assert(state != nullptr,
           dealii::ExcMessage("This result has been moved from."));
    return *state->problem;
  }


  template <int dim>
  const FlatMesh<dim> &
  Result<dim>::mesh() const
  {
    return problem().mesh();
  }


  template <int dim>
  const Domain<dim> &
  Result<dim>::domain() const
  {
    return state->domain;
  }


  template <int dim>
  const internal::ProbesAndSections<dim> &
  Result<dim>::probes_and_sections() const
  {
    return *state->probes;
  }


  template <int dim>
  Notes
  Result<dim>::notes() const
  {
    Notes all = domain().notes();
    all.add(state->notes_of_solve);
    return all;
  }


  template <int dim>
  const Warnings &
  Result<dim>::warnings() const
  {
    if (!state->warnings)
      state->warnings = notes().messages(Note::Level::warning);
    return *state->warnings;
  }


  SALTUS_INSTANTIATE(user_cell_array);
  SALTUS_INSTANTIATE(vtu_piece);
  template class Result<2>;
  template class Result<3>;
} // namespace saltus
