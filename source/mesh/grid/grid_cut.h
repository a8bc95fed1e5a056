#pragma once

#include "mesh/grid/grid_depths.h"

namespace saltus::internal
{
  /**
   * Adds conforming tetrahedra for the active blocks to the empty @p mesh, and
   * the faces of the grid's side s with @p side_labels[s].
   *
   * The top and the base of a block are fans around their centres. Its
   * tetrahedra are the cones from the top's centre to the triangles of its
   * walls and of its base: 12 where no fault cuts a wall.
   *
   * Returns the blocks that have a tetrahedron inside out.
   */
  std::vector<unsigned int>
  cut_grid(const GridDepths                  &depths,
           const std::array<unsigned int, 6> &side_labels,
           MeshData                          &mesh);
} // namespace saltus::internal
