#pragma once

#include <saltus/mesh/box.h>

#include "gmsh_file.h"

namespace saltus::testing
{
  /**
   * The unit cube as a gmsh file: each of 48 tetrahedra is cut into four
   * hexahedra. None is affine, and some touch a side along an edge alone.
   */
  inline Settings
  unstructured_hexahedra()
  {
    const MeshData box =
      make_box({3, simplex, {0, 0, 0}, {1, 1, 1}, {2, 2, 2}});
    std::map<std::set<unsigned int>, unsigned int> numbers;
    std::vector<Coordinates>                       vertices;
    GmshCells                                      cells;
    const auto middle_of = [&](const std::set<unsigned int> &corners) {
      const auto [place, is_new] = numbers.emplace(corners, numbers.size());
      if (is_new)
        {
          Coordinates &middle = vertices.emplace_back();
          for (unsigned int d = 0; d < 3; ++d)
            {
              for (const unsigned int v : corners)
                middle[d] += box.vertices[v][d];
              middle[d] /= static_cast<double>(corners.size());
            }
        }
      return place->second;
    };

    for (unsigned int hexahedron = 0; hexahedron < 4 * box.n_cells();
         ++hexahedron)
      {
        cells.push_back({1, {}});
        for (const unsigned int bits : {0, 1, 3, 2, 4, 5, 7, 6})
          {
            std::set<unsigned int> corners;
            for (unsigned int i = 0; i < 4; ++i)
              if (((2 * bits + 1) >> i) % 2 == 1)
                corners.insert(box.cells[hexahedron / 4][(hexahedron + i) % 4]);
            cells.back().second.push_back(middle_of(corners));
          }
      }
    return {"Dimension=3",
            "Mesh/File=" + write_gmsh_file("split.msh", 3, vertices, cells)};
  }


  /**
   * K = 1 on that mesh, with hanging nodes.
   */
  inline void
  expect_unit_flow_on_unstructured_hexahedra()
  {
    const Settings mesh = unstructured_hexahedra() +
                          Settings{"Study/Cycles=2", "Solver/Tolerance=1e-11"};
    for (const CycleSummary &cycle :
         solve_all(mesh + Settings{"Study/Type=effective coefficient"}).cycles)
      for (const auto &[axis, k] : cycle.effective_coefficient)
        {
          expect_at_most(k.lower, 1, "the lower bound along " + axis);
          expect_at_least(k.upper, 1, "the upper bound along " + axis);
        }
    for (const char *method : {"Method/Name=enriched galerkin",
                               "Method/Name=interior penalty",
                               "Method/Name=continuous galerkin"})
      for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
        {
          const CycleSummary result =
            solve(mesh + unit_drop() +
                  Settings{"Study/Type=adaptive", method, degree});
          expect_close(result.boundary_flux.at("xmax"), 1, 1e-7, "the flow");
          if (result.error_bound)
            expect(result.bound_caveats.empty(), "a guarantee");
        }
  }
} // namespace saltus::testing
