#pragma once

#include <saltus/mesh/box.h>

#include "testing.h"

namespace saltus::testing
{
  using GmshCells =
    std::vector<std::pair<unsigned int, std::vector<unsigned int>>>;
  /**
   * Writes a file in gmsh's format 2.2, and returns its path. Each cell is its
   * physical group and its vertices, from 0 and in gmsh's order.
   */
  inline std::string
  write_gmsh_file(const std::string              &name,
                  const unsigned int              dimension,
                  const std::vector<Coordinates> &vertices,
                  const GmshCells                &cells)
  {
    std::string text = formatted(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", vertices.size());
    for (std::size_t v = 0; v < vertices.size(); ++v)
      text += formatted("{} {} {} {}\n",
                        v + 1,
                        exact_text(vertices[v][0]),
                        exact_text(vertices[v][1]),
                        exact_text(vertices[v][2]));
    text += formatted("$EndNodes\n$Elements\n{}\n", cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
      {
        const auto &[group, corners] = cells[c];
        text +=
          formatted("{} {} 2 {} 1",
                    c + 1,
                    2 * dimension - (corners.size() == dimension + 1 ? 2 : 1),
                    group);
        for (const unsigned int v : corners)
          text += formatted(" {}", v + 1);
        text += '\n';
      }
    return write_file(name, text + "$EndElements\n");
  }
} // namespace saltus::testing
