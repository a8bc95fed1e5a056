#pragma once

#include <saltus/io/vtu.h>
#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * Joins the linear @p triangles of @p mesh into one VTK polygon for each of
   * their @p groups. A polygon has the cell data of its first triangle, and the
   * sum of their mass residuals.
   */
  template <int dim>
  VtuPiece
  join_into_polygons(const VtuPiece                  &triangles,
                     const FlatMesh<dim>             &mesh,
                     const std::vector<unsigned int> &groups);
} // namespace saltus
