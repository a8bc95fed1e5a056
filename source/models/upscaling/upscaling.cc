#include <saltus/models/upscaling.h>

#include "base/collective.h"
#include "base/text.h"
#include "models/upscaling/coarsening.h"
#include "models/upscaling/voxel_contacts.h"
#include "models/upscaling/whole_specimen.h"
#include "problem/active_mesh.h"
#include "problem/block_rules.h"

namespace saltus
{
  namespace
  {
    /**
     * Degree 2 closes the bounds with far fewer unknowns, but is costly on a
     * mesh that is large from the start.
     */
    unsigned int
    usual_degree(const double       n_cells,
                 const unsigned int dimension,
                 const bool         is_cut)
    {
      return n_cells <= (dimension == 2 ? 5e5 : (is_cut ? 1e5 : 3e4)) ? 2 : 1;
    }

    /**
     * Returns what counts of the @p data.
     */
    template <int dim>
    ProblemData<dim>
    medium_alone(ProblemData<dim> data)
    {
      if (data.symmetry == Symmetry::axial)
        throw InputError(data.symmetry.place,
                         "the effective coefficient is that of a box, which "
                         "has no axial symmetry.\nFor a conductance, give two "
                         "boundaries their values, and take the flow.");
      data.boundaries.clear();
      data.named_boundaries.clear();
      data.inner_boundaries.clear();
      data.wells.clear();
      data.total_sources.clear();
      data.reaction = data.storage = 0.;
      // With this condition, only parts that touch no side are said to float.
      data.default_boundary = {BoundaryType::dirichlet};
      return data;
    }

    template <int dim>
    bool
    has_constant_coefficients(const ProblemData<dim> &data)
    {
      const auto all_constant = [](const auto &entries) {
        return std::all_of(
          entries.begin(), entries.end(), [](const auto &entry) {
            return entry.second.is_constant();
          });
      };
      return data.coefficient.is_constant() && !data.cell_coefficient &&
             !data.cell_source && all_constant(data.named_coefficients) &&
             all_constant(data.material_coefficients);
    }

  } // namespace


  template <int dim>
  struct Upscaling<dim>::State
  {
    State(ProblemData<dim> medium,
          UpscalingOptions options_,
          const MPI_Comm   communicator)
      : given(std::move(medium))
      , data(medium_alone(given))
      , options(std::move(options_))
      , communicator(communicator)
    {
      internal::require_mpi();
      options.raises_degree = options.raises_degree && !options.degree;
      if (options.degree.value_or(1) < 1 || options.degree.value_or(1) > 2)
        throw InputError("",
                         "the degree of an effective coefficient is 1 or 2.");
      for (const unsigned int axis : options.axes)
        if (axis >= dim)
          throw InputError(
            "",
            formatted(
              "there is no axis {} in {}D. They count from 0.", axis, dim));
    }

    void
    take_mesh(MeshData mesh, MeshOptions mesh_options)
    {
      std::vector<Omission> omissions;
      if (!mesh.axisymmetric_elements.empty())
        omissions.push_back({{"symmetry"},
                             mesh.axisymmetric_elements,
                             "these elements are axisymmetric, but the "
                             "effective coefficient is that of a box"});
      if (std::adjacent_find(mesh.thicknesses.begin(),
                             mesh.thicknesses.end(),
                             std::not_equal_to<>()) != mesh.thicknesses.end())
        omissions.push_back({{"thickness"},
                             mesh.origin,
                             "the elements differ in thickness, but the "
                             "effective coefficient is that of a box"});
      require_left_out(omissions, mesh.leave_out);
      is_plate = !mesh.leaves_out("thickness") && !mesh.thicknesses.empty() &&
                 mesh.thicknesses[0] != 1;
      mesh.thicknesses.clear();

      mesh_options.is_periodic  = options.conditions == Conditions::periodic;
      mesh_options.agglomerates = 0;
      mesh_options.needs_triangulation  = false;
      mesh_options.keeps_inactive_cells = false;
      mesh_options.follows_planes       = options.improves;
      active = std::make_shared<const internal::ActiveMesh>(
        std::move(mesh), data, communicator, std::move(mesh_options), &given);
      options.degree = options.degree.value_or(usual_degree(
        active->kept->n_cells_of_all_parts(), dim, active->mesh().is_cut));
    }

