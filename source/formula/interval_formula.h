#pragma once

#include <saltus/formula/expression.h>

#include <array>

#include "formula/interval.h"
#include "formula/tree.h"

namespace saltus::internal
{
  /**
   * The multilinear image of a cube of `n_directions` dimensions, by its
   * corners. A simplex is one whose corners repeat.
   */
  struct Region
  {
    using Position = std::array<double, 3>;

    /**
     * A cell or a face with @p n_vertices of @p vertex(i) in deal.II's order,
     * which have @p n_coordinates.
     */
    template <typename Vertices>
    Region(const unsigned int n_directions,
           const unsigned int n_vertices,
           const unsigned int n_coordinates,
           const Vertices    &vertex)
      : n_directions(n_directions)
    {
      constexpr std::array<unsigned int, 8> of_simplex = {
        0, 1, 2, 2, 3, 3, 3, 3};
      for (unsigned int i = 0; i < n_corners(); ++i)
        for (unsigned int d = 0; d < n_coordinates; ++d)
          corners[i][d] =
            vertex(n_vertices == n_corners() ? i : of_simplex[i])[d];
    }

    /**
     * The box between two opposite corners.
     */
    Region(const Position &low, const Position &high);

    explicit Region(const Position &point)
      : corners{point}
    {
    }

    unsigned int
    n_corners() const
    {
      return 1U << n_directions;
    }

    Position
    point(const Position &reference) const;

    Position
    centre() const
    {
      return point({0.5, 0.5, 0.5});
    }

    /**
     * Returns this @p share of the way from the rim to the centre, or the share
     * that the rounding of the coordinates takes, if that is more.
     */
    double
    rim_depth(double share) const;

    /** Returns the region without a rim of that depth. */
    Region
    without_rim(double share) const;

    /**
     * Cut across the longest edge.
     */
    std::array<Region, 2>
    halves() const;

    unsigned int            n_directions = 0;
    std::array<Position, 8> corners      = {};
  };


  /**
   * Encloses an Expression over a region. What is linear in the coordinates
   * gets its exact range, so a comparison along an oblique face is decided on
   * both sides of it. One object serves one thread.
   */
  class IntervalFormula
  {
  public:
    explicit IntervalFormula(const Expression &expression);

    Interval
    operator()(const Region &region);

    /** What a node does in the region. */
    struct NodeRange
    {
      Interval interval;
      bool     is_linear = false;

      /** The values at the region's corners, if it is linear. */
      std::array<double, 8> at_corners = {};
    };

    /** Returns what a @p node did in the last region. */
    const NodeRange &
    range(const NodeIndex node) const
    {
      return ranges[node];
    }

    const FormulaTree tree;

  private:
    void
    enclose(const FormulaNode &node,
            unsigned int       n_corners,
            NodeRange         &result) const;

    std::vector<NodeRange> ranges;
  };
} // namespace saltus::internal
