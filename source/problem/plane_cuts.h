#pragma once

#include "problem/mesh_breaks.h"

namespace saltus::internal
{
  /**
   * Returns the @p mesh cut along the planes on which its formulas break, or
   * nothing if no cell needs that. Quadrilaterals and hexahedra stay such if
   * the planes run along their slabs. Cutting ends before it would give more
   * than a million cells and eight times those of the mesh.
   */
  std::optional<MeshData>
  cut_along_planes(const MeshData &mesh, MeshBreaks &breaks);

  /** The same for the planes at these ascending @p levels of each coordinate.
   */
  std::optional<MeshData>
  cut_across_axes(const MeshData                           &mesh,
                  const std::array<std::vector<double>, 3> &levels);
} // namespace saltus::internal
