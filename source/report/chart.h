#pragma once

#include <array>

#include "report/scale.h"

namespace saltus::report
{
  /**
   * Curves over the number of unknowns, or over the time.
   */
  struct Chart
  {
    struct Curve
    {
      std::string                        name;
      std::vector<std::array<double, 2>> points;
    };

    /**
     * Points without a place on the scale are left out. The result is empty if
     * no curve has two.
     */
    std::string
    markup() const;

    std::string        caption, remark, quantity;
    Scale::Kind        kind = Scale::logarithmic;
    std::vector<Curve> curves;

    /**
     * Drawn as a level line unless it is zero.
     */
    double tolerance = 0;

    std::string abscissa      = "unknowns";
    Scale::Kind abscissa_kind = Scale::logarithmic;
  };
} // namespace saltus::report
