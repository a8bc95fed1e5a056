#include <saltus/base/internal/stopwatch.h>
#include <saltus/models/voxels.h>

#include "base/collective.h"
#include "base/text.h"
#include "bounds/total_flow.h"
#include "models/accuracy/far_off.h"
#include "models/accuracy/refinement.h"
#include "models/upscaling/coarse_pieces.h"
#include "models/upscaling/coarsening.h"
#include "models/upscaling/medium_figures.h"
#include "models/upscaling/voxel_flux.h"
#include "models/upscaling/voxel_patches.h"
#include "models/upscaling/voxel_potential.h"

namespace saltus
{
  namespace
  {
    /** A voxel takes a fourth of the time and the memory that an unknown of a
     * mesh does. */
    constexpr double voxels_per_unknown = 4,
                     voxel_allowance =
                       voxels_per_unknown * internal::usual_allowance;

    double
    count_conductors(const Image                    &image,
                     const std::vector<Coordinates> &by_label)
    {
      const std::vector<double> counts = image.count_labels();
      double                    sum    = 0;
      for (std::size_t label = 0; label < counts.size(); ++label)
        sum += by_label[label][0] > 0 ? counts[label] : 0;
      return sum;
    }

    void
    check_layers(const Image &image, const MPI_Comm communicator)
    {
      const std::size_t n_layers =
        image.labels.size() / std::max<std::size_t>(image.layer_size(), 1);
      const dealii::IndexSet own = owned_range(n_layers, communicator);
      internal::on_all_or_none(communicator, [&] {
        if ((image.dimension != 2 && image.dimension != 3) ||
            image.layer_size() == 0 ||
            n_layers * image.layer_size() != image.labels.size() ||
            own.size() != image.shape[image.dimension - 1] ||
            (n_layers > 0 && own.nth_index_in_set(0) != image.first_layer))
          throw InputError(image.origin,
                           "the ranks must hold the layers of the image once "
                           "each, in their order.");
        if (std::any_of(image.labels.begin(),
                        image.labels.end(),
                        [&image](const std::uint16_t label) {
                          return label >= image.materials.size();
                        }))
          throw InputError(
            image.origin,
            "a label of the image has no entry in its materials.");
      });
    }
  } // namespace


  VoxelUpscaling::VoxelUpscaling(
    Image                                             image,
    const MPI_Comm                                    communicator,
    const std::map<long long, Coefficient>           &coefficients,
    UpscalingOptions                                  options_,
    const std::map<std::array<long long, 2>, double> &resistances)
    : voxels(std::move(image))
    , communicator(communicator)
    , options(std::move(options_))
  {
    internal::require_mpi();
    check_layers(voxels, communicator);
    if (!resistances.empty())
      contacts = std::make_shared<const internal::VoxelContacts>(
        voxels, resistances, communicator);
    for (const auto &[material, fraction] : volume_fractions())
      if (fraction > 0 && coefficients.count(material) == 0)
        throw InputError(
          voxels.origin,
          formatted("the material {} has no coefficient.", material));
    for (const long long material : voxels.materials)
      {
        const auto         given = coefficients.find(material);
        const Coordinates &k     = by_label.emplace_back(
          given == coefficients.end() ? Coordinates() : given->second.diagonal);
        for (unsigned int d = 0; d < voxels.dimension; ++d)
          if (!(k[d] >= 0 && k[d] < HUGE_VAL) || (k[d] > 0) != (k[0] > 0))
            throw InputError(
              voxels.origin,
              formatted(
                "K of the material {} is neither zero nor positive definite.",
                material));
      }
    for (const unsigned int axis : options.axes)
      if (axis >= voxels.dimension)
        throw InputError(
          "",
          formatted("there is no axis {} in {}D. They count from 0.",
                    axis,
                    voxels.dimension));
    if (options.axes.empty() || options.conditions != Conditions::fixed)
      {
        options.axes.resize(voxels.dimension);
        std::iota(options.axes.begin(), options.axes.end(), 0U);
      }
    options.solver.preconditioner = SolverParameters().preconditioner;
  }


  std::map<long long, double>
  VoxelUpscaling::volume_fractions() const
  {
    std::vector<double> counts = voxels.count_labels();
    dealii::Utilities::MPI::sum(counts, communicator, counts);
    std::map<long long, double> fractions;
    for (std::size_t label = 0; label < counts.size(); ++label)
      fractions[voxels.materials[label]] =
        counts[label] /
        (1. * voxels.shape[0] * voxels.shape[1] * voxels.shape[2]);
    return fractions;
  }


