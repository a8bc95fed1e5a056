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
    const Indices              corners    = mesh.cells[cell];
    const bool                 is_simplex = mesh.kind(cell) == simplex;
    std::array<Coordinates, 3> edges      = {{{}, {}, {0, 0, 1}}};
    for (unsigned int d = 0; d < mesh.dimension; ++d)
      {
        edges[d] = is_simplex ? minus(mesh.vertices[corners[d + 1]],
                                      mesh.vertices[corners[0]]) :
                                Coordinates();
        for (unsigned int c = 0; c < corners.size() && !is_simplex; ++c)
          edges[d] = plus(edges[d],
                          scaled(2. / corners.size(),
                                 minus(mesh.vertices[corners[c | 1U << d]],
                                       mesh.vertices[corners[c]])));
      }
    return std::abs(dot(cross(edges[0], edges[1]), edges[2])) /
           (is_simplex ? mesh.dimension * (mesh.dimension - 1) : 1);
  }
} // namespace saltus
