#include "mesh/refinement/bisection.h"

#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/orientation.h>
#include <saltus/mesh/solids.h>

#include <algorithm>

#include "mesh/refinement/edges.h"

namespace saltus
{
  namespace
  {
    /**
     * A cell or a face on its way to the fine mesh.
     */
    struct Simplex
    {
      std::array<unsigned int, 4> corners  = {};
      unsigned int                parent   = 0;
      unsigned int                cuts_due = 0;
    };


    class Bisector
    {
    public:
      explicit Bisector(std::vector<Coordinates> &vertices)
        : vertices(vertices)
        , ends_cut_edge(vertices.size())
      {
      }

      /**
       * Appends the pieces of @p simplex, which has @p n corners.
       */
      void
      cut(const Simplex        &simplex,
          const unsigned int    n,
          std::vector<Simplex> &pieces)
      {
        bool is_due = simplex.cuts_due > 0;
        for (unsigned int i = 1; i < n && !is_due; ++i)
          for (unsigned int j = 0; j < i; ++j)
            {
              const unsigned int a = simplex.corners[i], b = simplex.corners[j];
              is_due = is_due || (ends_cut_edge[a] && ends_cut_edge[b] &&
                                  middles.count(edge_key(a, b)) > 0);
            }
        if (!is_due)
          return pieces.push_back(simplex);

        // Every cell at a face ranks its edges alike, so they cut it alike.
        std::pair<double, std::uint64_t> longest;
        std::array<unsigned int, 2>      ends{};
        for (unsigned int i = 1; i < n; ++i)
          for (unsigned int j = 0; j < i; ++j)
            {
              const unsigned int a = simplex.corners[i], b = simplex.corners[j];
              if (const std::pair rank(squared_length(a, b), ~edge_key(a, b));
                  rank > longest)
                {
                  longest = rank;
                  ends    = {i, j};
                }
            }
        const unsigned int between =
          middle(simplex.corners[ends[0]], simplex.corners[ends[1]]);
        for (const unsigned int end : ends)
          {
            Simplex half      = simplex;
            half.corners[end] = between;
            half.cuts_due -= half.cuts_due > 0 ? 1 : 0;
            cut(half, n, pieces);
          }
      }

      double
      squared_length(const unsigned int a, const unsigned int b) const
      {
        double sum = 0;
        for (unsigned int d = 0; d < 3; ++d)
          sum += (vertices[a][d] - vertices[b][d]) *
                 (vertices[a][d] - vertices[b][d]);
        return sum;
      }

    private:
      unsigned int
      middle(const unsigned int a, const unsigned int b)
      {
        const auto [entry, is_new] =
          middles.try_emplace(edge_key(a, b), vertices.size());
        if (is_new)
          {
            Coordinates point{};
            for (unsigned int d = 0; d < 3; ++d)
              point[d] = (vertices[a][d] + vertices[b][d]) / 2;
            vertices.push_back(point);
            ends_cut_edge.push_back(false);
            ends_cut_edge[a] = ends_cut_edge[b] = true;
          }
        return entry->second;
      }

      std::vector<Coordinates>                       &vertices;
      std::vector<bool>                               ends_cut_edge;
      std::unordered_map<std::uint64_t, unsigned int> middles;
    };
  } // namespace


  MeshData
  bisect_cells(const MeshData &mesh, const std::vector<unsigned int> &counts)
  {
    MeshData fine = without_cells(mesh);
    Bisector bisector(fine.vertices);

    const unsigned int   n = mesh.dimension + 1;
    std::vector<Simplex> cells, pieces;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const Indices v = mesh.cells[cell];
        if (mesh.kind(cell) == simplex)
          cells.push_back({{v[0], v[1], v[2], v[n - 1]}, cell, counts[cell]});
        else if (bisector.squared_length(v[0], v[3]) <
                 bisector.squared_length(v[1], v[2]))
          cells.insert(cells.end(),
                       {{{v[0], v[1], v[3]}, cell, counts[cell]},
                        {{v[0], v[3], v[2]}, cell, counts[cell]}});
        else
          cells.insert(cells.end(),
                       {{{v[0], v[1], v[2]}, cell, counts[cell]},
                        {{v[1], v[3], v[2]}, cell, counts[cell]}});
      }

    // A cut may leave a hanging node on a cell that the pass has seen.
    do
      {
        pieces.clear();
        for (const Simplex &cell : cells)
          bisector.cut(cell, n, pieces);
        cells.swap(pieces);
      }
    while (cells.size() > pieces.size());

    for (const Simplex &cell : cells)
      add_child(mesh, cell.parent, {cell.corners.data(), n}, fine);
    for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
      {
        Simplex face;
        std::copy(
          mesh.faces[f].begin(), mesh.faces[f].end(), face.corners.begin());
        pieces.clear();
        bisector.cut(face, n - 1, pieces);
        for (const Simplex &piece : pieces)
          fine.add_face({piece.corners.data(), n - 1}, mesh.face_labels[f]);
      }
    follow_shape(mesh, fine);
    return fine;
  }


  MeshData
  as_simplices(const MeshData &mesh)
  {
    if (mesh.dimension == 2)
      return bisect_cells(mesh, std::vector<unsigned int>(mesh.n_cells()));

    // The cut takes each cell for a source.
    MeshData pieces = mesh;
    pieces.shape.reset();
    std::iota(pieces.sources.begin(), pieces.sources.end(), 0U);
    cut_into_tetrahedra(pieces);
    for (unsigned int &source : pieces.sources)
      source = mesh.sources[source];
    pieces.uncut  = mesh.uncut;
    pieces.is_cut = mesh.is_cut;
    pieces.periodic_faces.clear();
    follow_shape(mesh, pieces);
    orient_cells(pieces);
    return pieces;
  }
} // namespace saltus
