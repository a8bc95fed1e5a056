#include "report/svg.h"

#include <algorithm>

#include "base/text.h"
#include "report/html.h"
#include "report/numbers.h"

namespace saltus::report
{
  namespace
  {
    std::string
    segment(const char  *css_class,
            const double x,
            const double y,
            const double dx,
            const double dy)
    {
      return formatted("<path class='{}' d='M{}l{}'/>",
                       css_class,
                       svg_point(x, y),
                       svg_point(dx, dy));
    }

    std::string
    label_at(const double       x,
             const double       y,
             const char        *anchor,
             const std::string &label,
             const bool         upwards = false)
    {
      return formatted(
        "<text text-anchor='{}' transform='translate({}{}{}</text>",
        anchor,
        svg_point(x, y),
        upwards ? ") rotate(-90)'>" : ")'>",
        label);
    }
  } // namespace


  std::string
  svg_point(const double x, const double y)
  {
    return fixed_text(x, 1) + ',' + fixed_text(y, 1);
  }


  std::string
  Frame::attributes() const
  {
    return formatted(
      " x='{}' y='{}' width='{}' height='{}'", left, top, width, height);
  }


  std::string
  Frame::outline() const
  {
    return "<rect class='frame'" + attributes() + "/>";
  }


  std::string
  Frame::grid(const Scale::Labels &columns, const Scale::Labels &rows) const
  {
    std::string lines;
    for (const Scale::Tick &tick : columns.ticks)
      lines += segment("grid", x(tick.position), top, 0, height);
    for (const Scale::Tick &tick : rows.ticks)
      lines += segment("grid", left, y(tick.position), width, 0);
    return lines;
  }


  std::string
  Frame::bottom_axis(const Scale::Labels &labels) const
  {
    std::string axis = label_at(x(0.5), y(0) + 36, "middle", labels.title);
    for (const Scale::Tick &tick : labels.ticks)
      axis += segment("frame", x(tick.position), y(0), 0, 4) +
              label_at(x(tick.position), y(0) + 19, "middle", tick.label);
    return axis;
  }


  std::string
  Frame::left_axis(const Scale::Labels &labels) const
  {
    std::string axis = label_at(
      left - axis_width(labels) + 12, y(0.5), "middle", labels.title, true);
    for (const Scale::Tick &tick : labels.ticks)
      axis += segment("frame", left, y(tick.position), -4, 0) +
              label_at(left - 7, y(tick.position) + 4, "end", tick.label);
    return axis;
  }


  double
  Frame::axis_width(const Scale::Labels &labels)
  {
    // A label with markup is a power of ten.
    std::size_t n_characters = 2;
    for (const Scale::Tick &tick : labels.ticks)
      n_characters = std::max(
        n_characters,
        tick.label.find('<') == std::string::npos ? tick.label.size() : 5);
    return 26 + 7.5 * static_cast<double>(n_characters);
  }


  std::string
  Figure::markup() const
  {
    return element("figure",
                   formatted("{}<svg role='img' viewBox='0 0 {} {}' "
                             "aria-label='{}'>{}</svg>{}",
                             element("figcaption",
                                     caption + ' ' + element("span", remark)),
                             width,
                             height,
                             caption,
                             drawing,
                             legend),
                   width > half_width ? "wide" : "") +
           '\n';
  }
} // namespace saltus::report
