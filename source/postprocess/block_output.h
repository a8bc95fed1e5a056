#pragma once

#include <saltus/io/vtu.h>
#include <saltus/problem/problem.h>

namespace saltus
{
  /**
   * The @p piece of a problem on @p mesh or on a refinement of it, in the
   * user's terms. Cells gain the I, J, K and the fault of their block, or the
   * number of the element that they were cut from. Unless the mesh is refined,
   * the tetrahedra of a block become one cell again, with the mean flux.
   * The cells of FlatMesh::reordered() get their own order back.
   */
  template <int dim>
  VtuPiece
  in_terms_of_blocks(VtuPiece            piece,
                     const Problem<dim> &problem,
                     const MeshData     &mesh);
} // namespace saltus
