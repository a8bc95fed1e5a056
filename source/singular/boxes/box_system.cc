#include "singular/boxes/box_system.h"

#include "base/threads.h"
#include "singular/boxes/box_places.h"
#include "solvers/cycles.h"

namespace saltus::internal
{
  BoxSystem::BoxSystem(const BoxGrid          &grid,
                       const bool              of_fluxes,
                       PatchForms             &forms,
                       const SolverParameters &solver,
                       const MPI_Comm          communicator)
    : grid(grid)
    , of_fluxes(of_fluxes)
    , stride(of_fluxes ? n_flux_places : first_places.back())
    , solver(solver)
    , communicator(communicator)
  {
    find_patches(forms);
    make_preconditioner();
  }


  void
  BoxSystem::find_patches(PatchForms &forms)
  {
    std::vector<unsigned int> ranks(grid.n_boxes(), no_index), conductors;
    for (unsigned int box = 0; box < grid.n_boxes(); ++box)
      if (grid.labels[box] != no_index)
        {
          ranks[box] = conductors.size();
          conductors.push_back(box);
        }
    const dealii::IndexSet owned =
      dealii::Utilities::MPI::create_evenly_distributed_partitioning(
        communicator, conductors.size());

    // A patch goes to the rank of its first box.
    std::map<BoxGrid::Kind, Group> by_kind;
    std::vector<unsigned int>      ghosts;
    grid.for_vertices([&](const BoxGrid::Index              &vertex,
                          const std::array<unsigned int, 8> &around) {
      if (!owned.is_element(
            ranks[*std::min_element(around.begin(), around.end())]))
        return;
      unsigned int mirror = 0;
      Group       &group  = by_kind[grid.kind_of(around, mirror)];
      Patch       &patch  = group.patches.emplace_back(
        Patch{around, vertex, static_cast<unsigned char>(mirror), false});
      for (unsigned int cube = 0; cube < 8; ++cube)
        if (around[cube] != no_index)
          {
            for (unsigned int d = 0; d < 3; ++d)
              patch.is_at_inlet =
                patch.is_at_inlet ||
                (grid.inlet[around[cube]] >> (2 * d + 1 - (cube >> d & 1U)) &
                 1U) != 0;
            if (!owned.is_element(patch.boxes[cube] = ranks[around[cube]]))
              ghosts.push_back(patch.boxes[cube]);
          }
    });
    boxes = make_partitioner(owned, std::move(ghosts), communicator);
    std::vector<unsigned int> ghost_unknowns;
    for (unsigned int box = 0;
         box < boxes->locally_owned_size() + boxes->n_ghost_indices();
         ++box)
      {
        numbers.push_back(conductors[boxes->local_to_global(box)]);
        for (unsigned int place = 0;
             place < stride && box >= boxes->locally_owned_size();
             ++place)
          ghost_unknowns.push_back(boxes->local_to_global(box) * stride +
                                   place);
      }
    unknowns = make_partitioner(
      owned_range(boxes->locally_owned_size() * stride, communicator),
      std::move(ghost_unknowns),
      communicator);

    std::vector<PatchForms::value_type *> lacking;
    for (const auto &entry : by_kind)
      if (const auto [place, is_new] = forms.try_emplace(entry.first); is_new)
        lacking.push_back(&*place);
    for_pieces(lacking.size(),
               1 + lacking.size() / n_threads(),
               [&](const unsigned int begin, const unsigned int end) {
                 PatchMaker maker;
                 for (unsigned int i = begin; i < end; ++i)
                   lacking[i]->second =
                     of_fluxes ?
                       maker.fluxes(grid.shape_of(lacking[i]->first)) :
                       maker.potentials(grid.shape_of(lacking[i]->first));
               });

    groups.reserve(by_kind.size());
    for (auto &[kind, found] : by_kind)
      {
        Group &group = groups.emplace_back(std::move(found));
        group.form   = &forms.at(kind);
        place_unknowns(grid.shape_of(kind), group);
        for (Patch &patch : group.patches)
          for (unsigned int &box : patch.boxes)
            box = box == no_index ? box : boxes->global_to_local(box);
        for (unsigned int first = 0; first < group.patches.size();
             first += batches.back().count)
          {
            const unsigned int left = group.patches.size() - first;
            batches.push_back(
              {&group,
               first,
               left < batch_width / 4 ? 1 : std::min(left, batch_width)});
          }
      }
  }


