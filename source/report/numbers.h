#pragma once

#include <cmath>
#include <string>

namespace saltus::report
{
  /**
   * Finite, and so far from overflow that an axis can be laid around it.
   */
  inline bool
  is_ordinary(const double value)
  {
    return std::abs(value) < 1e250;
  }

  /**
   * The least of ..., 0.5, 1, 2, 5, 10, ... that is at least @p step.
   */
  double
  round_step(double step);

  /**
   * A bound is rounded outwards, so that the printed number is a bound too.
   */
  enum class Rounding
  {
    nearest,
    down,
    up
  };

  double
  rounded(double value, int digits, Rounding rounding = Rounding::nearest);

  /**
   * At most so many significant @p digits, as in 0.25, 1200 or 1.5e-13. A dash
   * stands for a value that is not finite.
   */
  std::string
  number_text(double   value,
              int      digits   = 4,
              Rounding rounding = Rounding::nearest);

  /**
   * With all its @p digits, as in 2.500e-1, for a column.
   */
  std::string
  scientific_text(double   value,
                  int      digits,
                  Rounding rounding = Rounding::nearest);

  std::string
  fixed_text(double value, int decimals);

  std::string
  percent_text(double fraction, Rounding rounding = Rounding::nearest);

  /**
   * In groups of three digits.
   */
  std::string
  count_text(std::size_t count);

  /**
   * The significant digits that tell @p lower from @p upper, and two more.
   */
  int
  digits_to_tell(double lower, double upper);

  /**
   * "lower to upper", rounded outwards.
   */
  std::string
  enclosure_text(double lower, double upper);
} // namespace saltus::report
