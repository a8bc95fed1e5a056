#include "formula/breaks.h"

#include <numeric>

#include "formula/formula_search.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns the numbers offset + k step in a @p range, or none if they are
     * too many. */
    std::vector<double>
    lattice_in(const Interval &range, const double offset, const double step)
    {
      constexpr double    most = 4096;
      std::vector<double> levels;
      const double        first = std::ceil((range.low - offset) / step),
                   count = std::floor((range.high - offset) / step) - first + 1;
      for (int k = 0; k < count && count <= most; ++k)
        levels.push_back(offset + (first + k) * step);
      return levels;
    }

    bool
    is_comparison(const Operation operation)
    {
      return operation == Operation::less ||
             operation == Operation::less_or_equal;
    }
  } // namespace


  BreakFinder::BreakFinder(const Expression &expression)
    : formula(expression)
    , values(formula.tree.nodes.size())
  {
  }


  void
  BreakFinder::evaluate(const Region::Position &x, const NodeIndex last)
  {
    std::copy(x.begin(), x.end(), values.begin());
    for (NodeIndex i = n_coordinate_nodes; i <= last; ++i)
      {
        const FormulaNode &node = formula.tree.nodes[i];
        const auto [a, b, c]    = node.operands;
        values[i]               = node.operation == Operation::number ?
                                    node.number :
                                    value_of(node.operation, values[a], values[b], values[c]);
      }
  }


  double
  BreakFinder::excess(const Break &surface, const Region::Position &x)
  {
    evaluate(x, std::max(surface.node, surface.minus.value_or(0)));
    return values[surface.node] - (surface.minus ? values[*surface.minus] : 0) -
           surface.level;
  }


  double
  BreakFinder::value(const Region::Position &x)
  {
    evaluate(x, formula.tree.root);
    return values[formula.tree.root];
  }


  void
  BreakFinder::add(Break surface, const bool planes_only)
  {
    const IntervalFormula::NodeRange zero    = {{}, true},
                                     &first  = formula.range(surface.node),
                                     &second = surface.minus ?
                                                 formula.range(*surface.minus) :
                                                 zero;
    surface.is_plane = first.is_linear && second.is_linear;
    surface.may_hide = first.interval.may_peak || second.interval.may_peak;
    for (unsigned int i = 0; i < surface.at_corners.size(); ++i)
      surface.at_corners[i] =
        first.at_corners[i] - second.at_corners[i] - surface.level;

    // The bends of a curved surface may part it into planes.
    if (!surface.is_plane)
      bends_count[surface.node] = bends_count[surface.minus.value_or(0)] = true;
    if (surface.is_plane ||
        (!planes_only && !first.interval.may_jump && !second.interval.may_jump))
      found.push_back(surface);
  }


  bool
  BreakFinder::undo(const NodeIndex node,
                    const double    level,
                    Levels         &open) const
  {
    const Operation operation = formula.tree.nodes[node].operation;
    const auto [a, b, c]      = formula.tree.nodes[node].operands;
    const Interval &first     = formula.range(a).interval,
                   &second    = formula.range(b).interval;
    const auto take           = [&open](const Levels &levels) {
      open.insert(open.end(), levels.begin(), levels.end());
      return true;
    };
    const auto either_sign = [&take, a = a](const double size) {
      return take({{a, -size}, {a, size}});
    };
    switch (operation)
      {
        case Operation::negative:
          return take({{a, -level}});
        case Operation::sum:
          return first.is_constant() ?
                   take({{b, level - first.low}}) :
                   second.is_constant() && take({{a, level - second.low}});
        case Operation::difference:
          return first.is_constant() ?
                   take({{b, first.low - level}}) :
                   second.is_constant() && take({{a, level + second.low}});
        case Operation::product:
          if (level == 0)
            return take({{a, 0}, {b, 0}});
          return first.is_constant() ?
                   take({{b, level / first.low}}) :
                   second.is_constant() && take({{a, level / second.low}});
        case Operation::quotient:
          return second.is_constant() && take({{a, level * second.low}});
        case Operation::abs:
          return either_sign(level);
        case Operation::square:
          return either_sign(std::sqrt(level));
        case Operation::fourth_power:
          return either_sign(std::pow(level, 0.25));
        case Operation::cube:
          return take({{a, std::cbrt(level)}});
        case Operation::sqrt:
          return take({{a, level * level}});
        case Operation::exp:
          return take({{a, std::log(level)}});
        case Operation::log:
          return take({{a, std::exp(level)}});
        case Operation::min:
        case Operation::max:
          return take({{a, level}, {b, level}});
        case Operation::sin:
        case Operation::cos:
          for (const double side : {-1., 1.})
            for (const double angle :
                 lattice_in(first,
                            (operation == Operation::sin ? M_PI / 2 : 0) +
                              side * std::acos(level),
                            2 * M_PI))
              open.emplace_back(a, angle);
          return true;
        case Operation::choice:
          return first.is_constant() && take({{first.low != 0 ? b : c, level}});
        default:
          return false;
      }
  }


  void
  BreakFinder::add_level(const NodeIndex node,
                         const double    level,
                         const bool      planes_only)
  {
    constexpr unsigned int most_steps = 100000;
    Levels                 open       = {{node, level}};
    for (unsigned int step = 0; !open.empty() && step < most_steps; ++step)
      {
        const auto [inner, inner_level] = open.back();
        open.pop_back();
        const IntervalFormula::NodeRange &range = formula.range(inner);
        if (range.interval.low < inner_level &&
            inner_level < range.interval.high &&
            (range.is_linear || !undo(inner, inner_level, open)))
          add({inner, {}, inner_level}, planes_only);
      }
  }


  void
  BreakFinder::add_crossing(const NodeIndex first,
                            const NodeIndex second,
                            const bool      planes_only)
  {
    const Interval &a = formula.range(first).interval,
                   &b = formula.range(second).interval;
    if (b.is_constant())
      add_level(first, b.low, planes_only);
    else if (a.is_constant())
      add_level(second, a.low, planes_only);
    else if (a.low < b.high && b.low < a.high)
      add({first, second, 0}, planes_only);
  }


  void
  BreakFinder::add_jumps(const NodeIndex index)
  {
    const FormulaNode  &node     = formula.tree.nodes[index];
    const NodeIndex     a        = node.operands[0];
    const Interval     &argument = formula.range(a).interval;
    std::vector<double> levels;
    if (is_comparison(node.operation))
      add_crossing(a, node.operands[1], false);
    else if (node.operation == Operation::floor ||
             node.operation == Operation::ceil)
      levels = lattice_in(argument, 0, 1);
    else if (node.operation == Operation::round ||
             node.operation == Operation::round_half_up)
      levels = lattice_in(argument, 0.5, 1);
    else if (node.operation == Operation::sign)
      levels = {0};
    else if (node.operation == Operation::rounds_to_true && !argument.may_jump)
      levels = {-0.5, 0.5};
    for (const double level : levels)
      add_level(a, level, false);
  }


  void
  BreakFinder::add_bends(const NodeIndex index)
  {
    const FormulaNode &node = formula.tree.nodes[index];
    const NodeIndex    a    = node.operands[0];

    // Between two of these levels a few samples show the function.
    constexpr double    steep_width = 32;
    std::vector<double> levels;
    if (node.operation == Operation::min || node.operation == Operation::max)
      add_crossing(a, node.operands[1], true);
    else if (node.operation == Operation::abs)
      levels = {0};
    else if (formula.range(a).interval.width() < steep_width)
      return;
    else if (node.operation == Operation::exp)
      levels = {-16, -9, -4, -1};
    else if (node.operation == Operation::tanh ||
             node.operation == Operation::erf ||
             node.operation == Operation::erfc ||
             node.operation == Operation::atan ||
             node.operation == Operation::cosh)
      levels = {-8, -4, -2, 0, 2, 4, 8};
    for (const double level : levels)
      add_level(a, level, true);
  }


  std::vector<Break>
  BreakFinder::find(const Region &region)
  {
    found.clear();
    if (formula(region.without_rim(rim_share)).is_smooth())
      return {};

    // From the root down, so that a branch that is not taken adds nothing.
    const FormulaTree &tree = formula.tree;
    jumps_count.assign(tree.nodes.size(), false);
    bends_count.assign(tree.nodes.size(), false);
    jumps_count[tree.root] = bends_count[tree.root] = true;
    for (NodeIndex index = tree.root; index >= n_coordinate_nodes; --index)
      {
        if (!jumps_count[index] || formula.range(index).interval.is_constant())
          continue;
        add_jumps(index);
        if (bends_count[index])
          add_bends(index);
        const FormulaNode &node      = tree.nodes[index];
        const Interval    &condition = formula.range(node.operands[0]).interval;
        for (unsigned int i = 0; i < node.operands.size(); ++i)
          if (node.operation != Operation::choice || !condition.is_constant() ||
              i == (condition.low != 0 ? 1 : 2))
            {
              jumps_count[node.operands[i]] = true;
              if (bends_count[index] && !is_comparison(node.operation))
                bends_count[node.operands[i]] = true;
            }
      }

    // The planes were seen without the rim, and reach to the true corners.
    const unsigned int n     = region.n_corners();
    const double       depth = region.rim_depth(rim_share);
    for (Break &surface : found)
      {
        const double middle = std::accumulate(surface.at_corners.begin(),
                                              surface.at_corners.begin() + n,
                                              0.) /
                              n;
        for (unsigned int i = 0; i < n; ++i)
          surface.at_corners[i] =
            middle + (surface.at_corners[i] - middle) / (1 - depth);
      }
    return found;
  }
} // namespace saltus::internal
