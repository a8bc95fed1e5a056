#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus::internal
{
  /** What a mesh of triangles needs for patches on the stars of its singular
   * vertices. It is the same on all ranks. Cells go by their
   * FlatMesh::origin(). */
  struct StarPlan
  {
    /** An edge of a cell that is to be cut at this share of the way. */
    struct Cut
    {
      unsigned int cell;
      Coordinates  from, to;
      double       share;
    };

    /** They part the stars that overlap, and the sectors that are too wide for
     * their bubbles. */
    std::vector<Cut> cuts;

    /** Each cell's corner that gets a patch as the mesh is, or no_index. */
    std::vector<unsigned int> apexes;

    /** A number that the cells of a star share, and no others. */
    std::vector<unsigned int> groups;

    std::size_t n_stars = 0;
  };
} // namespace saltus::internal
