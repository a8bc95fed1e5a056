#include <saltus/postprocess/polygon_output.h>

#include <map>

#include "base/instantiate.h"
#include "postprocess/empty_piece.h"

namespace saltus
{
  namespace
  {
    void
    copy_item(const VtuPiece::Array &from,
              const std::size_t      item,
              VtuPiece::Array       &to)
    {
      to.values.insert(to.values.end(),
                       &from.values[item * from.n_components],
                       &from.values[item * from.n_components] +
                         from.n_components);
    }

    /**
     * The corners around the triangles @p cells, counter-clockwise, each as 3
     * times a cell plus its vertex number.
     */
    template <int dim>
    std::vector<std::size_t>
    outline(const FlatMesh<dim>             &mesh,
            const std::vector<unsigned int> &groups,
            const std::vector<unsigned int> &cells)
    {
      // Face i of a triangle runs from its vertex i to the next.
      std::map<unsigned int, std::pair<std::size_t, unsigned int>> edges;
      for (const unsigned int cell : cells)
        for (unsigned int i = 0; i < 3; ++i)
          if (const Face &face = mesh.face(mesh.faces_of(cell)[i]);
              face.at_boundary() ||
              groups[face.cells[0]] != groups[face.cells[1]])
            edges[mesh.vertices_of(cell)[i]] = {
              3 * std::size_t(cell) + i, mesh.vertices_of(cell)[(i + 1) % 3]};

      std::vector<std::size_t> corners;
      for (auto edge = edges.extract(edges.begin()); edge;
           edge      = edges.extract(edge.mapped().second))
        corners.push_back(edge.mapped().first);
      return corners;
    }
  } // namespace


  template <int dim>
  VtuPiece
  join_into_polygons(const VtuPiece                  &triangles,
                     const FlatMesh<dim>             &mesh,
                     const std::vector<unsigned int> &groups)
  {
    std::map<unsigned int, std::vector<unsigned int>> polygons;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      polygons[groups[cell]].push_back(cell);

    VtuPiece piece = internal::empty_piece_like(triangles);

    constexpr std::uint8_t polygon_type = 7;
    for (const auto &[group, cells] : polygons)
      {
        for (const std::size_t corner : outline(mesh, groups, cells))
          {
            piece.points.insert(piece.points.end(),
                                &triangles.points[3 * corner],
                                &triangles.points[3 * corner] + 3);
            for (std::size_t a = 0; a < piece.point_data.size(); ++a)
              copy_item(triangles.point_data[a], corner, piece.point_data[a]);
          }
        piece.cell_ends.push_back(
          static_cast<std::int64_t>(piece.points.size() / 3));
        piece.cell_types.push_back(polygon_type);
        for (std::size_t a = 0; a < piece.cell_data.size(); ++a)
          {
            copy_item(triangles.cell_data[a], cells[0], piece.cell_data[a]);
            for (std::size_t k = 1;
                 k < cells.size() && piece.cell_data[a].name == "mass_residual";
                 ++k)
              piece.cell_data[a].values.back() +=
                triangles.cell_data[a].values[cells[k]];
          }
      }
    return piece;
  }


  SALTUS_INSTANTIATE(join_into_polygons);
} // namespace saltus
