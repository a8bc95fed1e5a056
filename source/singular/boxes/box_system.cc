#include "singular/boxes/box_system.h"

#include <saltus/base/internal/stopwatch.h>
#include <saltus/methods/linear_solve.h>

#include <cstring>

#include "base/text.h"
#include "base/threads.h"
#include "base/vectorize.h"
#include "solvers/cycles.h"
#include "solvers/difference_operator.h"

namespace saltus::internal
{
  namespace
  {
    using BoxUnknown = PatchForm::Unknown;

    /** The places in a box of the potential's centre, faces, arches and
     * sources, and their number. A flux has four at each edge. */
    constexpr std::array<unsigned int, 5> first_places  = {0, 1, 7, 13, 25};
    constexpr unsigned int                n_flux_places = 48;

    /** Returns the place of an @p unknown in the box that is this @p cube at
     * the vertex. */
    unsigned int
    place_in_box(const BoxUnknown &unknown, const unsigned int cube)
    {
      const auto side = [cube](const unsigned int d) {
        return 1 - (cube >> d % 3 & 1U);
      };
      const unsigned int axis = unknown.axis,
                         edge = 4 * axis + side(axis + 1) + 2 * side(axis + 2);
      return unknown.kind >= BoxUnknown::mean ?
               4 * edge + unknown.kind - BoxUnknown::mean :
               first_places[unknown.kind] +
                 (unknown.kind == BoxUnknown::centre ? 0 :
                  unknown.kind == BoxUnknown::source ? edge :
                                                       2 * axis + side(axis));
    }

    SALTUS_PRODUCT_CLONES void
    multiply_batch(const double      *matrix,
                   const Eigen::Index n_rows,
                   const Eigen::Index n,
                   const double      *entries,
                   double            *images)
    {
      // So many sums fit in the registers. The last rows may be done twice.
      using Lanes [[gnu::vector_size(32)]] = double;
      constexpr Eigen::Index width = 16, height = 3, n_lanes = 4,
                             per_row = width / n_lanes;
      for (Eigen::Index start = 0; start < n_rows; start += height)
        {
          const Eigen::Index i = std::min(start, n_rows - height);
          Lanes              sums[height * per_row] = {};
          for (Eigen::Index j = 0; j < n; ++j)
#pragma GCC unroll 12
            for (Eigen::Index k = 0; k < height * per_row; ++k)
              {
                Lanes given;
                std::memcpy(&given,
                            entries + j * width + k % per_row * n_lanes,
                            sizeof(given));
                sums[k] += matrix[(i + k / per_row) * n + j] * given;
              }
#pragma GCC unroll 12
          for (Eigen::Index k = 0; k < height * per_row; ++k)
            {
              const Lanes sum = sums[k];
              std::memcpy(images + i * width + k * n_lanes, &sum, sizeof(sum));
            }
        }
    }

    /** Sets the @p images to a @p matrix times the @p entries of a batch. */
    void
    multiply(const DenseMatrix &matrix,
             const DenseMatrix &entries,
             DenseMatrix       &images)
    {
      images.resize(matrix.rows(), entries.cols());
      if (entries.cols() == 1)
        Eigen::Map<DenseVector>(images.data(), images.rows()).noalias() =
          matrix *
          Eigen::Map<const DenseVector>(entries.data(), entries.rows());
      else
        multiply_batch(matrix.data(),
                       matrix.rows(),
                       matrix.cols(),
                       entries.data(),
                       images.data());
    }

