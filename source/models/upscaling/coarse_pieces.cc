#include "models/upscaling/coarse_pieces.h"

#include <saltus/mesh/orientation.h>
#include <saltus/mesh/refine.h>

#include "base/text.h"
#include "mesh/boundary.h"
#include "mesh/topology.h"
#include "mesh/vector_algebra.h"
#include "problem/block_rules.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * The levels along @p axis that no cell straddles, with the ends of the
     * box.
     */
    std::vector<double>
    free_planes(const MeshData                   &mesh,
                const std::array<Coordinates, 2> &box,
                const unsigned int                axis)
    {
      const double        low = box[0][axis], high = box[1][axis];
      std::vector<double> planes = {low};
      if (const unsigned int n = mesh.grid_shape[axis]; n > 0)
        {
          for (unsigned int i = 1; i <= n; ++i)
            planes.push_back(i == n ? high : low + (high - low) * i / n);
          return planes;
        }
      std::vector<std::pair<double, double>> ranges(mesh.n_cells(),
                                                    {HUGE_VAL, -HUGE_VAL});
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for (const unsigned int v : mesh.cells[cell])
          ranges[cell] = {
            std::min(ranges[cell].first, mesh.vertices[v][axis]),
            std::max(ranges[cell].second, mesh.vertices[v][axis])};
      std::sort(ranges.begin(), ranges.end());
      double reached = high + 0.;
      for (const auto &[start, end] : ranges)
        {
          if (start >= reached - 1e-6 * (end - start))
            planes.push_back(start);
          reached = &start == &ranges[0].first ? end : std::max(reached, end);
        }
      planes.push_back(high);
      return planes;
    }

    template <typename Value>
    unsigned int
    interval_of(const std::vector<Value> &ends, const Value x)
    {
      return std::upper_bound(ends.begin() + 1, ends.end() - 1, x) -
             ends.begin() - 1;
    }

    /**
     * Layers without width get a little, so that each has a place of its own.
     */
    std::vector<double>
    distances_of_planes(const CornerPointGrid &grid, const unsigned int d)
    {
      std::vector<double> widths(grid.shape[d]), counts(grid.shape[d]),
        distances = {0};
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        if (grid.is_active[block])
          {
            widths[grid.indices(block)[d]] +=
              as_vector(grid.spans(block)[d]).norm();
            ++counts[grid.indices(block)[d]];
          }
      const double mean = std::accumulate(widths.begin(), widths.end(), 0.) /
                          std::accumulate(counts.begin(), counts.end(), 0.);
      for (unsigned int i = 0; i < widths.size(); ++i)
        distances.push_back(
          distances.back() +
          std::max(widths[i] / std::max(counts[i], 1.), 0.05 * mean));
      return distances;
    }

    /**
     * Returns the mesh of the active blocks of a @p part of a grid. @p parents
     * has one for each block.
     */
    MeshData
    mesh_of_part(CornerPointGrid                  part,
                 const std::string               &origin,
                 const std::vector<unsigned int> &parents)
    {
      // The whole grid has told of its flaws.
      Warnings repeated;
      MeshData own = make_corner_point_mesh(std::move(part), origin, repeated);
      own.caveats.clear();
      std::vector<bool> is_active(own.n_cells());
      for (unsigned int cell = 0; cell < own.n_cells(); ++cell)
        is_active[cell] = !own.is_switched_off(cell);
      own.keep_cells(is_active);
      own.parents.clear();
      for (const unsigned int source : own.sources)
        own.parents.push_back(parents[source]);
      return own;
    }

    void
    finish_piece(MeshData &own, const unsigned int n_refinements)
    {
      split_pinched_vertices(own);
      own.has_whole_boundary = true;
      for (unsigned int i = 0; i < n_refinements; ++i)
        {
          const std::vector<unsigned int> parents = own.parents;
          own                                     = refine(own);
          for (unsigned int &parent : own.parents)
            parent = parents[parent];
        }
      orient_cells(own);
    }
  } // namespace


  std::vector<unsigned int>
  coarse_starts(const unsigned int n_fine,
                const unsigned int n_coarse,
                const unsigned int axis,
                const std::string &place)
  {
    if (n_coarse < 1 || n_coarse > n_fine)
      throw InputError(
        place,
        formatted("there cannot be {} coarse blocks along {}, where the mesh "
                  "has {}{} of cells. Coarse blocks are made of whole layers "
                  "of a box, an image or a grid.",
                  n_coarse,
                  "xyz"[axis],
                  n_fine,
                  n_fine == 1 ? " layer" : " layers"));
    std::vector<unsigned int> starts;
    for (std::size_t i = 0; i <= n_coarse; ++i)
      starts.push_back(i * n_fine / n_coarse);
    return starts;
  }


  CornerPointGrid
  grid_between(const std::array<std::vector<double>, 3> &planes)
  {
    CornerPointGrid grid;
    for (unsigned int d = 0; d < 3; ++d)
      grid.shape[d] = planes[d].size() - 1;
    for (const double y : planes[1])
      for (const double x : planes[0])
        grid.pillars.insert(grid.pillars.end(),
                            {x, y, planes[2].front(), x, y, planes[2].back()});
    for (std::size_t level = 1; level <= 2 * std::size_t(grid.shape[2]);
         ++level)
      grid.depths.insert(grid.depths.end(),
                         4 * std::size_t(grid.shape[0]) * grid.shape[1],
                         planes[2][level / 2]);
    return grid;
  }


  CoarsePieces::CoarsePieces(const MeshData                   &mesh,
                             const std::array<Coordinates, 2> &box,
                             const Image::Index               &shape,
                             const std::string                &place)
    : mesh(mesh)
  {
    if (mesh.grid)
      split_grid(shape, place);
    else
      split_space(box, shape, place);
    cells_of_blocks = transpose(blocks_of_cells, grid.n_blocks());
  }


  void
  CoarsePieces::split_grid(const Image::Index &shape, const std::string &place)
  {
    const CornerPointGrid &fine = *mesh.grid;
    for (unsigned int d = 0; d < 3; ++d)
      {
        starts[d]    = coarse_starts(fine.shape[d], shape[d], d, place);
        distances[d] = distances_of_planes(fine, d);
      }
    grid.shape = shape;
    for (const std::size_t j : starts[1])
      for (const std::size_t i : starts[0])
        {
          const double *pillar =
            &fine.pillars[6 * (i + (fine.shape[0] + 1) * j)];
          grid.pillars.insert(grid.pillars.end(), pillar, pillar + 6);
        }

    // Each corner is that of the fine block there. The depths of inactive
    // blocks may be anything, so they are put in order.
    grid.depths.resize(8 * std::size_t(grid.n_blocks()));
    const unsigned int layer = shape[0] * shape[1];
    for (unsigned int block = 0; block < grid.n_blocks(); ++block)
      for (unsigned int c = 0; c < 8; ++c)
        {
          Image::Index at = grid.indices(block);
          for (unsigned int d = 0; d < 3; ++d)
            at[d] =
              (c >> d & 1U) == 0 ? starts[d][at[d]] : starts[d][at[d] + 1] - 1;
          grid.depths[grid.depth_index(block, c)] =
            fine.depths[fine.depth_index(
              at[0] + fine.shape[0] * (at[1] + fine.shape[1] * at[2]), c)];
        }
    double descent = 0;
    for (unsigned int block = 0; block < fine.n_blocks(); ++block)
      descent += fine.is_active[block] ? fine.spans(block)[2][2] : 0;
    for (unsigned int block = 0; block < grid.n_blocks(); ++block)
      for (unsigned int c = block < layer ? 4 : 0; c < 8; ++c)
        {
          double      &depth = grid.depths[grid.depth_index(block, c)];
          const double before =
            grid.depths[c < 4 ? grid.depth_index(block - layer, c + 4) :
                                grid.depth_index(block, c - 4)];
          depth = (depth - before) * descent < 0 ? before : depth;
        }

    cells_of_sources.assign(fine.n_blocks(), no_index);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        cells_of_sources[mesh.sources[cell]] = cell;
        blocks_of_cells.entries.push_back(block_of_source(mesh.sources[cell]));
        blocks_of_cells.end_row();
      }
  }


  unsigned int
  CoarsePieces::block_of_source(const unsigned int source) const
  {
    const auto [i, j, k] = mesh.grid->indices(source);
    return interval_of(starts[0], i) +
           grid.shape[0] * (interval_of(starts[1], j) +
                            grid.shape[1] * interval_of(starts[2], k));
  }


  void
  CoarsePieces::split_space(const std::array<Coordinates, 2> &box,
                            const Image::Index               &shape,
                            const std::string                &place)
  {
    planes[2] = {0, 1};
    for (unsigned int d = 0; d < mesh.dimension; ++d)
      {
        const std::vector<double> all = free_planes(mesh, box, d);
        planes[d].clear();
        for (const unsigned int start :
             coarse_starts(all.size() - 1, shape[d], d, place))
          planes[d].push_back(all[start]);
      }
    grid = grid_between(planes);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        const auto [x, y, z] = mesh.centre(cell);
        blocks_of_cells.entries.push_back(
          interval_of(planes[0], x) +
          grid.shape[0] * (interval_of(planes[1], y) +
                           grid.shape[1] * interval_of(planes[2], z)));
        blocks_of_cells.end_row();
      }
  }


  std::array<Image::Index, 2>
  CoarsePieces::hull(const std::vector<unsigned int> &blocks) const
  {
    std::array<Image::Index, 2> ends = {grid.shape, {}};
    for (const unsigned int block : blocks)
      for (unsigned int d = 0; d < 3; ++d)
        {
          ends[0][d] = std::min(ends[0][d], grid.indices(block)[d]);
          ends[1][d] = std::max(ends[1][d], grid.indices(block)[d] + 1);
        }
    return ends;
  }


  std::pair<CornerPointGrid, std::vector<unsigned int>>
  CoarsePieces::fine_part(const std::vector<unsigned int> &blocks) const
  {
    const CornerPointGrid &fine = *mesh.grid;
    auto [first, end]           = hull(blocks);
    CornerPointGrid part;
    for (unsigned int d = 0; d < 3; ++d)
      {
        first[d]      = starts[d][first[d]];
        part.shape[d] = starts[d][end[d]] - first[d];
      }
    part.pillars.resize(6 * std::size_t(part.shape[0] + 1) *
                        (part.shape[1] + 1));
    part.depths.resize(8 * std::size_t(part.n_blocks()));

    std::vector<unsigned int> sources;
    for (unsigned int own = 0; own < part.n_blocks(); ++own)
      {
        const auto [i, j, k]      = part.indices(own);
        const unsigned int source = sources.emplace_back(
          first[0] + i +
          fine.shape[0] * (first[1] + j + fine.shape[1] * (first[2] + k)));
        for (unsigned int c = 0; c < 8; ++c)
          {
            std::copy_n(&fine.pillars[6 * std::size_t(fine.pillar(source, c))],
                        6,
                        &part.pillars[6 * std::size_t(part.pillar(own, c))]);
            part.depths[part.depth_index(own, c)] =
              fine.depths[fine.depth_index(source, c)];
          }
        part.is_active.push_back(std::count(blocks.begin(),
                                            blocks.end(),
                                            block_of_source(source)) > 0);
      }
    return {std::move(part), std::move(sources)};
  }


  std::pair<std::array<Coordinates, 3>, double>
  CoarsePieces::fine_shape(const unsigned int block) const
  {
    const CornerPointGrid      part   = fine_part({block}).first;
    std::array<Coordinates, 3> spans  = {};
    double                     volume = 0;
    for (unsigned int own = 0; own < part.n_blocks(); ++own)
      {
        volume += part.volume(own);
        for (unsigned int d = 0; d < 3; ++d)
          as_vector(spans[d]) += 1. * part.shape[d] / part.n_blocks() *
                                 as_vector(part.spans(own)[d]);
      }
    return {spans, volume};
  }


  CoarsePieces::Piece
  CoarsePieces::piece(
    const std::vector<unsigned int>         &blocks,
    const unsigned int                       n_refinements,
    const std::function<bool(unsigned int)> &takes_own_coefficient) const
  {
    Piece result = mesh.grid ? piece_of_grid(blocks, takes_own_coefficient) :
                               piece_of_space(blocks);
    finish_piece(result.mesh, mesh.grid ? n_refinements : 0);
    return result;
  }


  std::optional<CoarsePieces::Piece>
  CoarsePieces::coarse_piece(const std::vector<unsigned int> &blocks,
                             const unsigned int n_refinements) const
  {
    auto [part, parents]                    = fine_part(blocks);
    const std::array<Coordinates, 8> first  = grid.corners(blocks[0]);
    const std::array<double, 2>      levels = {
           first[0][2], first[0][2] + grid.thickness(blocks[0])};
    for (unsigned int own = 0; own < part.n_blocks(); ++own)
      {
        const Image::Index fine  = mesh.grid->indices(parents[own]);
        const unsigned int block = parents[own] = block_of_source(parents[own]);
        for (unsigned int c = 0; c < 8; ++c)
          {
            Coordinates shares = {};
            for (unsigned int d = 0; d < 3; ++d)
              {
                const unsigned int index = grid.indices(block)[d];
                const double       low   = distances[d][starts[d][index]],
                             high        = distances[d][starts[d][index + 1]];
                shares[d] =
                  (distances[d][fine[d] + (c >> d & 1U)] - low) / (high - low);
              }
            const auto weight = [&shares](const unsigned int corner,
                                          const unsigned int d) {
              return (corner >> d & 1U) == 0 ? 1 - shares[d] : shares[d];
            };

            double &depth = part.depths[part.depth_index(own, c)] = 0;
            Eigen::Map<Eigen::Matrix<double, 3, 2>> pillar(
              &part.pillars[6 * std::size_t(part.pillar(own, c))]);
            pillar.setZero();
            for (unsigned int corner = 0; corner < 8; ++corner)
              {
                const double in_layer = weight(corner, 0) * weight(corner, 1);
                depth += in_layer * weight(corner, 2) *
                         grid.depths[grid.depth_index(block, corner)];
                pillar.col(corner / 4) +=
                  in_layer * as_vector(grid.on_pillar(
                               grid.pillar(block, corner), levels[corner / 4]));
              }
          }
        part.is_active[own] = part.is_active[own] && grid.thickness(block) > 0;
      }

    try
      {
        Piece result{mesh_of_part(std::move(part), mesh.origin, parents)};
        finish_piece(result.mesh, n_refinements);
        return result;
      }
    catch (const InputError &)
      {
        return {};
      }
  }


  CoarsePieces::Piece
  CoarsePieces::piece_of_grid(
    const std::vector<unsigned int>         &blocks,
    const std::function<bool(unsigned int)> &takes_own_coefficient) const
  {
    auto [part, sources] = fine_part(blocks);
    CellCoefficients K{
      mesh.coefficients.by_label ? 0 : mesh.coefficients.n_components,
      {},
      mesh.coefficients.origin};
    std::vector<unsigned int> cells;
    for (unsigned int own = 0; own < part.n_blocks(); ++own)
      {
        cells.push_back(cells_of_sources[sources[own]]);
        part.is_active[own] = part.is_active[own] && cells.back() != no_index;
        for (std::size_t c = 0; c < K.n_components; ++c)
          K.values.push_back(
            mesh.coefficients
              .values[K.n_components * std::size_t(sources[own]) + c]);
      }

    Piece     result{mesh_of_part(std::move(part),
                              formatted("{}, counted from block {}",
                                        mesh.origin,
                                        mesh.grid->describe(sources[0])),
                              cells)};
    MeshData &own = result.mesh;
    for (unsigned int cell = 0; cell < own.n_cells(); ++cell)
      own.cell_labels[cell] = mesh.cell_labels[own.parents[cell]];
    own.coefficients = std::move(K);
    seal_impermeable_sides(own, [&](const unsigned int cell) {
      return takes_own_coefficient(own.parents[cell]);
    });
    return result;
  }


  CoarsePieces::Piece
  CoarsePieces::piece_of_space(const std::vector<unsigned int> &blocks) const
  {
    Piece     result;
    MeshData &own  = result.mesh;
    own.dimension  = mesh.dimension;
    own.origin     = "the coarse block " + grid.describe(blocks[0]);
    own.grid_shape = {1, 1, 1};
    std::unordered_map<unsigned int, unsigned int> numbers;
    for (const unsigned int block : blocks)
      for (const unsigned int cell : cells_of_blocks[block])
        {
          std::vector<unsigned int> corners;
          for (const unsigned int v : mesh.cells[cell])
            if (corners.emplace_back(
                  numbers.try_emplace(v, own.vertices.size()).first->second) ==
                own.vertices.size())
              own.vertices.push_back(mesh.vertices[v]);
          own.add_cell(corners, mesh.cell_labels[cell], 0);
          own.parents.push_back(cell);
        }

    for (unsigned int side = 0; side < 6; ++side)
      {
        own.boundaries.groups.push_back({std::nullopt, side_names[side]});
        own.boundaries.with_group(0, side);
        result.box[side % 2][side / 2] =
          planes[side / 2][hull(blocks)[side % 2][side / 2]];
      }
    std::vector<unsigned int> face;
    for (unsigned int cell = 0; cell < own.n_cells(); ++cell)
      for (unsigned int f = 0; f < n_cell_faces(own.dimension, own.kind(cell));
           ++f)
        {
          face.clear();
          for (unsigned int i = 0;
               i < n_face_vertices(own.dimension, own.kind(cell));
               ++i)
            face.push_back(
              own
                .cells[cell][face_vertex(own.dimension, own.kind(cell), f, i)]);
          for (unsigned int side = 0; side < 2 * own.dimension; ++side)
            if (const unsigned int d = side / 2; std::all_of(
                  face.begin(), face.end(), [&](const unsigned int v) {
                    return std::abs(own.vertices[v][d] -
                                    result.box[side % 2][d]) <
                           1e-6 * (result.box[1][d] - result.box[0][d]);
                  }))
              own.add_face(face, side + 1);
        }
    return result;
  }
} // namespace saltus::internal
