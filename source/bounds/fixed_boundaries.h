#pragma once

#include <saltus/problem/problem.h>

namespace saltus::internal
{
  /**
   * The boundaries of a problem that fix u, which are those with Dirichlet or
   * Robin faces on any rank.
   */
  struct FixedBoundaries
  {
    /**
     * Collective.
     */
    template <int dim>
    explicit FixedBoundaries(const Problem<dim> &problem);

    /**
     * Returns whether a Dirichlet face of @p some touches one of another
     * boundary. No function of finite energy then is 1 on the first and 0 on
     * the second.
     */
    bool
    touches_others(const BoundaryIds &some) const;

    /**
     * Returns whether the flow runs from one fixed value to another, and is
     * finite.
     */
    bool
    has_two_levels() const
    {
      return levels.size() == 2 && !touches_others(outlet());
    }

    /**
     * These return the ids at the lower and at the higher of two levels, and
     * the difference of the levels.
     */
    const BoundaryIds &
    outlet() const
    {
      return levels.begin()->second;
    }

    const BoundaryIds &
    inlet() const
    {
      return levels.rbegin()->second;
    }

    double
    drop() const
    {
      return levels.rbegin()->first - levels.begin()->first;
    }

    BoundaryIds ids;

    /**
     * The same ids by their values, if these are constants and nothing else
     * causes a flow. Otherwise it is empty.
     */
    std::map<double, BoundaryIds> levels;

  private:
    std::set<std::array<dealii::types::boundary_id, 2>> contacts;
  };
} // namespace saltus::internal
