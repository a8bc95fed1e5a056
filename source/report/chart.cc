#include "report/chart.h"

#include <algorithm>

#include "base/text.h"
#include "report/html.h"
#include "report/svg.h"

namespace saltus::report
{
  namespace
  {
    /**
     * Curves differ in colour and in their marks, for print in grey.
     */
    struct Pen
    {
      std::string
      line(const std::string &points) const
      {
        return formatted("<polyline class='curve{}' stroke='{}' points='{}'/>",
                         *shape == '\0' ? " dashed" : "",
                         colour,
                         points);
      }

      std::string
      mark(const std::string &point) const
      {
        return formatted("<path fill='{}' d='M{}{}'/>", colour, point, shape);
      }

      std::string
      key(const std::string &name) const
      {
        return element("span",
                       "<svg width='24' height='10'>" + line("0,5 24,5") +
                         mark("12,5") + "</svg>" + name);
      }

      const char *colour, *shape;
    };

    constexpr std::array<Pen, 4> curve_pens = {
      {{"#1f6fb5", "m-3.5,0a3.5,3.5 0 1 0 7,0a3.5,3.5 0 1 0-7,0"},
       {"#d9730d", "m-3,-3h6v6h-6z"},
       {"#12906a", "m0,-4.5l4,7.5h-8z"},
       {"#a8509a", "m0,-4.5l4.5,4.5l-4.5,4.5l-4.5,-4.5z"}}};

    constexpr Pen tolerance_pen = {"#566170", ""};
  } // namespace


  std::string
  Chart::markup() const
  {
    Scale              across{abscissa_kind}, up{kind};
    std::vector<Curve> shown;
    for (const Curve &curve : curves)
      {
        Curve admitted{curve.name, {}};
        for (const auto &[x, y] : curve.points)
          if (across.admits(x) && up.admits(y))
            {
              across.include(x);
              up.include(y);
              admitted.points.push_back({x, y});
            }
        if (!admitted.points.empty())
          shown.push_back(std::move(admitted));
      }
    if (std::none_of(shown.begin(), shown.end(), [](const Curve &curve) {
          return curve.points.size() > 1;
        }))
      return "";
    const bool has_tolerance = tolerance != 0 && up.admits(tolerance);
    if (has_tolerance)
      up.include(tolerance);
    across = across.padded();
    up     = up.padded();

    const Scale::Labels columns = across.labels(abscissa, 6),
                        rows    = up.labels(quantity, 7);
    const double left           = Frame::axis_width(rows);
    const Frame  frame{left, 10, half_width - left - 22, 250};
    Figure figure{caption, remark, half_width, frame.y(0) + Frame::axis_height};
    figure.drawing = frame.grid(columns, rows) + frame.outline() +
                     frame.bottom_axis(columns) + frame.left_axis(rows);

    std::string keys;
    for (std::size_t c = 0; c < shown.size(); ++c)
      {
        const Pen  &pen = curve_pens[c % curve_pens.size()];
        std::string points;
        for (const auto &[x, y] : shown[c].points)
          {
            const std::string point =
              svg_point(frame.x(across.position(x)), frame.y(up.position(y)));
            points += point + ' ';
            if (shown[c].points.size() <= 40)
              figure.drawing += pen.mark(point);
          }
        figure.drawing += pen.line(points);
        keys += pen.key(shown[c].name);
      }
    if (has_tolerance)
      {
        const double y = frame.y(up.position(tolerance));
        figure.drawing += tolerance_pen.line(svg_point(frame.x(0), y) + ' ' +
                                             svg_point(frame.x(1), y));
        keys += tolerance_pen.key("tolerance");
      }
    figure.legend = element("div", keys, "legend");
    return figure.markup();
  }
} // namespace saltus::report
