// An image as a grid of boxes with patches.
#pragma once

#include <saltus/io/vtu.h>

#include "models/upscaling/voxel_grid.h"
#include "singular/boxes/box_solver.h"

namespace saltus::internal
{
  /** Returns the grid of an @p image, of which each rank has some layers. A
   * plane image is one layer of boxes. Under fixed conditions the drop is along
   * the @p axis. Collective. */
  BoxGrid
  boxes_of(const Image                    &image,
           const std::vector<Coordinates> &coefficients,
           Conditions                      conditions,
           unsigned int                    axis,
           MPI_Comm                        communicator);

  /** Returns u and the flux of the own voxels that carry a flow in this @p
   * grid, from the @p fields of all boxes. */
  template <int dim>
  std::array<ImagePiece::Array, 2>
  voxel_arrays(const VoxelGrid<dim> &grid, const std::vector<BoxField> &fields);
} // namespace saltus::internal
