// What a mesh of triangles needs for its patches.
#pragma once

#include "problem/star_plan.h"
#include "singular/stars.h"

namespace saltus::internal
{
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
