#include "models/upscaling/voxel_flux.h"

#include <saltus/base/internal/stopwatch.h>
#include <saltus/methods/linear_solve.h>

#include "solvers/cycles.h"
#include "solvers/difference_operator.h"

namespace saltus::internal
{
  template <int dim>
  inline double
  VoxelFluxes<dim>::conductance(const unsigned int voxel,
                                const unsigned int other,
                                const unsigned int d,
                                const double       contact) const
  {
    return 1 / (resistances[grid.labels[voxel]][d] +
                (other == grid.held ? 0 : resistances[grid.labels[other]][d]) +
                contact);
  }


  template <int dim>
  inline std::array<double, 2 * dim>
  VoxelFluxes<dim>::flows(const unsigned int axis,
                          const unsigned int voxel,
                          const Neighbours  &around,
                          const std::size_t  place) const
  {
    // Both voxels of a face must get the same digits.
    std::array<double, 2 *dim> result = {};
    const double *w = potentials[axis].data(), *rest = remainders[axis].data();
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (const unsigned int other = around[side], d = side / 2;
          other != no_index)
        {
          const bool   is_held = other == grid.held;
          const double sign    = side % 2 == 0 ? -1 : 1,
                       step    = d == axis ?
                                   grid.image.voxel_size[d] * (is_held ? 0.5 : 1) :
                                   0;
          result[side] =
            conductance(voxel, other, d, grid.resistance(place, side)) *
            ((step + sign * (w[voxel] - (is_held ? 0 : w[other]))) +
             sign * (rest[voxel] - (is_held ? 0 : rest[other])));
        }
    return result;
  }


  template <int dim>
  CsrMatrix
  VoxelFluxes<dim>::matrix(std::vector<double> &leaks) const
  {
    leaks.assign(grid.n_owned(), 0.);
    for (const unsigned int voxel : grid.pinned)
      leaks[voxel] = conductance(voxel, grid.held, 0);
    CsrMatrix rows;
    rows.n_columns = grid.labels.size();
    rows.pattern.offsets.reserve(rows.n_columns + 1);
    rows.pattern.entries.reserve((2 * dim + 1) * leaks.size());
    rows.values.reserve((2 * dim + 1) * leaks.size());
    for (unsigned int layer = 0; layer < grid.n_layers; ++layer)
      grid.for_layer(
        layer,
        [&](const unsigned int voxel,
            const Neighbours  &around,
            const std::size_t  place) {
          double     couplings = 0;
          const auto add       = [&](const unsigned int side) {
            if (const unsigned int other = around[side]; other == grid.held)
              leaks[voxel] += conductance(voxel, other, side / 2);
            else if (other != no_index && other != voxel)
              {
                rows.push(
                  other,
                  -conductance(
                    voxel, other, side / 2, grid.resistance(place, side)));
                couplings -= rows.values.back();
              }
          };
          // In this order most rows are sorted already.
          for (unsigned int d = dim; d-- > 0;)
            add(2 * d);
          const std::size_t diagonal = rows.values.size();
          rows.push(voxel, 0);
          for (unsigned int d = 0; d < dim; ++d)
            add(2 * d + 1);
          rows.values[diagonal] = couplings + leaks[voxel];
          rows.end_row();
        });
    raise_diagonal(rows);
    return rows;
  }


  template <int dim>
  std::array<double, 2>
  VoxelFluxes<dim>::imbalance(const unsigned int axis, double *gains) const
  {
    return grid.template sum_layers<2>(
      [&](const unsigned int layer, std::array<double, 2> &sums) {
        grid.for_layer(layer,
                       [&](const unsigned int voxel,
                           const Neighbours  &around,
                           const std::size_t  place) {
                         const std::array<double, 2 *dim> q =
                           flows(axis, voxel, around, place);
                         double gain = 0;
                         for (unsigned int d = 0; d < dim; ++d)
                           gain += q[2 * d] - q[2 * d + 1];
                         sums[0] += std::abs(gains[voxel] = gain);
                         sums[1] += (q[2 * axis] + q[2 * axis + 1]) / 2 *
                                    grid.image.voxel_size[axis];
                       });
      });
  }


