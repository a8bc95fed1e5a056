#pragma once

#include <saltus/io/vtu.h>

#include "models/upscaling/voxel_grid.h"

namespace saltus::internal
{
  /**
   * The seven-point scheme under u = w - x_axis for each of some axes. Its flux
   * balances every voxel, so it is a Raviart-Thomas field, and bounds from
   * below.
   */
  template <int dim>
  class VoxelFluxes
  {
  public:
    /**
     * Solves, and sets the fluxes' part of @p energies. Collective.
     */
    VoxelFluxes(const VoxelGrid<dim>            &grid,
                const std::vector<unsigned int> &axes,
                const SolverParameters          &solver,
                TensorEnergies                  &energies,
                SolveStatistics                 &statistics);

    /**
     * u = @p scale (w - x_axis) + @p level and its flux, with x from the lower
     * corner, for each own voxel of the image.
     */
    std::array<ImagePiece::Array, 2>
    fields(unsigned int axis, double scale, double level) const;

    /**
     * By axis: w for each voxel, and the further digits that its flux needs in
     * a good conductor.
     */
    std::array<std::vector<double>, dim> potentials, remainders;

    double mass_balance = 0;

  private:
    using Neighbours = typename VoxelGrid<dim>::Neighbours;

    double
    conductance(unsigned int voxel,
                unsigned int other,
                unsigned int d,
                double       contact = 0) const;

    /**
     * The flows through a voxel's faces, in the direction of the axes of space.
     */
    std::array<double, 2 * dim>
    flows(unsigned int      axis,
          unsigned int      voxel,
          const Neighbours &around,
          std::size_t       place) const;

    CsrMatrix
    matrix(std::vector<double> &leaks) const;

    /**
     * Sets what each voxel gains. Returns the sum of the sizes of that, and the
     * flow times the length.
     */
    std::array<double, 2>
    imbalance(unsigned int axis, double *gains) const;

    void
    integrate(const std::vector<unsigned int> &axes,
              TensorEnergies                  &energies) const;

    const VoxelGrid<dim> &grid;

    /**
     * By label and direction, that of half a voxel.
     */
    std::vector<Coordinates> resistances;
  };
} // namespace saltus::internal
