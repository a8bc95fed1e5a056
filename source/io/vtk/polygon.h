#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Cuts a plane polygon into triangles between its own corners. It
   * need not be convex, and may run either way round.
   */
  std::vector<std::vector<unsigned int>>
  triangulate(std::vector<unsigned int>       corners,
              const std::vector<Coordinates> &vertices,
              const std::string              &place);
} // namespace saltus
