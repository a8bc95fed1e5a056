#pragma once

#include <saltus/space/solution.h>

#include "singular/boxes/box_solver.h"

namespace saltus::internal
{
  /** A problem in 3D whose cells fill the boxes of a grid, each with one
   * diagonal K. All functions are collective. */
  class BoxedProblem
  {
  public:
    /**
     * Returns the grid of a @p problem, whose faces with these ids are the @p
     * inlet. Returns nothing if its cells make none of at most so many boxes,
     * or if it has interfaces or Robin faces. Sources and values are not looked
     * at. The problem must outlive the result.
     */
    static std::optional<BoxedProblem>
    of(const Problem<3>  &problem,
       const BoundaryIds &inlet,
       double             most_boxes = HUGE_VAL);

    /** Returns the solution with the @p fields of the boxes. Its potential is
     * @p level plus @p scale times theirs, less this @p gradient times x. Its
     * flux is @p flux_scale times theirs. */
    Solution<3>
    solution(const std::vector<BoxField> &fields,
             double                       level,
             double                       scale,
             double                       flux_scale,
             const Coordinates           &gradient = {}) const;

    /** Returns what the @p fields carry out of the sides where u is given, but
     * for the inlet. */
    double
    outflow(const std::vector<BoxField> &fields) const;

    /** Returns each owned cell's part of a @p gap, as far as the doubts tell
     * where that lies. */
    std::vector<double>
    spread_gap(const std::vector<BoxField> &fields, double gap) const;

    /** Returns the coordinates of a point in a @p box. */
    Coordinates
    in_box(unsigned int box, const Point<3> &x) const;

    const Problem<3> &problem;
    BoxGrid           grid;

    /** The box of each owned and ghost cell. */
    std::vector<unsigned int> boxes;

  private:
    BoxedProblem(const Problem<3> &problem, BoxGrid grid)
      : problem(problem)
      , grid(std::move(grid))
    {
    }

    /** Returns false if the cells do not fill their boxes, or differ in them.
     */
    bool
    fill_boxes(const BoundaryIds &inlet);
  };
} // namespace saltus::internal
