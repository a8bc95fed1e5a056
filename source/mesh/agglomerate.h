#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * For each cell, its group among exactly @p count groups of similar size.
   * Each is connected through faces and has one material. Throws an InputError
   * at @p place if no such groups exist.
   */
  std::vector<unsigned int>
  agglomerate(const MeshData    &mesh,
              std::size_t        count,
              const std::string &place);
} // namespace saltus
