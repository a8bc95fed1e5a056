#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * A rank for each cell, by recursive coordinate bisection. Cells with the
   * same entry in @p groups, if it has any, stay together.
   */
  std::vector<unsigned int>
  cell_owners(const MeshData                  &mesh,
              unsigned int                     n_ranks,
              const std::vector<unsigned int> &groups = {});

  /**
   * Lists the cells of @p rank and those that share a vertex with them.
   */
  std::vector<unsigned int>
  relevant_cells(const MeshData                  &mesh,
                 const std::vector<unsigned int> &owners,
                 unsigned int                     rank);

  /**
   * The geometry and the labels of a large @p mesh whose cells are scattered,
   * as a mesher leaves them, along a curve that keeps neighbours close in
   * memory. Its sources are the cells of @p mesh. Nothing for any other mesh.
   */
  std::optional<MeshData>
  in_local_order(const MeshData &mesh);
} // namespace saltus
