#pragma once

#include <algorithm>
#include <limits>
#include <string_view>

namespace saltus::internal
{
  /**
   * What a function may do in a region. The arithmetic rounds to the nearest
   * number, as the function's own evaluation does.
   */
  struct Interval
  {
    /**
     * Of a function of which nothing is known.
     */
    static Interval
    anything()
    {
      constexpr double infinity = std::numeric_limits<double>::infinity();
      return {-infinity, infinity, true, true};
    }

    bool
    is_constant() const
    {
      return low == high;
    }

    bool
    is_smooth() const
    {
      return !may_jump && !may_peak;
    }

    double
    width() const
    {
      return high - low;
    }

    /**
     * The least absolute value.
     */
    double
    least_size() const
    {
      return std::max({low, -high, 0.});
    }

    double
    greatest_size() const
    {
      return std::max(-low, high);
    }

    double low = 0, high = 0;

    bool may_jump = false;

    /**
     * Whether it may change on a scale smaller than the region, so that a few
     * samples do not show it.
     */
    bool may_peak = false;
  };

  /**
   * An operator or a function of the language of Expression. @p unary is the
   * function itself, if it has one argument.
   */
  using IntervalFunction = Interval (*)(const Interval *operands,
                                        unsigned int    n_operands,
                                        double (*unary)(double));

  /**
   * The function that FormulaStep has this @p name for. One that is not known
   * may do anything.
   */
  IntervalFunction
  interval_function(std::string_view name);
} // namespace saltus::internal
