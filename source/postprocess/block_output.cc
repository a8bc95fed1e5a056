#include "postprocess/block_output.h"

#include <saltus/mesh/corner_point.h>

#include "base/instantiate.h"
#include "mesh/vector_algebra.h"
#include "postprocess/empty_piece.h"

namespace saltus
{
  namespace
  {
    /**
     * For each block at a fault, the place of that fault's name in the
     * alphabet, from 1. The faults follow the six sides among a grid's groups.
     */
    std::vector<double>
    fault_numbers(const MeshData &mesh)
    {
      std::vector<double> numbers(mesh.n_sources());
      for (const Joint &joint : mesh.joints)
        for (const unsigned int group : mesh.boundaries.groups_of(joint.label))
          for (const unsigned int block : joint.sources)
            numbers[block] = group - 5;
      return numbers;
    }


    void
    add_block_numbers(const MeshData                  &mesh,
                      const std::vector<unsigned int> &blocks,
                      VtuPiece                        &piece)
    {
      const auto add = [&](const std::string &name, const auto &of_block) {
        VtuPiece::Array &array =
          piece.cell_data.emplace_back(VtuPiece::Array{name, 1, {}, true});
        array.values.reserve(blocks.size());
        for (const unsigned int block : blocks)
          array.values.push_back(static_cast<double>(of_block(block)));
      };
      if (!mesh.grid)
        return add("element", [&](const unsigned int block) {
          return mesh.source_numbers.empty() ? block :
                                               mesh.source_numbers[block];
        });
      for (unsigned int d = 0; d < 3; ++d)
        add({"IJK"[d]}, [&](const unsigned int block) {
          return mesh.grid->indices(block)[d] + 1;
        });
      if (mesh.boundaries.groups.size() > 6)
        add("fault", [numbers = fault_numbers(mesh)](const unsigned int block) {
          return numbers[block];
        });
    }


    /**
     * Puts the corners of a solid in VTK's order, and returns its type.
     */
    std::uint8_t
    order_for_vtk(std::vector<Coordinates> &corners)
    {
      const std::size_t n = corners.size(), n_base = n == 4 || n == 6 ? 3 : 4;
      for (std::size_t c = 2; c < n && n == 8; c += 4)
        std::swap(corners[c], corners[c + 1]);
      Vector3 rise = Vector3::Zero();
      for (std::size_t c = 0; c < n_base; ++c)
        rise += between(corners[c], corners[std::min(n_base + c, n - 1)]);
      // The base turns its front to the other corners, but for a prism's.
      if ((rise.dot(
             between(corners[0], corners[2])
               .cross(between(corners[1], corners[n_base % 4 == 0 ? 3 : 0]))) >
           0) == (n == 6))
        for (std::size_t c = 0; c + n_base <= n; c += n_base)
          std::swap(corners[c], corners[c + 2]);
      return n == 4 ? 10 : (n == 5 ? 14 : (n == 6 ? 13 : 12));
    }


    /**
     * Appends solids to a piece, each made of some tetrahedra of another.
     */
    class BlockJoiner
    {
    public:
      BlockJoiner(const VtuPiece &pieces, std::vector<double> volumes)
        : result(internal::empty_piece_like(pieces))
        , pieces(pieces)
        , volumes(std::move(volumes))
      {
      }

      void
      add(std::vector<Coordinates> corners, const Indices cells)
      {
        weights.clear();
        double total = 0;
        for (const unsigned int cell : cells)
          total += volumes[cell];
        for (const unsigned int cell : cells)
          weights.push_back(volumes[cell] / total);

        result.cell_types.push_back(order_for_vtk(corners));
        for (const Coordinates &corner : corners)
          add_point(corner, cells);
        result.cell_ends.push_back(
          static_cast<std::int64_t>(result.points.size() / 3));
        for (std::size_t a = 0; a < result.cell_data.size(); ++a)
          add_cell_value(pieces.cell_data[a], cells, result.cell_data[a]);
      }

      /**
       * The first four points of a tetrahedron are its corners.
       */
      std::vector<Coordinates>
      corners_of(const unsigned int cell) const
      {
        std::vector<Coordinates> corners;
        for (unsigned int v = 0; v < 4; ++v)
          corners.push_back(point(first_point(cell) + v));
        return corners;
      }

      VtuPiece result;

    private:
      std::size_t
      first_point(const unsigned int cell) const
      {
        return cell == 0 ? 0 : pieces.cell_ends[cell - 1];
      }

      Coordinates
      point(const std::size_t p) const
      {
        return {pieces.points[3 * p],
                pieces.points[3 * p + 1],
                pieces.points[3 * p + 2]};
      }