    /**
     * Finds the K and the porosity of each material of an @p image, by matching
     * the data with one voxel of each. Returns false if voxels cannot hold
     * them.
     */
    bool
    match_materials(const Image &image)
    {
      if (!has_constant_coefficients(data))
        return false;
      for (const Interface &interface : data.interfaces)
        if (const auto first = parse_integer(
              interface.names.size() == 2 ? interface.names[0] : ""),
            second = parse_integer(
              interface.names.size() == 2 ? interface.names[1] : "");
            first && second && interface.resistance >= 0)
          resistances[{*first, *second}] += interface.resistance;
        else
          return false;
      active = std::make_shared<const internal::ActiveMesh>(
        image.palette(), data, MPI_COMM_SELF, MeshOptions());
      const ProblemData<dim> fitted = active->fit(data);
      for (const long long material : image.materials)
        coefficients[material] = 0;
      for (unsigned int cell = 0; cell < active->mesh().n_cells(); ++cell)
        {
          const unsigned int label = active->mesh().cell_labels[cell];
          const SymmetricTensor<2, dim> K =
            fitted.coefficient_in(label, cell, {});
          if (K[0][1] != 0 || K[0][dim - 1] != 0 || K[dim - 2][dim - 1] != 0 ||
              !fitted.porosity.function_in(label)->is_constant())
            return false;
          const long long material =
            image.materials[active->mesh().sources[cell]];
          coefficients[material] = {K[0][0], K[1][1], K[dim - 1][dim - 1]};
          porosities[material]   = fitted.porosity.in_cell(label, cell, {});
        }
      return active->notes.messages(Note::Level::caveat).empty();
    }

    /**
     * Returns how many voxels of an @p image conduct, on all ranks.
     */
    double
    count_conductors(const Image &image) const
    {
      const std::vector<double> counts = image.count_labels();
      double                    sum    = 0;
      for (std::size_t label = 0; label < counts.size(); ++label)
        sum += coefficients.at(image.materials[label]).diagonal[0] > 0 ?
                 counts[label] :
                 0;
      return dealii::Utilities::MPI::sum(sum, communicator);
    }

    /**
     * Returns the plan along all axes.
     */
    UpscalingPlan
    plan() const
    {
      UpscalingPlan result{voxels.has_value(),
                           options.degree.value_or(1),
                           std::vector<unsigned int>(dim)};
      std::iota(result.axes.begin(), result.axes.end(), 0U);
      if (active)
        {
          result.provenance = active->provenance;
          result.notes      = active->notes;
        }
      if (is_plate)
        result.notes.add(Note::Level::assumption,
                         {"Flows and volumes are for the thickness 1, and not "
                          "for that of the elements."});
      if (voxels && whole_image)
        result.provenance.interface_areas = internal::areas_of_interfaces(
          *whole_image,
          data.interfaces,
          options.conditions == Conditions::periodic);
      return result;
    }

    EffectiveMedium
    solve_on_voxels(const Observer &observer) const
    {
      UpscalingPlan start = plan();
      if (!options.axes.empty() && options.conditions == Conditions::fixed)
        start.axes = options.axes;
      if (observer.on_start)
        observer.on_start(start);
      VoxelUpscaling subject = voxels.value();
      subject.keeps_fields   = observer.on_voxels != nullptr;
      const auto on_cycle    = [&](const Assessment &assessment) {
        if (observer.on_voxels)
          observer.on_voxels(subject);
        if (observer.on_cycle)
          observer.on_cycle(assessment);
      };
      const Outcome outcome = refine_until(
        subject,
        options,
        options.improves ? observer.on_step : std::function(on_cycle));
      if (options.improves)
        on_cycle(outcome.last);
      EffectiveMedium medium = subject.medium_of(outcome);
      start.notes.add(medium.notes);
      medium.notes = std::move(start.notes);
      return medium;
    }

