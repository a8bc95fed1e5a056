#pragma once

#include <algorithm>
#include <limits>

#include "formula/operation.h"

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
   * Returns an interval that holds value_of() for all operands in @p a, @p b
   * and
   * @p c. Values outside a function's domain are left out.
   */
  Interval
  interval_of(Operation       operation,
              const Interval &a,
              const Interval &b,
              const Interval &c);
} // namespace saltus::internal