      /**
       * A scalar comes from the largest tetrahedron at the corner. The flux in
       * a sliver says little, so a vector is the mean over the block.
       */
      void
      add_point(const Coordinates &corner, const Indices cells)
      {
        result.points.insert(result.points.end(), corner.begin(), corner.end());
        std::size_t nearest = 0;
        double      least   = HUGE_VAL;
        for (const unsigned int cell : cells)
          for (std::size_t p = first_point(cell); p < first_point(cell) + 4;
               ++p)
            if (const double rank = between(corner, point(p)).norm() -
                                    1e-5 * std::cbrt(volumes[cell]);
                rank < least)
              {
                least   = rank;
                nearest = p;
              }
        for (std::size_t a = 0; a < result.point_data.size(); ++a)
          {
            const auto &[name, n, values, is_integer] = pieces.point_data[a];
            for (unsigned int c = 0; c < n; ++c)
              {
                double value = n == 1 ? values[nearest] : 0;
                for (unsigned int i = 0; i < cells.size() && n > 1; ++i)
                  for (unsigned int v = 0; v < 4; ++v)
                    value += weights[i] / 4 *
                             values[n * (first_point(cells[i]) + v) + c];
                result.point_data[a].values.push_back(value);
              }
          }
      }

      void
      add_cell_value(const VtuPiece::Array &from,
                     const Indices          cells,
                     VtuPiece::Array       &to) const
      {
        const bool is_sum  = from.name == "mass_residual",
                   is_norm = from.name == "error";
        for (unsigned int c = 0; c < from.n_components; ++c)
          {
            const auto of = [&](const unsigned int i) {
              return from.values[std::size_t(from.n_components) * cells[i] + c];
            };
            double value = of(0);
            for (unsigned int i = 1; i < cells.size(); ++i)
              value = is_sum  ? value + of(i) :
                      is_norm ? std::hypot(value, of(i)) :
                                value + weights[i] * (of(i) - of(0));
            to.values.push_back(value);
          }
      }

      const VtuPiece           &pieces;
      const std::vector<double> volumes;
      std::vector<double>       weights;
    };


    template <int dim>
    void
    restore_order(const FlatMesh<dim> &mesh, VtuPiece &piece)
    {
      std::vector<std::pair<unsigned int, unsigned int>> order(
        mesh.n_owned_cells());
      for (unsigned int cell = 0; cell < order.size(); ++cell)
        order[cell] = {mesh.origin(cell), cell};
      std::sort(order.begin(), order.end());

      // Each cell has the entries from start(cell) to start(cell + 1).
      const auto arrange = [&order](auto             &entries,
                                    const std::size_t n_components,
                                    const auto       &start) {
        const auto old  = entries;
        auto      *next = entries.data();
        for (const auto &[origin, cell] : order)
          next = std::copy(old.data() + n_components * start(cell),
                           old.data() + n_components * start(cell + 1),
                           next);
      };
      const auto by_cell  = [](const std::size_t cell) { return cell; };
      const auto by_point = [&piece](const std::size_t cell) {
        return cell == 0 ? 0 : piece.cell_ends[cell - 1];
      };
      arrange(piece.points, 3, by_point);
      for (VtuPiece::Array &array : piece.point_data)
        arrange(array.values, array.n_components, by_point);
      for (VtuPiece::Array &array : piece.cell_data)
        arrange(array.values, array.n_components, by_cell);
      arrange(piece.cell_types, 1, by_cell);
      std::vector<std::int64_t> &ends = piece.cell_ends;
      std::adjacent_difference(ends.begin(), ends.end(), ends.begin());
      arrange(ends, 1, by_cell);
      std::partial_sum(ends.begin(), ends.end(), ends.begin());
    }
  } // namespace


  template <int dim>
  VtuPiece
  in_terms_of_blocks(VtuPiece            piece,
                     const Problem<dim> &problem,
                     const MeshData     &mesh)
  {
    if (problem.mesh().is_reordered())
      restore_order(problem.mesh(), piece);
    if (!mesh.grid && !mesh.is_cut)
      return piece;
    const FlatMesh<dim>      &flat = problem.mesh();
    std::vector<unsigned int> blocks(flat.n_owned_cells());
    for (unsigned int cell = 0; cell < blocks.size(); ++cell)
      blocks[cell] = problem.data().from_mesh.block(flat.origin(cell));
    add_block_numbers(mesh, blocks, piece);
    if (!mesh.is_cut || mesh.is_refined ||
        flat.cell_partitioner()->size() != mesh.n_cells())
      return piece;

    Graph               block_of_cell;
    std::vector<double> volumes;
    for (unsigned int cell = 0; cell < blocks.size(); ++cell)
      {
        block_of_cell.add_row({&blocks[cell], 1});
        volumes.push_back(flat.measure(cell));
      }
    const Graph members = transpose(block_of_cell, mesh.n_sources());
    BlockJoiner joiner(piece, std::move(volumes));
    for (unsigned int block = 0; block < members.n_rows(); ++block)
      {
        if (members[block].size() == 0 || mesh.is_bridge(block))
          continue;
        if (std::vector<Coordinates> corners = mesh.corners_of_source(block);
            !corners.empty())
          joiner.add(std::move(corners), members[block]);
        else
          for (const unsigned int &cell : members[block])
            joiner.add(joiner.corners_of(cell), {&cell, 1});
      }
    return std::move(joiner.result);
  }


  SALTUS_INSTANTIATE(in_terms_of_blocks);
} // namespace saltus
