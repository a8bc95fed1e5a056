// What a mesh of triangles needs for its patches.
#pragma once

#include "singular/stars.h"

namespace saltus::internal
{
  /** The same on all ranks. Cells go by their FlatMesh::origin(). */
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

  /**
   * Returns the plan for the stars that have a power below @p most_power in any
   * of these @p problems, which have one mesh. Their angles are to be fine
   * enough for this @p tolerance. A star with a well gets no patch. Collective.
   */
  StarPlan
  plan_stars(const std::vector<const Problem<2> *> &problems,
             double                                 most_power,
             double                                 tolerance);

  /** Returns the shares of the owned cells' @p errors that lie at strong
   * powers, and at any singular ones. Collective. */
  std::array<double, 2>
  singular_shares(const Problem<2> &problem, const std::vector<double> &errors);
} // namespace saltus::internal