    /**
     * Returns the sides of a triangulation's @p domain.
     */
    internal::SampleSides
    sides_by_ids(const Domain<dim> &domain) const
    {
      if (const bool is_periodic = domain.mesh().has_periodic_faces();
          is_periodic != (options.conditions == Conditions::periodic))
        throw InputError(
          "",
          is_periodic ?
            "the triangulation has periodic faces, so the conditions must be "
            "periodic." :
            "periodic conditions need a triangulation with add_periodicity().");
      internal::SampleSides sides;
      for (const auto &named : domain.boundaries())
        sides.all.insert(named.second.begin(), named.second.end());
      for (unsigned int d = 0;
           d < dim && options.conditions == Conditions::fixed;
           ++d)
        if (options.axes.empty() ||
            std::count(options.axes.begin(), options.axes.end(), d) > 0)
          sides.ends[d] = {domain.boundary(2 * d), domain.boundary(2 * d + 1)};
      return sides;
    }

    ProblemData<dim> given, data;
    UpscalingOptions options;
    MPI_Comm         communicator;

    const dealii::Triangulation<dim> *triangulation = nullptr;

    /**
     * The mesh; or with `voxels`, one voxel of each material.
     */
    std::shared_ptr<const internal::ActiveMesh> active;

    std::optional<VoxelUpscaling>                    voxels;
    std::map<long long, VoxelUpscaling::Coefficient> coefficients;
    std::map<long long, double>                      porosities;
    std::map<std::array<long long, 2>, double>       resistances;

    /**
     * If the voxels have resistances, a coarse grid needs their mesh.
     */
    std::optional<Image> whole_image;
    MeshOptions          options_of_mesh;

    bool is_plate = false;
  };


  template <int dim>
  Upscaling<dim>::Upscaling(MeshData         mesh,
                            const MPI_Comm   communicator,
                            ProblemData<dim> medium,
                            UpscalingOptions options,
                            MeshOptions      mesh_options)
  {
    const auto made = std::make_shared<State>(
      std::move(medium), std::move(options), communicator);
    made->take_mesh(std::move(mesh), std::move(mesh_options));
    state = made;
  }


  template <int dim>
  Upscaling<dim>::Upscaling(Image            image,
                            const MPI_Comm   communicator,
                            ProblemData<dim> medium,
                            UpscalingOptions options,
                            MeshOptions      mesh_options)
  {
    const auto made = std::make_shared<State>(
      std::move(medium), std::move(options), communicator);
    state                                         = made;
    const std::optional<unsigned int> degree      = made->options.degree;
    const Setting<unsigned int>      &refinements = mesh_options.refinements;
    if (degree == 2U || !mesh_options.grading_point.value.empty() ||
        !made->match_materials(image) ||
        (!degree &&
         usual_degree(std::ldexp(made->count_conductors(image),
                                 dim * std::min(refinements.value, 30U)),
                      dim,
                      false) == 2))
      {
        made->take_mesh(
          internal::gather_layers(std::move(image), communicator).mesh(),
          std::move(mesh_options));
        return;
      }
    if (!made->resistances.empty())
      made->whole_image = internal::gather_layers(image, communicator);
    made->options_of_mesh = mesh_options;
    made->voxels.emplace(std::move(image),
                         communicator,
                         made->coefficients,
                         made->options,
                         made->resistances);
    for (unsigned int i = 0; i < refinements; ++i)
      if (!made->voxels->refine())
        throw InputError(refinements.place,
                         "the refined image would not fit in memory.");
  }