  void
  BoxSystem::place_unknowns(const PatchShape &shape, Group &group) const
  {
    double best = 0;
    for (const BoxUnknown &unknown : group.form->unknowns)
      {
        if (const Coordinates &k = shape.k[unknown.cube];
            unknown.is_value() && k[0] + k[1] + k[2] > best)
          {
            best        = k[0] + k[1] + k[2];
            group.level = group.is_value.size();
          }
        group.is_value.push_back(unknown.is_value() ? 1 : 0);
        for (unsigned int mirror = 0; mirror < 8; ++mirror)
          {
            // A face belongs to the better of its boxes, or else to the lower,
            // and so goes with that box's constant.
            unsigned int cube  = unknown.cube;
            const auto   merit = [&](const unsigned int own) {
              return std::pair(shape.k[own][unknown.axis], ~(own ^ mirror));
            };
            if (const unsigned int other = cube ^ 1U << unknown.axis;
                unknown.kind == BoxUnknown::face && merit(other) > merit(cube))
              cube = other;
            group.places[mirror].push_back(
              {static_cast<unsigned char>(cube ^ mirror),
               static_cast<unsigned char>(
                 place_in_box(unknown, cube ^ mirror))});
          }
      }
    if (group.form->is_held())
      group.is_value.insert(group.is_value.end(), {1, 0, 0, 0});
  }


  std::vector<double>
  BoxSystem::with_ghosts(const double *owned, std::vector<double> room) const
  {
    std::vector<double> local = std::move(room);
    local.resize(numbers.size() * stride);
    std::copy_n(owned, unknowns->locally_owned_size(), local.begin());
    copy_to_ghosts(*boxes, local.data(), stride);
    return local;
  }


  std::array<double, batch_width>
  BoxSystem::gather(const Batch               &batch,
                    const std::vector<double> &local,
                    const BoxLoad             *load,
                    DenseMatrix               &entries) const
  {
    const Group &group = *batch.group;
    const auto   n     = static_cast<Eigen::Index>(group.form->unknowns.size());
    entries.resize(group.form->matrix.rows(),
                   batch.count == 1 ? 1 : batch_width);
    if (batch.count < entries.cols() || group.form->is_held())
      entries.setZero();
    std::array<double, batch_width> levels{};
    for (unsigned int k = 0; k < batch.count; ++k)
      {
        const Patch &patch  = group.patches[batch.first + k];
        const auto  &places = group.places[patch.mirror];

        // The boxes beyond a periodic side lie one period back.
        std::array<double, 8> shifts{};
        for (unsigned int i = 0; i < 24 && load != nullptr; ++i)
          if (const unsigned int d = i % 3; grid.is_periodic[d] &&
                                            patch.vertex[d] == 0 &&
                                            (i / 3 >> d & 1U) == 0)
            shifts[i / 3] -=
              load->gradient[d] * (grid.planes[d].back() - grid.planes[d][0]);
        const std::array<const double *, 8> starts =
          starts_of(patch, local.data());
        const auto [cube_of_level, place_of_level] = places[group.level];
        const double level = starts[cube_of_level][place_of_level],
                     shift = shifts[cube_of_level];
        for (Eigen::Index i = 0; i < n; ++i)
          entries(i, k) =
            starts[places[i][0]][places[i][1]] - group.is_value[i] * level;
        for (Eigen::Index i = 0; i < n && load != nullptr; ++i)
          entries(i, k) += group.is_value[i] * (shifts[places[i][0]] - shift);
        levels[k] = level + shift;
        if (!group.form->is_held())
          continue;
        double given =
          load != nullptr && patch.is_at_inlet ? load->inlet_value : 0;
        for (unsigned int d = 0; d < 3 && load != nullptr; ++d)
          {
            given += load->gradient[d] *
                     (grid.planes[d][patch.vertex[d]] - grid.planes[d][0]);
            entries(n + 1 + d, k) =
              ((patch.mirror >> d & 1U) != 0 ? -0.5 : 0.5) * load->gradient[d] *
              grid.widths[d][0];
          }
        entries(n, k) = given - levels[k];
      }
    return levels;
  }


