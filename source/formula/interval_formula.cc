#include "formula/interval_formula.h"

#include <Eigen/Geometry>

#include <cmath>

namespace saltus::internal
{
  namespace
  {
    Interval
    range_of(const std::array<double, 8> &values, const unsigned int count)
    {
      const auto [low, high] =
        std::minmax_element(values.begin(), values.begin() + count);
      return {*low, *high};
    }

    /**
     * Whether an @p operation on linear functions with the ranges @p a and @p b
     * gives a linear function.
     */
    bool
    keeps_linear(const Operation operation,
                 const Interval &a,
                 const Interval &b)
    {
      switch (operation)
        {
          case Operation::negative:
          case Operation::sum:
          case Operation::difference:
            return true;
          case Operation::product:
            return a.is_constant() || b.is_constant();
          case Operation::quotient:
            return b.is_constant();
          case Operation::abs:
            return a.low >= 0 || a.high <= 0;
          default:
            return false;
        }
    }
  } // namespace


  Region::Region(const Position &low, const Position &high)
    : n_directions(3)
  {
    for (unsigned int i = 0; i < n_corners(); ++i)
      for (unsigned int d = 0; d < 3; ++d)
        corners[i][d] = ((i >> d) & 1U) != 0 ? high[d] : low[d];
  }


  Region::Position
  Region::point(const Position &reference) const
  {
    // In this form, a coordinate that all corners share stays exact.
    std::array<Position, 8> points = corners;
    for (unsigned int e = n_directions; e-- > 0;)
      for (unsigned int i = 0; i < 1U << e; ++i)
        for (unsigned int d = 0; d < 3; ++d)
          points[i][d] +=
            reference[e] * (points[i + (1U << e)][d] - points[i][d]);
    return points[0];
  }


  double
  Region::rim_depth(const double share) const
  {
    const Position middle = centre();
    double         depth  = share;
    for (unsigned int d = 0; d < 3; ++d)
      {
        double reach = 0;
        for (unsigned int i = 0; i < n_corners(); ++i)
          reach = std::max(reach, std::abs(corners[i][d] - middle[d]));
        if (reach > 0)
          depth = std::max(depth,
                           std::min(1e-14 * std::abs(middle[d]) / reach, 1e-2));
      }
    // A thin cell that lies askew reaches far along every axis.
    std::array<Eigen::Vector3d, 3> edges;
    double                         longest = 0;
    for (unsigned int e = 0; e < 3; ++e)
      {
        edges[e] =
          Eigen::Vector3d(corners[e < n_directions ? 1U << e : 0].data()) -
          Eigen::Vector3d(corners[0].data());
        longest = std::max(longest, edges[e].norm());
      }
    const Eigen::Vector3d area   = edges[0].cross(edges[1]);
    const double          height = n_directions == 3 ?
                                     std::abs(area.dot(edges[2])) / longest / longest :
                                     area.norm() / longest;
    if (height > 0)
      depth = std::max(
        depth,
        std::min(2e-15 * Eigen::Vector3d(middle.data()).norm() / height, 1e-2));
    return depth;
  }


  Region
  Region::without_rim(const double share) const
  {
    const Position middle = centre();
    const double   depth  = rim_depth(share);
    Region         inner  = *this;
    for (unsigned int i = 0; i < n_corners(); ++i)
      for (unsigned int d = 0; d < 3; ++d)
        inner.corners[i][d] += depth * (middle[d] - corners[i][d]);
    return inner;
  }


  std::array<Region, 2>
  Region::halves() const
  {
    unsigned int step    = 1;
    double       longest = 0;
    for (unsigned int bit = 1; bit < n_corners(); bit *= 2)
      for (unsigned int i = 0; i < n_corners(); ++i)
        {
          double square = 0;
          for (unsigned int d = 0; d < 3; ++d)
            square += std::pow(corners[i | bit][d] - corners[i][d], 2);
          step    = square > longest ? bit : step;
          longest = std::max(longest, square);
        }
    std::array<Region, 2> parts = {*this, *this};
    for (unsigned int i = 0; i < n_corners(); ++i)
      for (unsigned int d = 0; d < 3 && (i & step) == 0; ++d)
        parts[0].corners[i | step][d] = parts[1].corners[i][d] =
          (corners[i][d] + corners[i | step][d]) / 2;
    return parts;
  }


  IntervalFormula::IntervalFormula(const Expression &expression)
    : tree(expression.tree())
    , ranges(tree.nodes.size())
  {
    for (NodeIndex i = 0; i < ranges.size(); ++i)
      if (const FormulaNode &node = tree.nodes[i];
          node.operation == Operation::number)
        {
          ranges[i] = {{node.number, node.number}, !std::isnan(node.number)};
          ranges[i].at_corners.fill(node.number);
        }
  }


  Interval
  IntervalFormula::operator()(const Region &region)
  {
    for (unsigned int d = 0; d < n_coordinate_nodes; ++d)
      {
        ranges[d].is_linear = true;
        for (unsigned int i = 0; i < region.n_corners(); ++i)
          ranges[d].at_corners[i] = region.corners[i][d];
        ranges[d].interval = range_of(ranges[d].at_corners, region.n_corners());
      }

    for (NodeIndex i = n_coordinate_nodes; i < ranges.size(); ++i)
      if (tree.nodes[i].operation != Operation::number)
        {
          NodeRange &range = ranges[i];
          enclose(tree.nodes[i], region.n_corners(), range);
          if (range.interval.is_constant())
            {
              range.is_linear = true;
              range.at_corners.fill(range.interval.low);
            }
        }
    return ranges[tree.root].interval;
  }


  void
  IntervalFormula::enclose(const FormulaNode &node,
                           const unsigned int n_corners,
                           NodeRange         &result) const
  {
    const Operation  operation = node.operation;
    const NodeRange &a         = ranges[node.operands[0]],
                    &b         = ranges[node.operands[1]];
    const bool is_equality =
      operation == Operation::equal || operation == Operation::unequal;
    const bool is_comparison = is_equality || operation == Operation::less ||
                               operation == Operation::less_or_equal;
    result.is_linear = false;
    if (!a.is_linear || !b.is_linear ||
        !(is_comparison || keeps_linear(operation, a.interval, b.interval)))
      {
        result.interval = interval_of(
          operation, a.interval, b.interval, ranges[node.operands[2]].interval);
        return;
      }

    // A comparison is decided by the difference of its sides.
    const Operation linear = is_comparison ? Operation::difference : operation;
    for (unsigned int i = 0; i < n_corners; ++i)
      result.at_corners[i] = value_of(linear, a.at_corners[i], b.at_corners[i]);
    result.interval = range_of(result.at_corners, n_corners);

    if (!std::isfinite(result.interval.width()))
      result.interval = Interval::anything();
    else if (!is_comparison)
      result.is_linear = true;
    else
      {
        // A plane holds no volume.
        if (is_equality && !result.interval.is_constant())
          result.interval = {1, 1};
        result.interval = interval_of(operation, result.interval, {0, 0}, {});
      }
  }
} // namespace saltus::internal
