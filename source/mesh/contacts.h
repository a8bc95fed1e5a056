#pragma once

#include <functional>

#include "mesh/topology.h"

namespace saltus
{
  /**
   * Two cells, and a point where they meet as they should not.
   */
  struct Contact
  {
    unsigned int cell, other;
    Coordinates  point;
  };

  /**
   * Boundary faces that lie on each other; or that enclose a sliver, as two
   * meshes of one curved surface do. Only the @p slots are looked at, and no
   * pair of which both are meant to be open.
   */
  std::optional<Contact>
  find_unshared_contact(const MeshData                          &mesh,
                        const Topology                          &topology,
                        const std::vector<unsigned int>         &slots,
                        const std::function<bool(unsigned int)> &is_meant);

  /**
   * A cell with a point inside another, or folded over its neighbour. The
   * points tried are one in each cell at the boundary, and one in each of the
   * @p slots with its vertices.
   */
  std::optional<Contact>
  find_overlap(const MeshData                  &mesh,
               const Topology                  &topology,
               const std::vector<unsigned int> &slots);
} // namespace saltus
