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
  } // namespace


  MeshData
  make_box(const Box &box)
  {
    MeshData mesh;
    mesh.dimension          = box.dimension;
    mesh.grid_shape         = {box.subdivisions[0],
                               box.subdivisions[1],
                       box.dimension == 3 ? box.subdivisions[2] : 1};
    const auto [nx, ny, nz] = mesh.grid_shape;

    const auto coordinate = [&box](const unsigned int d, const unsigned int i) {
      const double t = static_cast<double>(i) / box.subdivisions[d];
      return i == box.subdivisions[d] ?
               box.upper[d] :
               box.lower[d] + t * (box.upper[d] - box.lower[d]);
    };
    for (unsigned int k = 0; k <= (box.dimension == 3 ? nz : 0); ++k)
      for (unsigned int j = 0; j <= ny; ++j)
        for (unsigned int i = 0; i <= nx; ++i)
          mesh.vertices.push_back({coordinate(0, i),
                                   coordinate(1, j),
                                   box.dimension == 3 ? coordinate(2, k) : 0});

    std::vector<unsigned int> cell;
    unsigned int              block = 0;
    for (unsigned int k = 0; k < nz; ++k)
      for (unsigned int j = 0; j < ny; ++j)
        for (unsigned int i = 0; i < nx; ++i, ++block)
          for (const std::vector<unsigned int> &piece : pieces(box, i, j))
            {
              cell.clear();
              for (const unsigned int corner : piece)
                cell.push_back(i + (corner & 1U) +
                               (nx + 1) * (j + ((corner >> 1U) & 1U) +
                                           (ny + 1) * (k + (corner >> 2U))));
              mesh.add_cell(cell, 0, block);
            }
    return mesh;
  }
} // namespace saltus
