#pragma once

#include <limits>
#include <string>
#include <vector>

namespace saltus::report
{
  /**
   * The range of an axis or a colour bar.
   */
  struct Scale
  {
    enum Kind
    {
      linear,
      logarithmic
    };

    struct Tick
    {
      double      position;
      std::string label;
    };

    struct Labels
    {
      std::string       title;
      std::vector<Tick> ticks;
    };

    /**
     * Whether @p value has a place on a scale of this kind.
     */
    bool
    admits(double value) const;

    /**
     * Widens the range to hold @p value, if the scale admits it.
     */
    void
    include(double value);

    bool
    is_empty() const
    {
      return lower > upper;
    }

    /**
     * Whether the ends differ by no more than rounding errors.
     */
    bool
    is_flat() const;

    /**
     * With a margin at both ends; never flat.
     */
    Scale
    padded() const;

    /**
     * 0 at the lower end and 1 at the upper; 1/2 on a flat scale.
     */
    double
    position(double value) const;

    /**
     * At most about @p n_ticks round values. Where they share many digits, the
     * ticks are differences from a number that is added to the @p title.
     */
    Labels
    labels(const std::string &title, double n_ticks) const;

    Kind   kind  = linear;
    double lower = std::numeric_limits<double>::max(),
           upper = std::numeric_limits<double>::lowest();
  };
} // namespace saltus::report
