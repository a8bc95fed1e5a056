#pragma once

#include "report/scale.h"

namespace saltus::report
{
  /**
   * The width of a figure that shares its row, and of one that does not.
   */
  inline constexpr double half_width = 500, full_width = 1040;

  /**
   * "x,y", as a polyline or a path takes it.
   */
  std::string
  svg_point(double x, double y);

  /**
   * A rectangle in a figure. SVG's y points down.
   */
  struct Frame
  {
    /**
     * Where a position on a Scale lies.
     */
    double
    x(const double position) const
    {
      return left + position * width;
    }

    double
    y(const double position) const
    {
      return top + (1 - position) * height;
    }

    /**
     * Its place, as attributes of an SVG element.
     */
    std::string
    attributes() const;

    std::string
    outline() const;

    std::string
    grid(const Scale::Labels &columns, const Scale::Labels &rows) const;

    /**
     * Takes axis_height below the frame.
     */
    std::string
    bottom_axis(const Scale::Labels &labels) const;

    /**
     * Takes axis_width() left of the frame.
     */
    std::string
    left_axis(const Scale::Labels &labels) const;

    static double
    axis_width(const Scale::Labels &labels);

    static constexpr double axis_height = 42;

    double left = 0, top = 0, width = 0, height = 0;
  };

  struct Figure
  {
    std::string
    markup() const;

    std::string caption, remark;
    double      width = half_width, height = 0;
    std::string drawing = {}, legend = {};
  };
} // namespace saltus::report
