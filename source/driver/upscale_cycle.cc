#include <saltus/base/internal/stopwatch.h>
#include <saltus/postprocess/field_output.h>

#include "base/instantiate.h"
#include "base/text.h"
#include "driver/cycles.h"
#include "driver/doubts.h"
#include "driver/upscaling_records.h"
#include "mesh/boundary.h"
#include "models/upscaling/coarsening.h"
#include "postprocess/block_output.h"

namespace saltus
{
  namespace
  {
    /**
     * The diagonal of K, if that is one constant in all active cells.
     */
    template <int dim>
    std::optional<Coordinates>
    single_phase(const Problem<dim> &problem)
    {
      std::vector<double> ends(2 * std::size_t(dim), -HUGE_VAL);
      bool                varies = problem.has_interfaces();
      for (unsigned int cell = 0;
           cell < problem.mesh().n_owned_cells() && !varies;
           ++cell)
        for (unsigned int d = 0; d < dim; ++d)
          {
            ends[d] = std::max(ends[d], problem.coefficient(cell)[d][d]);
            ends[dim + d] =
              std::max(ends[dim + d], -problem.coefficient(cell)[d][d]);
            varies = problem.coefficient_varies(cell) ||
                     problem.coefficient(cell)[d][(d + 1) % dim] != 0;
          }
      dealii::Utilities::MPI::max(ends, problem.mesh().communicator(), ends);
      Coordinates k = {};
      for (unsigned int d = 0; d < dim; ++d)
        varies = varies || (k[d] = ends[d]) != -ends[dim + d];
      return dealii::Utilities::MPI::logical_or(varies,
                                                problem.mesh().communicator()) ?
               std::nullopt :
               std::optional(k);
    }

    template <int dim>
    Figures
    volume_fractions(const Layout        &layout,
                     const FlatMesh<dim> &mesh,
                     const double         whole)
    {
      const Labels       &materials = layout.mesh.materials;
      std::vector<double> volumes(materials.n_labels());
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        volumes[mesh.material_id(cell)] += mesh.measure(cell);
      dealii::Utilities::MPI::sum(volumes, mesh.communicator(), volumes);
      Figures fractions = layout.inactive_volumes;
      for (unsigned int label = 0; label < volumes.size(); ++label)
        for (const unsigned int group : materials.groups_of(label))
          fractions[materials.groups[group].title()] += volumes[label];
      for (auto &entry : fractions)
        entry.second /= whole;
      return fractions;
    }

    /**
     * The first axis gives the whole piece; the others add u_y, flux_y and so
     * on.
     */
    void
    add_axis_fields(std::optional<VtuPiece> &piece,
                    VtuPiece                 more,
                    const std::string       &axis)
    {
      if (!piece)
        piece = std::move(more);
      else
        for (VtuPiece::Array &array : more.point_data)
          {
            array.name += '_' + axis;
            piece->point_data.push_back(std::move(array));
          }
    }
  } // namespace


  template <int dim>
  void
  upscale_cycle(Cycle<dim> &cycle)
  {
    const Input     &input   = cycle.input;
    const Layout    &layout  = cycle.layout;
    Results         &results = cycle.results;
    UpscalingOptions options = upscaling_options(input, dim);
    if (results.summary.cycles.empty())
      results.summary.degree =
        options.degree.value_or(internal::degree_for_upscaling(
          cycle.mesh.cell_partitioner()->size(), dim, layout.mesh.is_cut));
    options.degree    = results.summary.degree;
    const auto sample = internal::Sample<dim>::of_mesh(
      layout.mesh,
      layout.bounding_box,
      cycle.mesh,
      options,
      options.axes.empty() ? input.study.type.place : input.study.axes.place,
      results.new_warnings);
    const auto sides = [&layout](const std::size_t axis) {
      return std::vector{
        layout.mesh.boundaries.find(side_names[2 * axis]).value(),
        layout.mesh.boundaries.find(side_names[2 * axis + 1]).value()};
    };
    options.axes.clear();
    for (const auto &entry : sample.ends)
      for (const unsigned int group :
           sides(options.axes.emplace_back(entry.first)))
        layout.warn_of_partial_side(group, results.new_warnings);
    start_upscaling(layout, options, results);

    CycleSummary           &summary  = cycle.summary;
    const bool              is_fixed = options.conditions == Conditions::fixed;
    std::optional<VtuPiece> piece;
    std::optional<Coordinates> phase;
    Stopwatch                  stopwatch;
    const auto                 observe = [&](const unsigned int   axis,
                             const Problem<dim>  &problem,
                             const Solution<dim> &solution) {
      Stopwatch                 of_output;
      const std::vector<double> residuals = cycle.record_fluxes(
        problem,
        solution,
        is_fixed ? layout.boundary_ids(sides(axis)) : NamedBoundaries());
      if (input.output.fields == OutputParameters::Fields::vtu)
        add_axis_fields(
          piece,
          in_terms_of_blocks(
            sample_fields(
              problem, solution, residuals, layout.material_numbers()),
            problem,
            layout.mesh),
          {"xyz"[axis]});
      if (axis == (is_fixed ? options.axes[0] : 0))
        {
          phase = single_phase(problem);
          if (input.output.report)
            cycle.take_pictures(problem, solution);
        }
      summary.times.output += of_output.lap();
    };
    EffectiveMedium medium =
      sample.upscale(cycle.data, options, cycle.errors, observe)[0];
    medium.assumptions = cycle.assumptions;
    medium.caveats.insert(medium.caveats.begin(),
                          layout.mesh.caveats.begin(),
                          layout.mesh.caveats.end());
    internal::add_new(medium.caveats, cycle.caveats);
    // The rows of a grid wind, and a full box is no porous medium.
    if (!layout.mesh.is_image &&
        (layout.mesh.grid || medium.conducting_fraction > 1 - 1e-9))
      phase.reset();
    record_medium(medium, phase, summary);
    summary.volume_fraction =
      volume_fractions(layout, cycle.mesh, sample.shapes[0].extents.volume);
    summary.times.mesh += stopwatch.lap() - summary.times.total();
    for (const auto &[axis, specimen] : medium.specimens)
      {
        const double    factor = specimen.cross_section / specimen.length;
        const Enclosure flow   = {factor * medium.coefficients[axis].lower,
                                  factor * medium.coefficients[axis].upper};
        const std::vector<Labels::Group> &groups =
          layout.mesh.boundaries.groups;
        summary.boundary_flux_bounds[groups[sides(axis)[0]].title()] = {
          -flow.upper, -flow.lower};
        summary.boundary_flux_bounds[groups[sides(axis)[1]].title()] = flow;
      }

    cycle.distance        = medium.gap();
    cycle.distance_is_sum = true;
    cycle.doubts          = medium.warnings;
    internal::add_new(
      cycle.doubts, internal::doubts_of_effective_coefficient(input, summary));
    ProgressLine::set_phase("writing the results");
    if (piece)
      cycle.results.write_fields(*piece, cycle.is_one_of_several);
    summary.times.output += stopwatch.lap();
  }


