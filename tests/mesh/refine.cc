#include <saltus/mesh/refine.h>

#include <set>

#include "mesh/topology.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  std::set<std::set<Coordinates>>
  cells_as_points(const MeshData &mesh)
  {
    std::set<std::set<Coordinates>> cells;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      {
        std::set<Coordinates> corners;
        for (const unsigned int v : mesh.cells[c])
          corners.insert(mesh.vertices[v]);
        cells.insert(corners);
      }
    return cells;
  }
} // namespace


TEST_CASE(refining_a_box_doubles_its_subdivisions)
{
  for (const CellType &type : cell_types())
    for (const Diagonal diagonal :
         {Diagonal::falling, Diagonal::rising, Diagonal::centred})
      {
        Box            box{type.dimension,
                type.is_simplex ? simplex : hypercube,
                {0, 0, 0},
                {1, 1, 1},
                {2, 2, 2},
                diagonal};
        const MeshData refined = refine(refine(make_box(box)));
        box.subdivisions       = {8, 8, 8};
        const MeshData fine    = make_box(box);
        expect(cells_as_points(refined) == cells_as_points(fine),
               "the same cells");
        expect(refined.vertices.size() == fine.vertices.size(),
               "each vertex once");
      }
}


TEST_CASE(graded_refinement_shrinks_the_edges_at_its_vertex)
{
  for (const CellType &type : cell_types())
    {
      const MeshData coarse  = make_box({type.dimension,
                                        type.is_simplex ? simplex : hypercube,
                                         {0, 0, 0},
                                         {1, 1, 1},
                                         {1, 1, 1},
                                         Diagonal::rising});
      const MeshData graded  = refine(refine(coarse, {0, 0.2}), {0, 0.2});
      double         nearest = 1;
      for (unsigned int v = 1; v < graded.vertices.size(); ++v)
        nearest = std::min(nearest,
                           std::hypot(graded.vertices[v][0],
                                      graded.vertices[v][1],
                                      graded.vertices[v][2]));
      expect_close(nearest, 1. / 36, 1e-12, "the shortest edge at the origin");
      expect(Topology(graded).boundary_slots().size() ==
               Topology(coarse).boundary_slots().size() *
                 (type.dimension == 2 ? 4 : 16),
             "a conforming mesh");
    }
}
