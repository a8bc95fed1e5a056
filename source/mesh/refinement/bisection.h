#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Bisects each triangle or tetrahedron at least @p counts[cell] times, and
   * others as often as it takes to leave no hanging node. Children inherit
   * their parent's data. A quadrilateral among triangles is first cut in two.
   *
   * Each cut goes through the cell's longest edge (Rivara), so any mesh will
   * do, and no marks have to be kept between calls.
   */
  MeshData
  bisect_cells(const MeshData &mesh, const std::vector<unsigned int> &counts);

  /**
   * The same mesh in triangles or tetrahedra, which inherit their cell's data.
   */
  MeshData
  as_simplices(const MeshData &mesh);
} // namespace saltus
