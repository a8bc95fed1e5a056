#pragma once

#include "mesh/refinement/marks.h"

namespace saltus
{
  /**
   * Refines the marked cells of a mesh of simplices. Where the layer of a
   * reaction lies along a plane, it cuts all cells that react by a parallel
   * plane. Halving some of them instead would take a step for each factor of
   * two, and leave slivers across the layer. The other marks go to
   * halve_marked_simplices().
   */
  MeshData
  refine_marked_simplices(const MeshData              &mesh,
                          const std::vector<CellMark> &given);
} // namespace saltus
