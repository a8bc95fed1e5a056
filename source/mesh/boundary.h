#pragma once

#include "mesh/topology.h"

namespace saltus
{
  inline const std::array<std::string, 6> side_names = {
    "xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

  /**
   * Makes the labelled faces of @p mesh its boundary faces, all of them, and
   * adds the groups xmin, xmax, ... for those on the sides of the bounding box,
   * unless the mesh has a group of that name. A side takes the faces that lie
   * in it up to rounding or a lean of 1e-3. Returns for the group of each side
   * the share of its area that is bent or set back by a little more.
   */
  std::map<unsigned int, double>
  label_boundary(MeshData &mesh, const Topology &topology);
} // namespace saltus
