#include <saltus/mesh/box.h>

namespace saltus
{
  namespace
  {
    using Pieces = std::vector<std::vector<unsigned int>>;

    /**
     * The cells of one square or cube, as numbers of its corners.
     */
    const Pieces &
    pieces(const Box &box, const unsigned int i, const unsigned int j)
    {
      static const Pieces square  = {{0, 1, 2, 3}};
      static const Pieces cube    = {{0, 1, 2, 3, 4, 5, 6, 7}};
      static const Pieces falling = {{0, 1, 2}, {3, 2, 1}};
      static const Pieces rising  = {{1, 3, 0}, {2, 0, 3}};
      // Each is a path along edges from corner 0 to corner 7. In this vertex
      // order, refine() gives the box with twice the subdivisions.
      static const Pieces tetrahedra = {{0, 1, 3, 7},
                                        {0, 1, 5, 7},
                                        {0, 2, 3, 7},
                                        {0, 2, 6, 7},
                                        {0, 4, 5, 7},
                                        {0, 4, 6, 7}};
      if (box.kind == hypercube)
        return box.dimension == 2 ? square : cube;
      if (box.dimension == 3)
        return tetrahedra;
      if (box.diagonal == Diagonal::centred)
        return (2 * i < box.subdivisions[0]) == (2 * j < box.subdivisions[1]) ?
                 rising :
                 falling;
      return box.diagonal == Diagonal::rising ? rising : falling;
    }


    using Position = std::array<unsigned int, 3>;

    /**
     * The blocks from `begin` up to `end`, and the ranks that share them.
     */
    struct BlockRange
    {
      Position     begin, end;
      unsigned int first_rank, n_ranks;

      /**
       * Halves the range and its ranks until one rank is left. @p goes_up(d,
       * plane, rank) chooses the half that starts at that plane and that rank.
       */
      template <typename Choose>
      BlockRange
      narrowed(const Choose &goes_up) const
      {
        BlockRange range = *this;
        while (range.n_ranks > 1)
          {
            unsigned int d = 0;
            for (unsigned int e = 1; e < 3; ++e)
              if (range.end[e] - range.begin[e] >=
                  range.end[d] - range.begin[d])
                d = e;
            const unsigned int n_lower = range.n_ranks / 2;
            const unsigned int plane =
              range.begin[d] +
              (std::uint64_t(range.end[d] - range.begin[d]) * n_lower +
               n_lower) /
                range.n_ranks;
            const bool up = goes_up(d, plane, range.first_rank + n_lower);
            (up ? range.begin : range.end)[d] = plane;
            range.first_rank += up ? n_lower : 0;
            range.n_ranks = up ? range.n_ranks - n_lower : n_lower;
          }
        return range;
      }
    };


    Position
    shape_of(const Box &box)
    {
      return {box.subdivisions[0],
              box.subdivisions[1],
              box.dimension == 3 ? box.subdivisions[2] : 1};
    }


    MeshData
    make_blocks(const Box &box, const Position &begin, const Position &end)
    {
      MeshData mesh;
      mesh.dimension        = box.dimension;
      mesh.grid_shape       = shape_of(box);
      const unsigned int nx = end[0] - begin[0], ny = end[1] - begin[1],
                         nz = end[2] - begin[2];
      const auto coordinate = [&](const unsigned int d,
                                  const unsigned int offset) {
        const unsigned int i = begin[d] + offset;
        const double       t = static_cast<double>(i) / box.subdivisions[d];
        return i == box.subdivisions[d] ?
                 box.upper[d] :
                 box.lower[d] + t * (box.upper[d] - box.lower[d]);
      };
      for (unsigned int k = 0; k <= (box.dimension == 3 ? nz : 0); ++k)
        for (unsigned int j = 0; j <= ny; ++j)
          for (unsigned int i = 0; i <= nx; ++i)
            mesh.vertices.push_back(
              {coordinate(0, i),
               coordinate(1, j),
               box.dimension == 3 ? coordinate(2, k) : 0});

      const std::size_t n_cells = pieces(box, 0, 0).size() * nx * ny * nz;
      mesh.cells.offsets.reserve(n_cells + 1);
      mesh.cells.entries.reserve(n_cells *
                                 n_cell_vertices(box.dimension, box.kind));
      std::vector<unsigned int> cell;
      for (unsigned int k = 0; k < nz; ++k)
        for (unsigned int j = 0; j < ny; ++j)
          for (unsigned int i = 0; i < nx; ++i)
            for (const std::vector<unsigned int> &piece :
                 pieces(box, begin[0] + i, begin[1] + j))
              {
                cell.clear();
                for (const unsigned int corner : piece)
                  cell.push_back(i + (corner & 1U) +
                                 (nx + 1) * (j + ((corner >> 1U) & 1U) +
                                             (ny + 1) * (k + (corner >> 2U))));
                mesh.add_cell(
                  cell,
                  0,
                  begin[0] + i +
                    mesh.grid_shape[0] *
                      (begin[1] + j + mesh.grid_shape[1] * (begin[2] + k)));
              }
      return mesh;
    }
  } // namespace


  MeshData
  make_box(const Box &box)
  {
    return make_blocks(box, {}, shape_of(box));
  }


  MeshData
  make_box_part(const Box         &box,
                const unsigned int rank,
                const unsigned int n_ranks)
  {
    const BlockRange whole{{}, shape_of(box), 0, n_ranks};
    BlockRange       own = whole.narrowed(
      [rank](unsigned int, unsigned int, const unsigned int first) {
        return rank >= first;
      });
    if (own.begin[0] == own.end[0] || own.begin[1] == own.end[1] ||
        own.begin[2] == own.end[2])
      own.end = own.begin;
    else
      for (unsigned int d = 0; d < 3; ++d)
        {
          own.begin[d] -= own.begin[d] > 0 ? 1 : 0;
          own.end[d] = std::min(own.end[d] + 1, whole.end[d]);
        }

    MeshData mesh  = make_blocks(box, own.begin, own.end);
    mesh.whole_box = {box.lower, box.upper};
    for (Coordinates &corner : *mesh.whole_box)
      corner[2] = box.dimension == 3 ? corner[2] : 0;
    const std::size_t n_pieces = pieces(box, 0, 0).size();
    for (std::size_t cell = 0; cell < mesh.n_cells(); cell += n_pieces)
      {
        const unsigned int block = mesh.sources[cell],
                           row   = block / whole.end[0];
        const Position at        = {
                 block % whole.end[0], row % whole.end[1], row / whole.end[1]};
        const unsigned int owner =
          whole
            .narrowed([&at](const unsigned int d,
                            const unsigned int plane,
                            unsigned int) { return at[d] >= plane; })
            .first_rank;
        for (std::size_t piece = 0; piece < n_pieces; ++piece)
          {
            mesh.owners.push_back(owner);
            mesh.global_numbers.push_back(block * n_pieces + piece);
          }
      }
    return mesh;
  }
} // namespace saltus