  template <int dim>
  VoxelFluxes<dim>::VoxelFluxes(const VoxelGrid<dim>            &grid,
                                const std::vector<unsigned int> &axes,
                                const SolverParameters          &parameters,
                                TensorEnergies                  &energies,
                                SolveStatistics                 &statistics)
    : grid(grid)
  {
    const Coordinates &h      = grid.image.voxel_size;
    const double       volume = h[0] * h[1] * (dim == 3 ? h[2] : 1);
    for (const Coordinates &k : grid.coefficients)
      resistances.push_back({h[0] * h[0] / (2 * volume * k[0]),
                             h[1] * h[1] / (2 * volume * k[1]),
                             h[2] * h[2] / (2 * volume * k[2])});

    Stopwatch                stopwatch;
    LinearSolve              solver(parameters, {"multigrid"});
    std::vector<double>      leaks;
    const SparsePointer      stored = distribute(matrix(leaks),
                                            *grid.partitioner,
                                            *grid.partitioner,
                                            SparseOperator::GhostRows::drop);
    const DifferenceOperator A(stored, std::move(leaks));
    statistics.times.assembly += stopwatch.lap();
    const OperatorPointer B =
      solver.plain_preconditioner(*stored, cycle_for_two_point(dim));
    statistics.times.setup += stopwatch.lap();

    SolverVector gains = make_vector(grid.n_owned(), grid.communicator);
    for (const unsigned int axis : axes)
      {
        potentials[axis].assign(grid.labels.size(), 0.);
        remainders[axis]             = potentials[axis];
        const double          length = grid.image.shape[axis] * h[axis];
        SolveStatistics       own;
        std::array<double, 2> sums = imbalance(axis, gains.begin());

        // Each round solves for what the last has left in the fluxes
        // themselves.
        for (unsigned int round = 0; round < 6; ++round)
          {
            const double excess =
              sums[0] * length /
              (10 * parameters.tolerance * std::abs(sums[1]));
            if (!(excess > 1))
              break;
            solver.rule.tolerance     = round == 0 ?
                                          parameters.tolerance :
                                          std::clamp(0.2 / excess, 1e-8, 0.2);
            const SolverVector   step = solver.solve(A, *B, gains, own);
            std::vector<double> &w =
              (round == 0 ? potentials : remainders)[axis];
            std::transform(
              step.begin(), step.end(), w.begin(), w.begin(), std::plus<>());
            copy_to_ghosts(*grid.partitioner, w.data());
            if (round == 0)
              statistics.residual = std::max(statistics.residual, own.residual);
            if (const double before =
                  std::exchange(sums, imbalance(axis, gains.begin()))[0];
                round > 0 && sums[0] > 0.5 * before)
              break;
          }

        // Under a fixed drop u lies between its two values.
        double largest = 0;
        for (const double w : potentials[axis])
          largest = std::max(largest, 2 * std::abs(w));
        energies.amplitudes[axis] = std::max(
          length, dealii::Utilities::MPI::max(largest, grid.communicator));
        energies.imbalances[axis] = sums[0];
        mass_balance              = std::max(
          mass_balance, gains.linfty_norm() * length / std::abs(sums[1]));
        statistics.iterations = std::max(statistics.iterations, own.iterations);
      }
    statistics.times.solve += stopwatch.lap();
    integrate(axes, energies);
    statistics.times.bound += stopwatch.lap();
  }


  template <int dim>
  void
  VoxelFluxes<dim>::integrate(const std::vector<unsigned int> &axes,
                              TensorEnergies                  &energies) const
  {
    const auto sums = grid.template sum_layers<18>(
      [&](const unsigned int layer, std::array<double, 18> &own) {
        grid.for_layer(
          layer,
          [&](const unsigned int voxel,
              const Neighbours  &around,
              const std::size_t  place) {
            std::array<std::array<double, 2 * dim>, dim> q;
            for (const unsigned int i : axes)
              q[i] = flows(i, voxel, around, place);
            // The two voxels of a contact share its energy.
            for (unsigned int side = 0;
                 side < 2 * dim && grid.contacts != nullptr;
                 ++side)
              if (around[side] != no_index)
                for (const unsigned int i : axes)
                  for (const unsigned int j : axes)
                    own[3 * i + j] += grid.resistance(place, side) / 2 *
                                      q[i][side] * q[j][side];
            // Each component of the flux is linear between its two faces.
            for (const unsigned int i : axes)
              for (unsigned int d = 0; d < dim; ++d)
                {
                  const double low = q[i][2 * d], high = q[i][2 * d + 1],
                               resistance = resistances[grid.labels[voxel]][d];
                  own[9 + 3 * i + d] +=
                    (low + high) / 2 * grid.image.voxel_size[d];
                  for (const unsigned int j : axes)
                    own[3 * i + j] +=
                      resistance * (2 * low + high) * q[j][2 * d] / 3 +
                      resistance * (low + 2 * high) * q[j][2 * d + 1] / 3;
                }
          });
      });
    for (unsigned int k = 0; k < 9; ++k)
      {
        energies.of_fluxes[k / 3][k % 3]      = sums[k];
        energies.flux_integrals[k / 3][k % 3] = sums[9 + k];
      }
  }


  template <int dim>
  std::array<ImagePiece::Array, 2>
  VoxelFluxes<dim>::fields(const unsigned int axis,
                           const double       scale,
                           const double       level) const
  {
    const Image       &image  = grid.image;
    const Coordinates &h      = image.voxel_size;
    const double       volume = h[0] * h[1] * (dim == 3 ? h[2] : 1);
    ImagePiece::Array  u{"u", 1, std::vector<float>(image.labels.size(), NAN)},
      flux{"flux", 3, std::vector<float>(3 * image.labels.size())};
    for (unsigned int layer = 0; layer < grid.n_layers; ++layer)
      grid.for_layer(
        layer,
        [&](const unsigned int voxel,
            const Neighbours  &around,
            const std::size_t  place) {
          const std::size_t index =
            axis == dim - 1 ?
              image.first_layer + layer :
              (axis == 0 ? place : place / image.shape[0]) % image.shape[axis];
          u.values[place] = static_cast<float>(
            level + scale * (potentials[axis][voxel] -
                             (static_cast<double>(index) + 0.5) * h[axis]));
          const std::array<double, 2 *dim> q =
            flows(axis, voxel, around, place);
          for (unsigned int d = 0; d < dim; ++d)
            flux.values[3 * place + d] = static_cast<float>(
              scale * (q[2 * d] + q[2 * d + 1]) / 2 * h[d] / volume);
        });
    return {std::move(u), std::move(flux)};
  }


  template class VoxelFluxes<2>;
  template class VoxelFluxes<3>;
} // namespace saltus::internal
