#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * How the squares of a box are cut into triangles.
   */
  enum class Diagonal
  {
    /// From lower right to upper left.
    falling,
    /// From lower left to upper right.
    rising,
    /// Towards the centre of the box; 2 x 2 squares give eight triangles there.
    centred
  };


  struct Box
  {
    unsigned int                dimension    = 2;
    CellKind                    kind         = simplex;
    Coordinates                 lower        = {0, 0, 0};
    Coordinates                 upper        = {1, 1, 1};
    std::array<unsigned int, 3> subdivisions = {1, 1, 1};
    Diagonal                    diagonal     = Diagonal::falling;
  };


  /**
   * A cube is cut into six tetrahedra around its main diagonal. The sources
   * are the squares or cubes, x fastest.
   */
  MeshData
  make_box(const Box &box);

  /**
   * The part of that mesh for one of @p n_ranks ranks, made without the rest.
   */
  MeshData
  make_box_part(const Box &box, unsigned int rank, unsigned int n_ranks);
} // namespace saltus