  template <int dim>
  void
  upscale_to_coarse_grid(const Input   &input,
                         const Layout  &layout,
                         Results       &results,
                         const MPI_Comm communicator)
  {
    Stopwatch          stopwatch;
    const Image::Index shape   = coarse_shape(input, dim);
    UpscalingOptions   options = upscaling_options(input, dim);
    options.axes.clear();
    options.max_cycles = input.study.cycles;
    options.degree     = results.summary.degree =
      options.degree.value_or(internal::degree_for_upscaling(
        layout.mesh.n_cells(), dim, layout.mesh.is_cut));
    start_upscaling(layout, options, results);
    CoarseModel model    = internal::coarsen_mesh(layout.mesh,
                                               layout.bounding_box,
                                               layout.problem_data<dim>(),
                                               shape,
                                               options,
                                               communicator,
                                               input.study.coarse_grid.place,
                                               input.mesh.refinements);
    model.record.n_cells = layout.mesh.n_blocks();
    record_coarse_model(model, input, stopwatch.lap(), results);
  }


  ProblemParameters
  medium_of(const Input &input, Warnings &warnings)
  {
    ProblemParameters medium = input.problem;
    if (medium.symmetry == Symmetry::axial)
      throw InputError(medium.symmetry.place,
                       "the effective coefficient is that of a box, which has "
                       "no axial symmetry.\nFor a conductance, give two "
                       "boundaries their values, and take the flow.");
    std::vector<std::string> unused;
    const auto note = [&unused](const bool is_set, const char *what) {
      if (is_set)
        unused.emplace_back(what);
    };
    const auto is_source = [](const Setting<std::string> &entry) {
      return entry.given() && parse_number(entry.value) != 0.;
    };
    note(!medium.boundaries.empty(), "Boundary subsections");
    note(!medium.wells.empty(), "wells");
    note(is_source(medium.source) ||
           std::any_of(medium.materials.begin(),
                       medium.materials.end(),
                       [&](const MaterialParameters &material) {
                         return is_source(material.source);
                       }),
         "sources");
    note(!medium.probes.empty(), "probes");
    note(!std::exchange(medium.sections, {}).empty(), "sections");
    bool has_totals =
      is_source(std::exchange(medium.properties.total_source, {}));
    for (MaterialParameters &material : medium.materials)
      has_totals =
        is_source(std::exchange(material.properties.total_source, {})) ||
        has_totals;
    note(has_totals, "total sources");
    bool reacts = is_source(std::exchange(medium.properties.reaction, {}));
    for (MaterialParameters &material : medium.materials)
      reacts =
        is_source(std::exchange(material.properties.reaction, {})) || reacts;
    note(reacts, "reaction");
    note(medium.exact_solution.given(), "exact solution");
    note(input.methods.name.value != Methods().name.value, "Method/Name");
    note(input.solver.preconditioner.value != "auto", "Solver/Preconditioner");
    note(input.mesh.agglomerates > 0, "agglomerates");
    if (!unused.empty())
      warnings.push_back(input.study.type.place +
                         ": the effective coefficient has its own boundary "
                         "values and methods, so it does not use the " +
                         join(unused, ", ") + ".");

    // With this condition, only parts that touch no side are said to float.
    medium.boundaries.assign(1, {});
    medium.boundaries.back().name = "default";
    medium.wells.clear();
    medium.exact_solution = medium.exact_gradient = {};
    return medium;
  }


  SALTUS_INSTANTIATE(upscale_cycle);
  SALTUS_INSTANTIATE(upscale_to_coarse_grid);
} // namespace saltus