  double
  BoxSystem::apply(double *image, const double *x, const BoxLoad *load) const
  {
    constexpr unsigned int batches_at_once = 8;
    std::vector<double>   &local = buffers[0], &sums = buffers[1];
    local = with_ghosts(x, std::move(local));
    sums.assign(local.size(), 0.);
    double energy = 0;
    struct Slot
    {
      unsigned int                             begin = 0, end = 0;
      double                                   energy = 0;
      DenseMatrix                              entries;
      std::array<DenseMatrix, batches_at_once> images;
    };
    std::vector<Slot> slots(n_work_slots());
    for_pieces_in_order(
      batches.size(),
      batches_at_once,
      [&](const unsigned int number,
          const unsigned int begin,
          const unsigned int end) {
        Slot &slot                                  = slots[number];
        std::tie(slot.begin, slot.end, slot.energy) = std::tuple(begin, end, 0);
        for (unsigned int i = begin; i < end; ++i)
          {
            const Group &group  = *batches[i].group;
            DenseMatrix &images = slot.images[i - begin];
            gather(batches[i], local, load, slot.entries);
            multiply(group.form->matrix, slot.entries, images);
            slot.energy +=
              load != nullptr ? slot.entries.cwiseProduct(images).sum() : 0;

            // A patch balances exactly.
            images.row(group.level).setZero();
            for (Eigen::Index row = 0; row < images.rows(); ++row)
              if (row != group.level && group.is_value[row] != 0)
                images.row(group.level) -= images.row(row);
          }
      },
      [&](const unsigned int number) {
        const Slot &slot = slots[number];
        energy += slot.energy;
        for (unsigned int i = slot.begin; i < slot.end; ++i)
          for (unsigned int k = 0; k < batches[i].count; ++k)
            {
              const Patch &patch =
                batches[i].group->patches[batches[i].first + k];
              const std::array<double *, 8> starts =
                starts_of(patch, sums.data());
              const double      *entry = &slot.images[i - slot.begin](0, k);
              const Eigen::Index step  = slot.images[i - slot.begin].cols();
              for (const auto &[cube, place] :
                   batches[i].group->places[patch.mirror])
                starts[cube][place] += *std::exchange(entry, entry + step);
            }
      });
    add_to_owners(
      *unknowns, sums.data() + unknowns->locally_owned_size(), sums.data());
    std::copy_n(sums.begin(), unknowns->locally_owned_size(), image);
    return load != nullptr ? dealii::Utilities::MPI::sum(energy, communicator) :
                             0;
  }


  void
  BoxSystem::read(const SolverVector &x,
                  const BoxLoad      &load,
                  const Reader       &reader) const
  {
    const std::vector<double> local = with_ghosts(x.begin());
    DenseMatrix               entries, readings;
    for (const Batch &batch : batches)
      {
        const PatchForm                      &form = *batch.group->form;
        const std::array<double, batch_width> levels =
          gather(batch, local, &load, entries);
        multiply(form.readings, entries, readings);
        for (unsigned int k = 0; k < batch.count; ++k)
          {
            const Patch &patch = batch.group->patches[batch.first + k];
            std::array<std::array<Coordinates, 4>, 8> of_cubes{};
            for (unsigned int row = 0; row < readings.rows(); ++row)
              of_cubes[row % PatchForm::per_reading / 3]
                      [row / PatchForm::per_reading][row % 3] =
                        readings(row, k) + (of_fluxes ? 0 : levels[k]);
            for (unsigned int i = 0; i < form.unknowns.size() && of_fluxes;
                 i += FanFluxes::n_moments)
              of_cubes[form.unknowns[i].cube][PatchForm::on_middle]
                      [form.unknowns[i].axis] = entries(i, k) + levels[k];
            for (unsigned int cube = 0; cube < 8; ++cube)
              if (patch.boxes[cube] != no_index)
                {
                  // This undoes the shift of a box beyond a periodic side.
                  std::array<Coordinates, 4> &own =
                    of_cubes[cube ^ patch.mirror];
                  for (unsigned int d = 0; d < 3; ++d)
                    for (unsigned int i = of_fluxes ? 6 : 0;
                         i < 12 && grid.is_periodic[d] &&
                         patch.vertex[d] == 0 && (cube >> d & 1U) == 0;
                         ++i)
                      own[i / 3][i % 3] +=
                        load.gradient[d] *
                        (grid.planes[d].back() - grid.planes[d][0]);
                  reader(numbers[patch.boxes[cube]], cube, own);
                }
          }
      }
  }
} // namespace saltus::internal
