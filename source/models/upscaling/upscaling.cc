#include <saltus/models/upscaling.h>

#include "base/collective.h"
#include "base/text.h"
#include "bounds/tensor_energies.h"
#include "models/steady/array_mesh.h"
#include "models/upscaling/coarsening.h"

namespace saltus
{
  namespace
  {
    void
    check_options(const UpscalingOptions &options, const unsigned int dimension)
    {
      internal::require_mpi();
      if (options.degree.value_or(1) < 1 || options.degree.value_or(1) > 2)
        throw InputError("",
                         "the degree of an effective coefficient is 1 or 2.");
      for (const unsigned int axis : options.axes)
        if (axis >= dimension)
          throw InputError(
            "",
            formatted("there is no axis {} in {}D. They count from 0.",
                      axis,
                      dimension));
    }

    template <int dim>
    EffectiveMedium
    upscale_triangulation(const dealii::Triangulation<dim> &triangulation,
                          const ProblemData<dim>           &data,
                          const UpscalingOptions           &options)
    {
      const auto domain = internal::make_domain<dim>(
        std::make_shared<const FlatMesh<dim>>(triangulation));
      const FlatMesh<dim> &flat = *domain->flat;
      if (flat.has_periodic_faces() !=
          (options.conditions == Conditions::periodic))
        throw InputError(
          "",
          flat.has_periodic_faces() ?
            "the triangulation has periodic faces, so the conditions must be "
            "periodic." :
            "periodic conditions need a triangulation with add_periodicity().");
      MeshData frame;
      frame.dimension                = dim;
      std::array<Coordinates, 2> box = {};
      std::copy_n(&flat.extent()[0], dim, box[1].begin());
      internal::Sample<dim> sample{flat, {}, {}, {{frame, box}}, {}};
      for (const auto &entry : domain->boundaries)
        sample.held.insert(entry.first);
      for (unsigned int d = 0;
           d < dim && options.conditions == Conditions::fixed;
           ++d)
        if (options.axes.empty() ||
            std::count(options.axes.begin(), options.axes.end(), d) > 0)
          sample.ends[d] = {domain->ids_of(2 * d), domain->ids_of(2 * d + 1)};
      std::vector<double> errors;
      return sample.upscale(data, options, errors)[0];
    }
  } // namespace


  template <int dim>
  struct Upscaling<dim>::State
  {
    ProblemData<dim>                  data;
    UpscalingOptions                  options;
    const dealii::Triangulation<dim> *triangulation = nullptr;

    /**
     * For a MeshData.
     */
    std::shared_ptr<const internal::Domain<dim>> domain       = {};
    std::array<Coordinates, 2>                   box          = {};
    MPI_Comm                                     communicator = MPI_COMM_SELF;
  };


  template <int dim>
  Upscaling<dim>::Upscaling(const MeshData  &mesh,
                            const MPI_Comm   communicator,
                            ProblemData<dim> medium,
                            UpscalingOptions options)
  {
    check_options(options, dim);
    medium.named_boundaries.clear();
    medium.boundaries.clear();
    medium.wells.clear();
    MeshData copy = mesh;
    internal::add_new(copy.caveats, mesh.coefficients.caveats);
    // As in an image, parts that carry no flow are no cause for a warning.
    copy.is_image = true;
    auto domain   = internal::ArrayMesh<dim>(
                    std::move(copy), medium, communicator, false, true)
                    .fit(medium, nullptr);
    state.reset(new State{std::move(medium),
                          std::move(options),
                          nullptr,
                          std::move(domain),
                          mesh.bounding_box(),
                          communicator});
  }


  template <int dim>
  Upscaling<dim>::Upscaling(const dealii::Triangulation<dim> &triangulation,
                            ProblemData<dim>                  medium,
                            UpscalingOptions                  options)
    : state(new State{std::move(medium), std::move(options), &triangulation})
  {
    check_options(state->options, dim);
  }


  template <int dim>
  EffectiveMedium
  Upscaling<dim>::solve() const
  {
    if (state->triangulation != nullptr)
      return upscale_triangulation(
        *state->triangulation, state->data, state->options);
    EffectiveMedium medium = internal::upscale_mesh(*state->domain->arrays,
                                                    state->box,
                                                    state->data,
                                                    state->options,
                                                    state->communicator);
    internal::add_new(medium.warnings, state->domain->warnings);
    return medium;
  }


  template <int dim>
  CoarseModel
  Upscaling<dim>::coarsen(const std::array<unsigned int, dim> &shape) const
  {
    if (state->triangulation != nullptr)
      throw InputError("",
                       "a coarse grid needs a MeshData, as from make_box() or "
                       "read_mesh_file().");
    return internal::coarsen_mesh(
      *state->domain->arrays,
      state->box,
      state->data,
      {shape[0], shape[1], dim == 3 ? shape[dim - 1] : 1},
      state->options,
      state->communicator);
  }


  template class Upscaling<2>;
  template class Upscaling<3>;
} // namespace saltus