  template <int dim>
  Upscaling<dim>::Upscaling(const dealii::Triangulation<dim> &triangulation,
                            ProblemData<dim>                  medium,
                            UpscalingOptions                  options)
  {
    options.max_cycles = 1;
    const auto made =
      std::make_shared<State>(std::move(medium),
                              std::move(options),
                              internal::communicator_of(triangulation));
    made->triangulation = &triangulation;
    state               = made;
  }


  template <int dim>
  EffectiveMedium
  Upscaling<dim>::solve(const Observer &observer) const
  {
    if (state->voxels)
      return state->solve_on_voxels(observer);

    const internal::ActiveMesh *active  = state->active.get();
    Domain<dim>                 domain  = active != nullptr ?
                                            Domain<dim>(state->active, state->communicator) :
                                            Domain<dim>(*state->triangulation);
    UpscalingOptions            options = state->options;
    UpscalingPlan               plan    = state->plan();
    plan.degree = options.degree.emplace(options.degree.value_or(
      usual_degree(domain.mesh().cell_partitioner()->size(), dim, false)));

    std::array<Coordinates, 2> box = {};
    internal::SampleSides      sides;
    if (active != nullptr)
      {
        box   = active->kept->bounding_box;
        sides = {active->mesh(), active->kept->sharers, options, plan.notes};
        for (const auto &entry : sides.ends)
          for (const unsigned int side : {2 * entry.first, 2 * entry.first + 1})
            active->kept->require_whole_side(
              active->mesh().boundaries.find(side_names[side]).value());
      }
    else
      {
        std::copy_n(&domain.mesh().extent()[0], dim, box[1].begin());
        sides = state->sides_by_ids(domain);
      }
    plan.axes.clear();
    for (const auto &entry : sides.ends)
      plan.axes.push_back(entry.first);
    if (observer.on_start)
      observer.on_start(plan);

    ProblemData<dim> data = state->data;
    domain.share_cell_values(data);
    internal::WholeSpecimen<dim> subject(
      domain, box, std::move(sides), data, options);
    subject.on_axis = observer.on_axis;
    if (active != nullptr)
      subject.inactive_volumes = active->kept->inactive_volumes;
    const Outcome outcome =
      refine_until(subject,
                   options,
                   options.improves ? observer.on_step : observer.on_cycle);
    if (options.improves && observer.on_cycle)
      observer.on_cycle(outcome.last);

    EffectiveMedium medium = std::move(subject.medium);
    medium.statistics      = subject.statistics;
    medium.stop            = outcome.stop;
    medium.notes           = std::move(plan.notes);
    medium.notes.add(outcome.last.notes);
    return medium;
  }


  template <int dim>
  CoarseModel
  Upscaling<dim>::coarsen(const std::array<unsigned int, dim> &shape,
                          const Observer                      &observer) const
  {
    if (!state->active || state->active->mesh().is_part())
      throw InputError("",
                       "a coarse grid needs a whole MeshData, as from "
                       "make_box() or read_mesh_file().");
    if (state->whole_image)
      return Upscaling(state->whole_image->mesh(),
                       state->communicator,
                       state->given,
                       state->options,
                       state->options_of_mesh)
        .coarsen(shape, observer);
    UpscalingPlan plan = state->plan();
    if (observer.on_start)
      observer.on_start(plan);

    const Image::Index counts = {
      shape[0], shape[1], dim == 3 ? shape[dim - 1] : 1};
    CoarseModel model =
      state->voxels ?
        VoxelUpscaling(
          internal::gather_layers(state->voxels->image(), state->communicator),
          MPI_COMM_SELF,
          state->coefficients,
          state->options)
          .coarsen(counts, state->communicator, state->porosities) :
        internal::coarsen_mesh(*state->active,
                               state->active->fit(state->data),
                               counts,
                               state->options,
                               state->communicator);
    plan.notes.add(model.record.notes);
    model.record.notes = std::move(plan.notes);
    return model;
  }


  template class Upscaling<2>;
  template class Upscaling<3>;
} // namespace saltus
