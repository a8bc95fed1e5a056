// From a corner-point grid to a mesh of hexahedra or tetrahedra.

#include <saltus/mesh/box.h>

#include <algorithm>

#include "base/text.h"
#include "mesh/boundary.h"
#include "mesh/grid/grid_cut.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    using SideLabels = std::array<unsigned int, 6>;

    SideLabels
    add_side_groups(MeshData &mesh)
    {
      SideLabels labels{};
      for (unsigned int side = 0; side < 6; ++side)
        {
          mesh.boundaries.groups.push_back({std::nullopt, side_names[side]});
          labels[side] = mesh.boundaries.with_group(0, side);
        }
      return labels;
    }


    /**
     * The depths at the vertices of the box of indices, if the active blocks
     * are parallelepipeds that touch just as their indices say. Vertices of no
     * active block have NaN.
     */
    std::optional<std::vector<double>>
    matching_levels(const internal::GridDepths &depths)
    {
      const CornerPointGrid &grid      = depths.grid;
      const std::size_t      n_pillars = grid.pillars.size() / 6;
      std::vector<double>    levels(n_pillars * (grid.shape[2] + 1), NAN);
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        {
          if (!grid.is_active[block])
            continue;
          if (!is_parallelepiped(grid.corners(block)))
            return {};
          for (unsigned int c = 0; c < 8; ++c)
            {
              double &level =
                levels[grid.pillar(block, c) +
                       n_pillars * (grid.indices(block)[2] + c / 4)];
              if (depths.pillar(block, c) != grid.pillar(block, c) ||
                  std::abs(level - depths.level(block, c)) > 0)
                return {};
              level = depths.level(block, c);
            }
        }
      for (std::size_t p = 0; p < n_pillars; ++p)
        {
          double last = NAN;
          for (std::size_t v = p; v < levels.size(); v += n_pillars)
            if (!std::isnan(levels[v]) &&
                std::exchange(last, levels[v]) >= levels[v])
              return {};
        }
      return levels;
    }


    /**
     * Inactive blocks stay, as sources that are switched off.
     */
    MeshData
    grid_of_hexahedra(const internal::GridDepths &depths,
                      const std::vector<double>  &levels,
                      std::vector<unsigned int>  &faulty)
    {
      const CornerPointGrid &grid = depths.grid;
      MeshData               mesh = make_box(
        {3, hypercube, {0, 0, 0}, {1, 1, 1}, grid.shape, Diagonal::falling});
      const SideLabels            labels = add_side_groups(mesh);
      std::vector<unsigned int>   face(4);
      std::array<unsigned int, 2> counts = {}, examples = {};
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        {
          const Indices                    vertices = mesh.cells[block];
          const std::array<Coordinates, 8> x        = grid.corners(block);
          for (unsigned int c = 0; c < 8; ++c)
            if (grid.is_active[block] || std::isnan(levels[vertices[c]]))
              mesh.vertices[vertices[c]] = x[c];
          if (grid.is_active[block])
            {
              const bool is_left =
                tetrahedron_volume(x[0], x[1], x[2], x[4]) < 0;
              examples[is_left ? 1 : 0] = counts[is_left ? 1 : 0]++ == 0 ?
                                            block :
                                            examples[is_left ? 1 : 0];
            }

          for (unsigned int side = 0; side < 6; ++side)
            if (grid.indices(block)[side / 2] ==
                (side % 2 == 0 ? 0 : grid.shape[side / 2] - 1))
              {
                for (unsigned int i = 0; i < 4; ++i)
                  face[i] = vertices[face_vertex(3, hypercube, side, i)];
                mesh.add_face(face, labels[side]);
              }
        }
      if (counts[0] > 0 && counts[1] > 0)
        faulty = {examples[counts[0] < counts[1] ? 0 : 1]};
      if (counts[0] + counts[1] < grid.n_blocks())
        {
          mesh.inactive_sources = grid.is_active;
          mesh.inactive_sources.flip();
        }
      return mesh;
    }


    /**
     * Whether an active block has the grid's top or base in a layer inside it.
     */
    bool
    has_eroded_ends(const internal::GridDepths &depths)
    {
      const CornerPointGrid &grid = depths.grid;
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        if (const unsigned int k = grid.indices(block)[2];
            grid.is_active[block] &&
            ((k > 0 && depths.ends_column(block, 0)) ||
             (k + 1 < grid.shape[2] && depths.ends_column(block, 1))))
          return true;
      return false;
    }


    /**
     * Eclipse joins neighbours along K that do not touch.
     */
    void
    warn_of_gaps(const internal::GridDepths &depths,
                 MeshData                   &mesh,
                 Warnings                   &warnings)
    {
      const CornerPointGrid &grid  = depths.grid;
      const unsigned int     layer = grid.shape[0] * grid.shape[1];
      unsigned int           count = 0, first = 0;
      for (unsigned int block = layer; block < grid.n_blocks(); ++block)
        for (unsigned int c = 0;
             c < 4 && grid.is_active[block] && grid.is_active[block - layer];
             ++c)
          if (depths.level(block, c) != depths.level(block - layer, c + 4))
            {
              first = count++ == 0 ? block : first;
              break;
            }
      if (count == 0)
        return;
      mesh.caveats.push_back(formatted(
        "ZCORN leaves a gap above {}{}, from {} on, which no flow crosses",
        count,
        count == 1 ? " block" : " blocks",
        grid.describe(first)));
      warnings.push_back(mesh.origin + ": " + mesh.caveats.back() +
                         ". A simulator may join the layers there.");
    }


    void
    check_arrays(const CornerPointGrid &grid, const std::string &origin)
    {
      check_mesh_size(
        1. * grid.shape[0] * grid.shape[1] * grid.shape[2], 3, origin);
      if (grid.depths.size() != 8 * std::size_t(grid.n_blocks()) ||
          grid.pillars.size() !=
            6 * std::size_t(grid.shape[0] + 1) * (grid.shape[1] + 1) ||
          (!grid.is_active.empty() && grid.is_active.size() != grid.n_blocks()))
        throw InputError(origin,
                         "COORD, ZCORN or ACTNUM does not have the size that "
                         "the shape of the grid asks for.");
      const auto is_number = [](const double value) {
        return std::abs(value) < 1e100;
      };
      if (!std::all_of(grid.pillars.begin(), grid.pillars.end(), is_number) ||
          !std::all_of(grid.depths.begin(), grid.depths.end(), is_number))
        throw InputError(
          origin,
          "COORD or ZCORN has a value that is missing or absurdly large.");
    }
  } // namespace


  MeshData
  make_corner_point_mesh(CornerPointGrid    grid,
                         const std::string &origin,
                         Warnings          &warnings)
  {
    check_arrays(grid, origin);
    internal::GridDepths depths(grid, origin);
    std::vector<double>  shares(grid.pillars.size() / 6, 1e-3);
    depths.merge_close_depths(shares);

    MeshData                  mesh;
    std::vector<unsigned int> faulty;
    if (const auto levels = matching_levels(depths);
        levels && !has_eroded_ends(depths))
      mesh = grid_of_hexahedra(depths, *levels, faulty);
    else
      {
        check_mesh_size(
          12. * std::count(grid.is_active.begin(), grid.is_active.end(), true),
          3,
          origin);
        // A sliver of a wall between skew pillars may tip over. It goes when
        // more depths are merged.
        for (unsigned int attempt = 0;; ++attempt)
          {
            mesh           = {};
            mesh.dimension = 3;
            mesh.is_cut    = true;
            faulty = internal::cut_grid(depths, add_side_groups(mesh), mesh);
            if (faulty.empty() || attempt == 4)
              break;
            for (const unsigned int block : faulty)
              for (unsigned int c = 0; c < 4; ++c)
                shares[depths.pillar(block, c)] = 3e-3 * std::pow(3, attempt);
            depths.merge_close_depths(shares);
          }
      }
    if (!faulty.empty())
      throw InputError(origin,
                       "block " + grid.describe(faulty[0]) +
                         " is twisted or inside out: its pillars cross, or "
                         "come in the wrong order. Mend COORD there, or switch "
                         "the block off in ACTNUM.");

    mesh.origin     = origin;
    mesh.grid_shape = grid.shape;
    depths.report(warnings, mesh.caveats);
    warn_of_gaps(depths, mesh, warnings);
    mesh.grid = std::make_shared<const CornerPointGrid>(std::move(grid));
    return mesh;
  }
} // namespace saltus
