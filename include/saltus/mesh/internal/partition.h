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
} // namespace saltus
