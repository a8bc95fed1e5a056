#pragma once

#include <saltus/mesh/mesh_data.h>

#include "mesh/vector_algebra.h"

namespace saltus
{
  /**
   * The area or volume of a cell; of a warped hexahedron, nearly.
   */
  inline double
  cell_measure(const MeshData &mesh, const unsigned int cell)
  {
    const Indices          corners    = mesh.cells[cell];
    const bool             is_simplex = mesh.kind(cell) == simplex;
    std::array<Vector3, 3> edges      = unit_vectors();
    for (unsigned int d = 0; d < mesh.dimension; ++d)
      {
        edges[d] = is_simplex ? between(mesh.vertices[corners[0]],
                                        mesh.vertices[corners[d + 1]]) :
                                Vector3(0, 0, 0);
        for (unsigned int c = 0; c < corners.size() && !is_simplex; ++c)
          edges[d] += 2. / corners.size() *
                      between(mesh.vertices[corners[c]],
                              mesh.vertices[corners[c | 1U << d]]);
      }
    return std::abs(spanned_volume(edges)) /
           (is_simplex ? mesh.dimension * (mesh.dimension - 1) : 1);
  }
} // namespace saltus
