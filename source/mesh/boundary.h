#pragma once

#include "mesh/topology.h"

namespace saltus
{
  inline const std::array<std::string, 6> side_names = {
    "xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

  /**
   * Makes the labelled faces of @p mesh its boundary faces, all of them, and
   * adds the groups xmin, xmax, ... for those on the sides of the bounding box,
   * unless the mesh has a group of that name. Returns for each group whether it
   * also had faces inside the domain.
   */
  std::vector<bool>
  label_boundary(MeshData &mesh, const Topology &topology);

  /**
   * The same. A side takes the faces that lie in it up to rounding or a lean of
   * 1e-3. For the group of each side, @p missed_shares gets the share of its
   * area that is bent or set back by a little more, and so left out.
   */
  std::vector<bool>
  label_boundary(MeshData                       &mesh,
                 const Topology                 &topology,
                 std::map<unsigned int, double> &missed_shares);
} // namespace saltus
