#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * An edge at @p vertex is cut so that the piece at that vertex is @p ratio
   * times as long as the other.
   */
  struct Grading
  {
    unsigned int vertex = no_index;
    double       ratio  = 1;
  };


  /**
   * Cuts each cell into 2^dimension children that inherit its data. Vertices
   * keep their numbers. A tetrahedron is cut along the shortest inner diagonal,
   * so the shapes do not degrade, as they do under deal.II's refine_global.
   */
  MeshData
  refine(const MeshData &mesh, const Grading &grading = {});
} // namespace saltus
