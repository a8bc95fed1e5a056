#pragma once

#include <optional>

#include "formula/interval_formula.h"

namespace saltus::internal
{
  /**
   * A surface on which a formula jumps, bends or changes steeply. There the
   * value of one node of its tree, less that of another, has a given level.
   */
  struct Break
  {
    bool
    operator<(const Break &other) const
    {
      return std::tie(node, minus, level) <
             std::tie(other.node, other.minus, other.level);
    }

    NodeIndex                node;
    std::optional<NodeIndex> minus;
    double                   level;

    /** Whether the surface is a plane within the region. */
    bool is_plane = false;

    /** Whether samples may miss what the surface does in the region. */
    bool may_hide = false;

    /** For a plane, the excess over the level at each corner of the region. */
    std::array<double, 8> at_corners = {};
  };


  /** Finds the breaks of one formula. One object serves one thread. */
  class BreakFinder
  {
  public:
    explicit BreakFinder(const Expression &expression);

    /** Returns whether the formula is smooth in the whole @p region. */
    bool
    is_smooth(const Region &region)
    {
      return formula(region).is_smooth();
    }

    /**
     * Returns the breaks that may cross the inside of a @p region. A bend or a
     * steep change counts only where it is a plane.
     */
    std::vector<Break>
    find(const Region &region);

    /** Returns by how much the node of a break exceeds its level at @p x. */
    double
    excess(const Break &surface, const Region::Position &x);

    /** Returns the value of the formula at @p x, which may not be finite. */
    double
    value(const Region::Position &x);

  private:
    /** Evaluates the nodes up to the @p last. */
    void
    evaluate(const Region::Position &x, NodeIndex last);

    /** Adds the breaks that this node's own operation causes. */
    void
    add_jumps(NodeIndex index);
    void
    add_bends(NodeIndex index);

    /** Adds the surfaces on which two nodes are equal. */
    void
    add_crossing(NodeIndex first, NodeIndex second, bool planes_only);

    /**
     * Adds the surfaces on which a @p node has a @p level. Functions that have
     * an inverse are undone first, so that abs(x - 1) = 0.1 gives two planes.
     */
    void
    add_level(NodeIndex node, double level, bool planes_only);

    using Levels = std::vector<std::pair<NodeIndex, double>>;

    /**
     * Appends the levels of an operand at which the @p node has this @p level.
     * Returns false if its operation cannot be undone.
     */
    bool
    undo(NodeIndex node, double level, Levels &open) const;

    void
    add(Break surface, bool planes_only);

    IntervalFormula     formula;
    std::vector<double> values;

    /** Whether each node's jumps, and whether its bends, show in the result. */
    std::vector<bool>  jumps_count, bends_count;
    std::vector<Break> found;
  };
} // namespace saltus::internal
