#include "mesh/grid/grid_cut.h"

#include <algorithm>

#include "mesh/grid/grid_wall.h"
#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * The corners at the ends of the low and high wall of I and J. Each pair
     * runs the same way around the column.
     */
    constexpr std::array<std::array<unsigned int, 2>, 4> wall_corners = {
      {{2, 0}, {1, 3}, {0, 1}, {3, 2}}};

    class GridCutter
    {
    public:
      GridCutter(const GridDepths                  &depths,
                 const std::array<unsigned int, 6> &side_labels,
                 MeshData                          &mesh)
        : depths(depths)
        , grid(depths.grid)
        , side_labels(side_labels)
        , mesh(mesh)
        , n_columns(grid.shape[0] * grid.shape[1])
        , active_blocks(n_columns)
        , centres(grid.n_blocks())
      {
        for (unsigned int block = 0; block < grid.n_blocks(); ++block)
          if (grid.is_active[block])
            active_blocks[block % n_columns].push_back(block);
        add_pillar_vertices();
        for (const std::vector<unsigned int> &column : active_blocks)
          add_centres(column);
        cut_walls();
      }

      /**
       * Column by column, and turned as most of the volume is.
       */
      std::vector<unsigned int>
      add_cells()
      {
        std::stable_sort(
          pieces.begin(), pieces.end(), [this](const Piece &a, const Piece &b) {
            return std::pair(a.block % n_columns, a.block) <
                   std::pair(b.block % n_columns, b.block);
          });
        double total = 0;
        for (const Piece &piece : pieces)
          total += volume(piece);

        std::vector<unsigned int> faulty;
        for (Piece &piece : pieces)
          {
            if (total < 0)
              std::swap(piece.corners[2], piece.corners[3]);
            if (!(volume(piece) > 1e-10 * edge_product(piece)) &&
                (faulty.empty() || faulty.back() != piece.block))
              faulty.push_back(piece.block);
            mesh.add_cell({piece.corners.data(), 4}, 0, piece.block);
          }
        return faulty;
      }

    private:
      struct Piece
      {
        std::array<unsigned int, 4> corners;
        unsigned int                block;
      };

      /**
       * One of the four sides of a column.
       */
      struct Side
      {
        std::array<unsigned int, 2> pillars;
        unsigned int                column, number;
      };

      double
      volume(const Piece &piece) const
      {
        const auto [a, b, c, d] = piece.corners;
        return tetrahedron_volume(mesh.vertices[a],
                                  mesh.vertices[b],
                                  mesh.vertices[c],
                                  mesh.vertices[d]);
      }

      double
      edge_product(const Piece &piece) const
      {
        double product = 1. / 60;
        for (unsigned int v = 1; v < 4; ++v)
          product *= between(mesh.vertices[piece.corners[0]],
                             mesh.vertices[piece.corners[v]])
                       .norm();
        return product;
      }

      void
      add_pillar_vertices()
      {
        levels.resize(grid.pillars.size() / 6);
        for (const std::vector<unsigned int> &column : active_blocks)
          for (const unsigned int block : column)
            for (unsigned int c = 0; c < 8; ++c)
              levels[depths.pillar(block, c)].push_back(depths.level(block, c));
        for (unsigned int p = 0; p < levels.size(); ++p)
          {
            std::vector<double> &own = levels[p];
            std::sort(own.begin(), own.end());
            own.erase(std::unique(own.begin(), own.end()), own.end());
            first_vertices.push_back(mesh.vertices.size());
            for (const double level : own)
              mesh.vertices.push_back(grid.on_pillar(p, depths.sense * level));
          }
      }

      unsigned int
      vertex(const unsigned int block, const unsigned int corner) const
      {
        const unsigned int         p   = depths.pillar(block, corner);
        const std::vector<double> &own = levels[p];
        return first_vertices[p] +
               (std::lower_bound(
                  own.begin(), own.end(), depths.level(block, corner)) -
                own.begin());
      }

      /**
       * The mean of the corners; but in a quadrilateral that is not convex, the
       * middle of the diagonal inside.
       */
      Coordinates
      centre_of(const std::array<unsigned int, 4> &horizon) const
      {
        std::array<Coordinates, 4> x{};
        for (unsigned int c = 0; c < 4; ++c)
          x[c] = mesh.vertices[horizon[c ^ c >> 1U]];
        const Vector3 normal = between(x[0], x[2]).cross(between(x[1], x[3]));
        for (unsigned int c = 0; c < 4; ++c)
          if (between(x[(c + 3) % 4], x[c])
                  .cross(between(x[c], x[(c + 1) % 4]))[2] *
                normal[2] <
              -0.1 * normal[2] * normal[2])
            return mean_of(std::array{x[c], x[(c + 2) % 4]});
        return mean_of(x);
      }

      void
      add_centres(const std::vector<unsigned int> &column)
      {
        std::array<unsigned int, 4> last = {no_index};
        for (const unsigned int block : column)
          for (const unsigned int end : {0, 1})
            {
              std::array<unsigned int, 4> horizon{};
              for (unsigned int c = 0; c < 4; ++c)
                horizon[c] = vertex(block, 4 * end + c);
              if (std::exchange(last, horizon) != horizon)
                mesh.vertices.push_back(centre_of(horizon));
              centres[block][end] = mesh.vertices.size() - 1;
            }
      }

      /**
       * Walls run from their outer pillar inwards, so that the cut of flat
       * layers does not depend on the end from which I or J count.
       */
      std::pair<long long, unsigned int>
      rank_of(const unsigned int pillar) const
      {
        const long long nx = grid.shape[0], ny = grid.shape[1];
        return {-std::abs(2 * (pillar % (nx + 1)) - nx) -
                  std::abs(2 * (pillar / (nx + 1)) - ny),
                pillar};
      }

      void
      cut_walls()
      {
        std::vector<Side> sides;
        for (unsigned int column = 0; column < n_columns; ++column)
          for (unsigned int s = 0; s < 4 && !active_blocks[column].empty(); ++s)
            {
              const unsigned int a = depths.pillar(column, wall_corners[s][0]),
                                 b = depths.pillar(column, wall_corners[s][1]);
              if (a != b)
                sides.push_back({rank_of(a) < rank_of(b) ? std::array{a, b} :
                                                           std::array{b, a},
                                 column,
                                 s});
            }
        std::stable_sort(
          sides.begin(), sides.end(), [](const Side &a, const Side &b) {
            return a.pillars < b.pillars;
          });
        for (std::size_t s = 0; s < sides.size();)
          {
            const unsigned int n =
              s + 1 < sides.size() && sides[s].pillars == sides[s + 1].pillars ?
                2 :
                1;
            cut_wall(&sides[s], n);
            s += n;
          }
      }

      bool
      runs_with_wall(const Side &side) const
      {
        return depths.pillar(side.column, wall_corners[side.number][0]) ==
               side.pillars[0];
      }

      void
      cut_wall(const Side *sides, const unsigned int n_sides)
      {
        std::array<std::vector<GridWall::Strip>, 2> strips;
        for (unsigned int s = 0; s < n_sides; ++s)
          {
            auto [a, b] = wall_corners[sides[s].number];
            if (!runs_with_wall(sides[s]))
              std::swap(a, b);
            for (const unsigned int block : active_blocks[sides[s].column])
              strips[s].push_back({{vertex(block, a), vertex(block, b)},
                                   {vertex(block, a + 4), vertex(block, b + 4)},
                                   block});
          }
        const GridWall wall(strips, mesh.vertices);

        for (unsigned int s = 0; s < n_sides; ++s)
          {
            const bool is_forward = runs_with_wall(sides[s]);
            const auto add_cone   = [&](const unsigned int        block,
                                      const GridWall::Triangle &base) {
              pieces.push_back({{centres[block][0],
                                 base[0],
                                 base[is_forward ? 1 : 2],
                                 base[is_forward ? 2 : 1]},
                                block});
            };
            const unsigned int number = sides[s].number, d = number / 2;
            const bool         ends_grid = grid.indices(sides[s].column)[d] ==
                                   (number % 2 == 0 ? 0 : grid.shape[d] - 1);
            for (const auto &[triangle, blocks] : wall.triangles)
              if (blocks[s] != no_index)
                {
                  add_cone(blocks[s], triangle);
                  if (ends_grid)
                    mesh.add_face({triangle.data(), 3}, side_labels[number]);
                }

            for (const auto &[top, base, block] : strips[s])
              for (const unsigned int end : {0, 1})
                {
                  const std::vector<unsigned int> rim =
                    wall.vertices_on(s, end == 0 ? top : base);
                  for (std::size_t i = 1; i < rim.size(); ++i)
                    {
                      const GridWall::Triangle triangle = {
                        rim[i - 1], rim[i], centres[block][end]};
                      if (end == 1)
                        add_cone(block, triangle);
                      if (depths.ends_column(block, end))
                        mesh.add_face({triangle.data(), 3},
                                      side_labels[4 + end]);
                    }
                }
          }
      }

      const GridDepths                  &depths;
      const CornerPointGrid             &grid;
      const std::array<unsigned int, 6> &side_labels;
      MeshData                          &mesh;
      const unsigned int                 n_columns;

      /**
       * The active blocks of each column.
       */
      std::vector<std::vector<unsigned int>> active_blocks;

      /**
       * By pillar.
       */
      std::vector<std::vector<double>> levels;
      std::vector<unsigned int>        first_vertices;

      /**
       * The vertices at the centres of each block's top and base.
       */
      std::vector<std::array<unsigned int, 2>> centres;
      std::vector<Piece>                       pieces;
    };
  } // namespace


  std::vector<unsigned int>
  cut_grid(const GridDepths                  &depths,
           const std::array<unsigned int, 6> &side_labels,
           MeshData                          &mesh)
  {
    return GridCutter(depths, side_labels, mesh).add_cells();
  }
} // namespace saltus::internal
