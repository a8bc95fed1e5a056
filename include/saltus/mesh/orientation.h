#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Mirrors the vertex order of each cell that is inside out. Throws an
   * InputError for a cell that is flat, twisted or not convex.
   */
  void
  orient_cells(MeshData &mesh);

  /**
   * Turns a plane mesh into the x, y plane's terms: throws an InputError unless
   * z is the same at all vertices, and sets it to zero.
   */
  void
  flatten(MeshData &mesh);
} // namespace saltus