    /**
     * Returns the pseudo-inverse of the fluxes' matrix in a box with K = 1
     * whose eight cubes are sealed but for its middle planes. Each patch has
     * those fluxes, so this bounds what it costs to take up a residual within
     * its box.
     */
    const DenseMatrix &
    inverse_of_sealed_box()
    {
      static const DenseMatrix matrix = [] {
        const PatchForm form = PatchMaker().fluxes({{{{1, 1, 1}}}, 0});
        DenseMatrix     sum  = DenseMatrix::Zero(n_flux_places, n_flux_places);
        for (unsigned int cube = 0; cube < 8; ++cube)
          {
            std::vector<unsigned int> places;
            places.reserve(form.unknowns.size());
            for (const BoxUnknown &unknown : form.unknowns)
              places.push_back(place_in_box(unknown, cube));
            sum(places, places) += form.matrix;
          }
        unsigned int rank = 0;
        return pseudo_inverse(sum, 1e-10, rank);
      }();
      return matrix;
    }
  } // namespace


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
               left < Batch::width / 4 ? 1 : std::min(left, Batch::width)});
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


  void
  BoxSystem::make_preconditioner()
  {
    const unsigned int n_boxes = numbers.size(),
                       n_owned = unknowns->locally_owned_size();
    Graph around;
    for (const Group &group : groups)
      for (const Patch &patch : group.patches)
        {
          std::copy_if(patch.boxes.begin(),
                       patch.boxes.end(),
                       std::back_inserter(around.entries),
                       [](const unsigned int box) { return box != no_index; });
          around.end_row();
        }
    CsrMatrix matrix(compose(transpose(around, n_boxes), around, n_boxes),
                     n_boxes);
    std::vector<double> diagonal(std::size_t(n_boxes) * stride);
    for (const Group &group : groups)
      {
        // The last row and column are those of the given u. Each diagonal entry
        // is what the others lack, which has no cancellation.
        const DenseMatrix &form = group.form->matrix;
        const std::size_t  n    = group.form->unknowns.size();
        std::array<std::optional<Eigen::Matrix<double, 9, 9>>, 8> by_mirror;
        for (const Patch &patch : group.patches)
          {
            const auto &places = group.places[patch.mirror];
            if (auto &sums = by_mirror[patch.mirror]; !sums)
              {
                sums = Eigen::Matrix<double, 9, 9>::Zero();
                for (Eigen::Index i = 0; i < form.rows(); ++i)
                  for (Eigen::Index j = 0;
                       j < form.rows() && group.is_value[i] != 0;
                       ++j)
                    (*sums)(i < Eigen::Index(n) ? places[i][0] : 8,
                            j < Eigen::Index(n) ? places[j][0] : 8) +=
                      group.is_value[j] * form(i, j);
                sums->diagonal().setZero();
                sums->diagonal() = -sums->rowwise().sum().eval();
              }
            for (unsigned int k = 0; k < 64; ++k)
              if (patch.boxes[k / 8] != no_index &&
                  patch.boxes[k % 8] != no_index)
                matrix(patch.boxes[k / 8], patch.boxes[k % 8]) +=
                  (*by_mirror[patch.mirror])(k / 8, k % 8);
            for (std::size_t i = 0; i < n; ++i)
              diagonal[std::size_t(patch.boxes[places[i][0]]) * stride +
                       places[i][1]] += form(Eigen::Index(i), Eigen::Index(i));
          }
      }
    add_to_owners(*unknowns, diagonal.data() + n_owned, diagonal.data());
    for (unsigned int i = 0; i < n_owned; ++i)
      {
        inverse_diagonal.push_back(diagonal[i] > 0 ? 1 / diagonal[i] : 0);
        is_value.push_back(diagonal[i] > 0 &&
                               (of_fluxes ?
                                  i % 4 == 0 :
                                  i % stride < first_places[BoxUnknown::arch]) ?
                             1 :
                             0);
      }
    const auto end_of_owned = numbers.begin() + boxes->locally_owned_size();
    for (const unsigned int box : grid.floating_boxes())
      if (const auto found =
            std::lower_bound(numbers.begin(), end_of_owned, box);
          found != end_of_owned && *found == box)
        matrix(found - numbers.begin(), found - numbers.begin()) +=
          grid.conductances[grid.labels[box]][0] / grid.unit;
    raise_diagonal(matrix);
    coarse    = distribute(std::move(matrix), *boxes);
    multigrid = std::make_shared<PreconditionMultigrid>(
      *coarse, cycle_for_nodes(0.25, 1, solver.multigrid));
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


  std::array<double, BoxSystem::Batch::width>
  BoxSystem::gather(const Batch               &batch,
                    const std::vector<double> &local,
                    const BoxLoad             *load,
                    DenseMatrix               &entries) const
  {
    const Group &group = *batch.group;
    const auto   n     = static_cast<Eigen::Index>(group.form->unknowns.size());
    entries.resize(group.form->matrix.rows(),
                   batch.count == 1 ? 1 : Batch::width);
    if (batch.count < entries.cols() || group.form->is_held())
      entries.setZero();
    std::array<double, Batch::width> levels{};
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


  SolverVector
  BoxSystem::box_sums(const double *owned) const
  {
    SolverVector sums = make_vector(boxes->locally_owned_size(), communicator);
    const unsigned char *counts = is_value.data();
    for (double &sum : sums)
      for (unsigned int place = 0; place < stride; ++place)
        sum += *counts++ * *owned++;
    return sums;
  }


  void
  BoxSystem::raise_boxes(double *owned, const SolverVector &rises) const
  {
    const unsigned char *counts = is_value.data();
    for (const double rise : rises)
      for (unsigned int place = 0; place < stride; ++place)
        *owned++ += *counts++ * rise;
  }


  DenseMatrix
  BoxSystem::cost_of_residuals(const std::vector<SolverVector> &residuals) const
  {
    const auto  n    = static_cast<Eigen::Index>(residuals.size());
    DenseMatrix cost = DenseMatrix::Zero(n, n), own(n, stride),
                images(n, stride);
    for (std::size_t box = 0; box < boxes->locally_owned_size(); ++box)
      {
        for (Eigen::Index i = 0; i < n; ++i)
          std::copy_n(residuals[i].begin() + box * stride, stride, &own(i, 0));
        const Coordinates &k = grid.conductances[grid.labels[numbers[box]]];
        images.noalias() = own.lazyProduct(inverse_of_sealed_box().transpose());
        cost += images.lazyProduct(own.transpose()) *
                (grid.unit / *std::min_element(k.begin(), k.end()));
      }
    MPI_Allreduce(MPI_IN_PLACE,
                  cost.data(),
                  static_cast<int>(cost.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  communicator);
    return cost;
  }


  BoxSystem::Energies
  BoxSystem::energies(const std::vector<SolverVector> &solutions,
                      const std::vector<BoxLoad>      &loads) const
  {
    const auto n = static_cast<Eigen::Index>(loads.size());
    std::vector<std::vector<double>> locals;
    locals.reserve(n);
    for (const SolverVector &x : solutions)
      locals.push_back(with_ghosts(x.begin()));

    // The last column has the sizes of the terms.
    DenseMatrix              sums = DenseMatrix::Zero(n, n + 1), images;
    std::vector<DenseMatrix> entries(n);
    for (const Batch &batch : batches)
      for (Eigen::Index j = 0; j < n; ++j)
        {
          const DenseMatrix &form = batch.group->form->matrix;
          gather(batch, locals[j], &loads[j], entries[j]);
          multiply(form, entries[j], images);
          for (Eigen::Index i = 0; i <= j; ++i)
            sums(j, i) = sums(i, j) += entries[i].cwiseProduct(images).sum();
          sums(j, n) += form.diagonal().dot(entries[j].rowwise().squaredNorm());
        }
    MPI_Allreduce(MPI_IN_PLACE,
                  sums.data(),
                  static_cast<int>(sums.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  communicator);
    Energies result{sums.leftCols(n)};
    result.bound.diagonal() +=
      (of_fluxes ? -4e-15 : 4e-15) * static_cast<double>(n) * sums.col(n);
    if (!of_fluxes)
      return result;

    // Let the exact u have the moments x + e. Its energy is at least that of x,
    // plus 2 residual . e, plus the energy of e in the sealed boxes.
    std::vector<SolverVector> residuals = solutions;
    for (Eigen::Index i = 0; i < n; ++i)
      {
        apply(residuals[i].begin(), solutions[i].begin(), &loads[i]);
        result.imbalances[i] = box_sums(residuals[i].begin()).l1_norm();
        result.amplitudes[i] =
          2 * solutions[i].linfty_norm() + loads[i].inlet_value;
      }
    result.bound -= cost_of_residuals(residuals);
    return result;
  }


  SolverVector
  BoxSystem::solve(const BoxLoad   &load,
                   const double     tolerance,
                   SolveStatistics &statistics) const
  {
    Stopwatch             stopwatch;
    const unsigned int    n      = unknowns->locally_owned_size();
    const OperatorPointer matrix = make_operator(
                            [this](double *image, const double *x) {
                              apply(image, x, nullptr);
                            }),
                          preconditioner = make_operator(
                            [this, n](double *step, const double *residual) {
                              std::transform(residual,
                                             residual + n,
                                             inverse_diagonal.begin(),
                                             step,
                                             std::multiplies<>());
                              const SolverVector sums  = box_sums(residual);
                              SolverVector       rises = sums;
                              multigrid->vmult(rises, sums);
                              raise_boxes(step, rises);
                            });
    SolverVector x = make_vector(n, communicator), residual = x, step = x,
                 rises;
    unsigned int iterations = 0;
    for (unsigned int round = 0;; ++round)
      {
        // Each round starts from the true residual, with balanced boxes.
        apply(residual.begin(), x.begin(), &load);
        iterate(Krylov::cg,
                *coarse,
                *multigrid,
                rises,
                box_sums(residual.begin()),
                {1e-8, 200});
        rises *= -1;
        raise_boxes(x.begin(), rises);
        const double energy =
          std::max(apply(residual.begin(), x.begin(), &load), 0.);
        preconditioner->vmult(step, residual);

        // The energy does not see an error where K is small. In a grid that
        // carries no flow it is round-off.
        const double spread = std::max(x.linfty_norm(), load.inlet_value),
                     square = of_fluxes ? cost_of_residuals({residual})(0, 0) :
                                          3 * (residual * step),
                     of_values =
                       step.linfty_norm() / (1e-2 * tolerance * spread),
                     of_energy = std::sqrt(square / (1e-2 * tolerance * energy +
                                                     1e-26 * spread * spread));
        if (!(std::max(of_values, of_energy) > 1) || round == 6)
          break;
        const IterationReport report =
          iterate(Krylov::cg,
                  *matrix,
                  *preconditioner,
                  step,
                  residual,
                  {std::clamp(0.3 / std::max(of_values, of_energy), 1e-7, 0.1),
                   solver.max_iterations - iterations});
        iterations += report.iterations;
        if (!report.converged)
          throw SolverError(formatted(
            "the solver did not converge in {} iterations.", iterations));
        x -= step;
        statistics.residual = report.residual;
      }
    statistics.iterations = std::max(statistics.iterations, iterations);
    statistics.times.solve += stopwatch.lap();
    return x;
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
        const PatchForm                       &form = *batch.group->form;
        const std::array<double, Batch::width> levels =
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
