#include "mesh/refinement/edges.h"

namespace saltus
{
  namespace
  {
    class EdgeCutter
    {
    public:
      using Corners = std::array<unsigned int, 4>;

      EdgeCutter(const EdgeCuts &cuts, std::vector<Coordinates> &vertices)
        : cuts(cuts)
        , vertices(vertices)
        , ends_cut(vertices.size() + cuts.size())
      {
        for (const auto &entry : cuts)
          ends_cut[entry.first >> 32U] =
            ends_cut[static_cast<unsigned int>(entry.first)] = true;
      }

      /** Returns the pieces of a @p simplex. They are valid until the next
       * call. */
      const std::vector<Corners> &
      pieces_of(const Indices simplex)
      {
        Corners corners{};
        std::copy(simplex.begin(), simplex.end(), corners.begin());
        pieces.clear();
        cut(corners, simplex.size());
        return pieces;
      }

    private:
      void
      cut(const Corners &corners, const unsigned int n)
      {
        const EdgeCuts::value_type *first = nullptr;
        std::array<unsigned int, 2> ends{};
        for (unsigned int i = 1; i < n; ++i)
          for (unsigned int j = 0; j < i && ends_cut[corners[i]]; ++j)
            if (const auto found =
                  ends_cut[corners[j]] ?
                    cuts.find(edge_key(corners[i], corners[j])) :
                    cuts.end();
                found != cuts.end() &&
                (first == nullptr ||
                 std::pair(found->second.rank, first->first) >
                   std::pair(first->second.rank, found->first)))
              {
                first = &*found;
                ends  = {i, j};
              }
        if (first == nullptr)
          return pieces.push_back(corners);

        const auto [entry, is_new] =
          new_vertices.try_emplace(first->first, vertices.size());
        const unsigned int between = entry->second;
        if (const auto [low, high] =
              std::minmax(corners[ends[0]], corners[ends[1]]);
            is_new)
          vertices.push_back(
            point_between(vertices[low], vertices[high], first->second.share));
        for (const unsigned int end : ends)
          {
            Corners half = corners;
            half[end]    = between;
            cut(half, n);
          }
      }

      const EdgeCuts                           &cuts;
      std::vector<Coordinates>                 &vertices;
      std::vector<bool>                         ends_cut;
      std::unordered_map<EdgeKey, unsigned int> new_vertices;
      std::vector<Corners>                      pieces;
    };
  } // namespace


  MeshData
  cut_edges(const MeshData &mesh, const EdgeCuts &cuts)
  {
    MeshData   fine = without_cells(mesh);
    EdgeCutter cutter(cuts, fine.vertices);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (const EdgeCutter::Corners &piece :
           cutter.pieces_of(mesh.cells[cell]))
        add_child(mesh, cell, {piece.data(), mesh.dimension + 1}, fine);
    for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
      for (const EdgeCutter::Corners &piece : cutter.pieces_of(mesh.faces[f]))
        fine.add_face({piece.data(), mesh.dimension}, mesh.face_labels[f]);
    return fine;
  }
} // namespace saltus