  bool
  VoxelUpscaling::fits_in_memory(const double factor) const
  {
    const double n_conductors = factor * count_conductors(voxels, by_label),
                 n_all = factor * static_cast<double>(voxels.labels.size()),
                 bytes =
                   350 * n_conductors +
                   n_all * ((contacts ? 90 : 12) +
                            (keeps_fields ?
                               16. * static_cast<double>(options.axes.size()) :
                               0));
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(
      communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    const double on_machine = dealii::Utilities::MPI::sum(bytes, machine);
    MPI_Comm_free(&machine);
    // The entries of a rank's matrices are numbered with 31 bits.
    return !dealii::Utilities::MPI::logical_or(
      on_machine > available_memory() || n_conductors > 2e8 || n_all > 4e9,
      communicator);
  }


  bool
  VoxelUpscaling::refine()
  {
    // A finer solve is worth less than the results so far.
    if (!fits_in_memory(
          (box_solver ? voxels_per_unknown * internal::BoxSurvey::cost_of_box :
                        1.5) *
          (1U << voxels.dimension)))
      return false;
    fields.clear();
    voxels = voxels.refined();
    return true;
  }


  bool
  VoxelUpscaling::take_up_patches(const double unknowns)
  {
    const double most = unknowns / voxels_per_unknown;
    if (contacts ||
        dealii::Utilities::MPI::sum(count_conductors(voxels, by_label),
                                    communicator) *
            internal::BoxSurvey::cost_of_box >
          most ||
        !fits_in_memory(voxels_per_unknown * internal::BoxSurvey::cost_of_box))
      return false;
    const internal::BoxSurvey survey(
      internal::boxes_of(
        voxels, by_label, options.conditions, options.axes[0], communicator),
      most);
    if (survey.cost() <= most && survey.pays(false))
      box_solver = std::make_shared<internal::BoxSolver>(options.tolerance);
    return box_solver != nullptr;
  }


  template <int dim>
  EffectiveMedium
  VoxelUpscaling::solve_once(double &mass_balance)
  {
    const Coordinates &h = voxels.voxel_size;
    const double       n_voxels =
                   1. * voxels.shape[0] * voxels.shape[1] * voxels.shape[2],
                 volume       = n_voxels * h[0] * h[1] * (dim == 3 ? h[2] : 1),
                 n_conductors = dealii::Utilities::MPI::sum(
                   count_conductors(voxels, by_label), communicator);
    const bool      is_fixed = options.conditions == Conditions::fixed;
    EffectiveMedium medium;
    medium.n_cells             = static_cast<std::size_t>(n_conductors);
    medium.conducting_fraction = n_conductors / n_voxels;
    fields.clear();


    // Under fixed conditions each axis has its own matrices.
    for (std::size_t turn = 0; turn < (is_fixed ? options.axes.size() : 1);
         ++turn)
      {
        Stopwatch                       stopwatch;
        const std::vector<unsigned int> wanted =
          is_fixed ? std::vector{options.axes[turn]} : options.axes;
        const internal::VoxelGrid<dim> grid(voxels,
                                            by_label,
                                            contacts.get(),
                                            options.conditions,
                                            wanted[0],
                                            communicator);

        std::vector<unsigned int> axes;
        std::copy_if(
          wanted.begin(),
          wanted.end(),
          std::back_inserter(axes),
          [&grid](const unsigned int d) { return grid.n_connected[d] > 0; });
        medium.statistics.times.mesh += stopwatch.lap();

        internal::TensorEnergies energies;
        const auto keep = [&](const unsigned int axis, auto arrays) {
          for (ImagePiece::Array &array : arrays)
            {
              array.name +=
                axis == options.axes[0] ? "" : formatted("_{}", "xyz"[axis]);
              fields.push_back(std::move(array));
            }
        };
        if (!axes.empty() && box_solver)
          {
            std::vector<internal::BoxLoad> loads(axes.size(),
                                                 {is_fixed ? 1. : 0.});
            for (std::size_t i = 0; i < axes.size() && !is_fixed; ++i)
              loads[i].gradient[axes[i]] = -1;
            internal::BoxSolver::Answer answer = box_solver->solve(
              internal::boxes_of(
                voxels, by_label, options.conditions, axes[0], communicator),
              loads,
              options.solver,
              communicator);
            energies = internal::energies_of_boxes(
              answer, axes, is_fixed ? voxels.shape[axes[0]] * h[axes[0]] : 1);
            answer.statistics.n_dofs =
              static_cast<std::size_t>(voxels_per_unknown) *
              answer.statistics.n_dofs;
            add_statistics(medium.statistics, answer.statistics);
            mass_balance =
              std::max(mass_balance,
                       answer.lower.imbalances[0] * answer.lower.amplitudes[0] /
                         answer.upper.bound(0, 0) / 3);
            for (std::size_t i = 0; i < axes.size() && keeps_fields; ++i)
              keep(axes[i], internal::voxel_arrays(grid, answer.fields[i]));
          }
        else if (!axes.empty())
          {
            internal::VoxelFluxes<dim> fluxes(
              grid, axes, options.solver, energies, medium.statistics);
            mass_balance = std::max(mass_balance, fluxes.mass_balance);
            for (std::size_t i = 0; i < axes.size() && keeps_fields; ++i)
              keep(axes[i],
                   is_fixed ?
                     fluxes.fields(
                       axes[i], 1 / (voxels.shape[axes[i]] * h[axes[i]]), 1) :
                     fluxes.fields(axes[i], 1, 0));
            fluxes.remainders = {};
            stopwatch.lap();
            const internal::VoxelPotentials<dim> potentials(grid);
            medium.statistics.times.mesh += stopwatch.lap();
            potentials.solve(axes,
                             std::move(fluxes.potentials),
                             options.solver,
                             energies,
                             medium.statistics);
          }

        TensorEnclosure bounds = energies.enclose(grid.span, 0);
        for (unsigned int k = 0; k < 9; ++k)
          {
            bounds.lower[k / 3][k % 3] /= volume;
            bounds.upper[k / 3][k % 3] /= volume;
          }
        for (const unsigned int d : wanted)
          {
            const Enclosure &k =
              medium.coefficients[d] = {bounds.lower[d][d], bounds.upper[d][d]};
            medium.connected_shares[d] =
              grid.n_connected[d] / std::max(n_conductors, 1.);
            if (is_fixed && options.improves && k.lower > 0)
              for (ImagePiece::Array &array : fields)
                if (array.name == (d == options.axes[0] ?
                                     "flux" :
                                     formatted("flux_{}", "xyz"[d])))
                  for (auto &component : array.values)
                    component *= static_cast<float>(k.value() / k.lower);
            if (is_fixed)
              medium.specimens[d] = {voxels.shape[d] * h[d],
                                     volume / (voxels.shape[d] * h[d])};
            medium.notes.add(
              Note::Level::caveat,
              internal::range_caveats({k.lower * volume, k.upper * volume},
                                      grid.n_connected[d] > 0));
            medium.bounds_hold = medium.bounds_hold && k.lower <= k.upper;
            if (k.lower > k.upper)
              medium.notes.add(Note::Level::caveat,
                               {"the bounds cross, through round-off"});
          }
        if (!is_fixed)
          medium.set_tensor(bounds, dim);
      }
    if (options.conditions == Conditions::periodic)
      medium.notes.add(Note::Level::assumption,
                       {"The image repeats along every axis. Voxels on "
                        "opposite sides touch, whatever their materials."});
    return medium;
  }


  Assessment
  VoxelUpscaling::assess(const Accuracy &accuracy)
  {
    if (!fits_in_memory(1))
      throw CurableError(
        Note::Kind::large_image,
        voxels.origin,
        formatted("the image is too large: a solve on its {} x {} x {} voxels "
                  "needs more memory than there is.",
                  voxels.shape[0],
                  voxels.shape[1],
                  voxels.shape[2]));
    Stopwatch        stopwatch;
    Assessment       assessment;
    SolutionFigures &figures = assessment.figures;
    last_medium = voxels.dimension == 2 ? solve_once<2>(figures.mass_balance) :
                                          solve_once<3>(figures.mass_balance);

    std::set<Coordinates> conductors;
    std::copy_if(by_label.begin(),
                 by_label.end(),
                 std::inserter(conductors, conductors.end()),
                 [](const Coordinates &k) { return k[0] > 0; });
    internal::add_medium(last_medium,
                         conductors.size() == 1 ?
                           std::optional(*conductors.begin()) :
                           std::nullopt,
                         figures);
    for (const auto &entry : last_medium.specimens)
      {
        const unsigned int axis = entry.first;
        const double       flow = internal::conductance_of(last_medium, axis);
        figures.boundary_flux[side_names[2 * axis]]     = 0 - flow;
        figures.boundary_flux[side_names[2 * axis + 1]] = flow;
      }
    for (const auto &[material, fraction] : volume_fractions())
      figures.volume_fraction[std::to_string(material)] = fraction;
    figures.times.mesh += stopwatch.lap() - figures.times.total();

    assessment.error       = last_medium.gap();
    assessment.notes       = last_medium.notes;
    assessment.is_complete = last_medium.bounds_hold;
    if (!accuracy.improves)
      {
        internal::warn_of_effective_coefficient(assessment);
        return assessment;
      }
    n_first_cells    = n_first_cells == 0 ? figures.n_cells : n_first_cells;
    figures.n_pieces = std::exchange(figures.n_cells, n_first_cells);
    assessment.error = last_medium.error();
    internal::add_errors(last_medium,
                         box_solver ? internal::methods_of_boxes :
                                      internal::methods_of_voxels,
                         accuracy.tolerance,
                         figures);
    return assessment;
  }


  std::optional<Obstacle>
  VoxelUpscaling::refine(const Assessment &last, const Accuracy &accuracy)
  {
    if (accuracy.improves && !box_solver &&
        take_up_patches(accuracy.max_unknowns.value_or(voxel_allowance)))
      return {};
    if (accuracy.improves &&
        std::ldexp(static_cast<double>(last.figures.n_dofs),
                   static_cast<int>(voxels.dimension)) >
          accuracy.max_unknowns.value_or(voxel_allowance))
      return Obstacle{Stop::budget, {}};
    if (refine())
      return {};
    if (accuracy.improves)
      return Obstacle{Stop::budget, {}};
    return Obstacle{Stop::memory,
                    {Note::Level::warning,
                     Note::Kind::large_image,
                     "the study ends early: voxels of half the size would not "
                     "fit in memory."}};
  }


  EffectiveMedium
  VoxelUpscaling::solve(const std::function<void(const Assessment &)> &observe)
  {
    return medium_of(refine_until(*this, options, observe));
  }


  EffectiveMedium
  VoxelUpscaling::medium_of(Outcome outcome) const
  {
    EffectiveMedium medium = last_medium;
    medium.stop            = outcome.stop;
    medium.notes           = std::move(outcome.last.notes);
    return medium;
  }


  CoarseModel
  VoxelUpscaling::coarsen(const Image::Index                &shape,
                          const MPI_Comm                     ranks,
                          const std::map<long long, double> &porosities) const
  {
    if (dealii::Utilities::MPI::n_mpi_processes(communicator) > 1)
      throw InputError(voxels.origin,
                       "for a coarse grid each rank needs the whole image. "
                       "Read it with MPI_COMM_SELF.");
    if (contacts)
      throw InputError(voxels.origin,
                       "the multipliers of a coarse grid with resistances need "
                       "a mesh. Use Upscaling::coarsen().");
    std::array<std::vector<unsigned int>, 3> starts;
    std::array<std::vector<double>, 3>       planes;
    for (unsigned int d = 0; d < 3; ++d)
      for (const unsigned int start :
           starts[d] = internal::coarse_starts(
             voxels.shape[d], shape[d], d, options.place))
        planes[d].push_back(d < voxels.dimension ?
                              voxels.lower_corner[d] +
                                start * voxels.voxel_size[d] :
                              start);
    CoarseModel model{voxels.dimension,
                      options.conditions != Conditions::fixed,
                      {},
                      internal::grid_between(planes),
                      {},
                      {}};
    model.blocks.resize(model.grid.n_blocks());
    model.record.n_cells =
      static_cast<std::size_t>(count_conductors(voxels, by_label));

    VoxelUpscaling part(*this);
    part.keeps_fields = false;
    part.options.axes = {0, 1, 2};
    part.options.axes.resize(voxels.dimension);
    Accuracy of_block     = options;
    model.budget          = options.max_unknowns.value_or(voxel_allowance);
    of_block.max_unknowns = model.budget / model.grid.n_blocks();
    internal::solve_and_share(model, options, ranks, [&] {
      for (unsigned int number = 0; number < model.blocks.size(); ++number)
        {
          const auto [i, j, k] = model.grid.indices(number);
          part.voxels          = voxels.cropped(
            {starts[0][i], starts[1][j], starts[2][k]},
            {starts[0][i + 1], starts[1][j + 1], starts[2][k + 1]});
          CoarseModel::Block       &block  = model.blocks[number];
          const std::vector<double> counts = part.voxels.count_labels();
          for (std::size_t label = 0; label < counts.size(); ++label)
            {
              const double share =
                counts[label] / static_cast<double>(part.voxels.labels.size());
              const auto given = porosities.find(voxels.materials[label]);
              block.pore_volume += share * model.grid.volume(number) *
                                   (given != porosities.end() ? given->second :
                                    by_label[label][0] > 0    ? 1 :
                                                                0);
              block.across_plane +=
                share * (by_label[label][0] + by_label[label][1]) / 2;
            }
          if (number % dealii::Utilities::MPI::n_mpi_processes(ranks) !=
              dealii::Utilities::MPI::this_mpi_process(ranks))
            continue;
          part.box_solver.reset();
          refine_until(part, of_block);
          internal::set_block(block, part.last_medium);
          internal::add_record(model.record, part.last_medium);
        }
    });
    return model;
  }
} // namespace saltus
