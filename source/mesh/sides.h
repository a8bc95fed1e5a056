#pragma once

#include "mesh/topology.h"

namespace saltus::internal
{
  /**
   * The boundary faces that lie in one side of the bounding box.
   *
   * A face does if it lies in the side's plane up to rounding; or leans by at
   * most 1e-3 and continues a face that reaches the plane; or belongs to a
   * sheet that reaches the plane and stays within 1e-3 of the mesh's size from
   * it. A ledge behind a step does not.
   */
  struct Side
  {
    /**
     * @p slots are the mesh's boundary slots, and @p side counts as side_names.
     */
    Side(const MeshData                   &mesh,
         const Topology                   &topology,
         const std::array<Coordinates, 2> &box,
         const std::vector<unsigned int>  &slots,
         unsigned int                      side);

    /**
     * Whether each of those slots lies in the side.
     */
    std::vector<bool> holds;

    /**
     * Of the faces that look like a part of this side, the share of the area
     * that is left out.
     */
    double missed_share = 0;
  };
} // namespace saltus::internal
