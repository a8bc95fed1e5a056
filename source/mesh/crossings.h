#pragma once

#include <saltus/mesh/mesh_data.h>

#include <set>

namespace saltus::internal
{
  /**
   * The pairs of sources that meet in a @p group of inner faces, each from the
   * back to the front. The faces of a connected piece have the same front: the
   * side that faces @p normal on the whole, or the outside if it is closed.
   * Throws an InputError at @p place if that leaves the side open.
   */
  std::set<std::array<unsigned int, 2>>
  forward_crossings(const MeshData    &mesh,
                    unsigned int       group,
                    const Coordinates &normal,
                    const std::string &place);
} // namespace saltus::internal
