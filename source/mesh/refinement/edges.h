#pragma once

#include <saltus/mesh/mesh_data.h>

#include <unordered_map>

namespace saltus
{
  /** The two vertices of an edge, in either order. */
  using EdgeKey = std::uint64_t;

  inline EdgeKey
  edge_key(const unsigned int a, const unsigned int b)
  {
    return std::uint64_t(std::max(a, b)) << 32U | std::min(a, b);
  }

  /** Returns the point at this @p share of the way. A coordinate that both ends
   * have stays exact. */
  inline Coordinates
  point_between(const Coordinates &from,
                const Coordinates &to,
                const double       share)
  {
    Coordinates point{};
    for (unsigned int d = 0; d < 3; ++d)
      point[d] = from[d] + share * (to[d] - from[d]);
    return point;
  }

  /** Returns a copy of @p mesh without its cells and faces, for a refinement to
   * fill. */
  inline MeshData
  without_cells(const MeshData &mesh)
  {
    MeshData fine     = mesh;
    fine.has_polygons = false;
    fine.is_refined   = true;
    fine.periodic_faces.clear();
    fine.cells = fine.faces = {};
    fine.cell_labels = fine.sources = fine.parents = fine.face_labels = {};
    return fine;
  }

  /** Appends to @p fine a cell that inherits the data of a @p parent in @p
   * mesh. */
  inline void
  add_child(const MeshData    &mesh,
            const unsigned int parent,
            const Indices      corners,
            MeshData          &fine)
  {
    fine.add_cell(corners, mesh.cell_labels[parent], mesh.sources[parent]);
    fine.parents.push_back(parent);
  }

  /** Makes the parents of a @p fine mesh those that its parents have in the @p
   * earlier list. */
  inline void
  follow_ancestors(const std::vector<unsigned int> &earlier, MeshData &fine)
  {
    for (unsigned int &parent : fine.parents)
      parent = earlier.empty() ? parent : earlier[parent];
  }


  struct EdgeCut
  {
    /** The share of the way from the vertex with the lower number. */
    double share = 0.5;

    /** Edges of a higher rank are cut first. */
    double rank = 0;
  };

  using EdgeCuts = std::unordered_map<EdgeKey, EdgeCut>;

  /**
   * Cuts these edges of a mesh of simplices, and each cell at them in two. All
   * cells take their edges in the same order, so the result conforms, whichever
   * edges are chosen. The new vertices do not follow a curved shape.
   */
  MeshData
  cut_edges(const MeshData &mesh, const EdgeCuts &cuts);
} // namespace saltus
