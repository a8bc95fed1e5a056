#pragma once

#include <saltus/mesh/topology.h>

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
} // namespace saltus
