#pragma once

#include <algorithm>
#include <cmath>

namespace saltus
{
  /**
   * A flow or an effective coefficient, between two bounds.
   */
  struct Enclosure
  {
    /**
     * The geometric mean of the bounds; their middle if their signs differ.
     */
    double
    value() const
    {
      if (lower < 0 && upper > 0)
        return (lower + upper) / 2;
      return (lower < 0 ? -1 : 1) * std::sqrt(std::abs(lower)) *
             std::sqrt(std::abs(upper));
    }

    /**
     * upper - lower, over the lesser of their sizes.
     */
    double
    gap() const
    {
      return upper == lower ?
               0 :
               (upper - lower) / std::min(std::abs(lower), std::abs(upper));
    }

    double lower = 0, upper = 0;
  };
} // namespace saltus
