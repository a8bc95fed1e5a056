#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/text.h"
#include "report/html.h"
#include "report/numbers.h"
#include "report/png.h"
#include "report/sections.h"
#include "report/streamlines.h"
#include "report/svg.h"

namespace saltus::report
{
  namespace
  {
    /**
     * A member of the pixels, with the colours that it has in all pictures.
     */
    struct Field
    {
      std::string caption, quantity;
      double Picture::Pixel::*member;
      Scale                   scale;
      ColourMap               colours;

      /**
       * For each picture.
       */
      std::vector<Scale> ranges = {};
    };

    std::string
    image(const Frame                     &frame,
          const std::vector<std::uint8_t> &indices,
          const std::size_t                width,
          const ColourMap                 &colours)
    {
      return "<image preserveAspectRatio='none'" + frame.attributes() +
             " href='" + png_url(indices, width, colours) + "'/>" +
             frame.outline();
    }

    std::uint8_t
    colour_index(const Scale &scale, const double value)
    {
      if (!scale.admits(value))
        return transparent;
      return static_cast<std::uint8_t>(
        std::clamp(scale.position(value) * transparent, 0., transparent - 1.));
    }

    std::vector<std::uint8_t>
    colour_indices(const Picture &picture, const Field &field)
    {
      std::vector<std::uint8_t> indices(picture.pixels.size(), transparent);
      double                    value = 0;
      std::uint8_t              index = colour_index(field.scale, value);
      for (std::size_t p = 0; p < indices.size(); ++p)
        if (const Picture::Pixel &pixel = picture.pixels[p]; pixel.is_active())
          {
            // Most pixels of a cell's constant spare their logarithm.
            if (pixel.*field.member != value)
              index = colour_index(field.scale, value = pixel.*field.member);
            indices[p] = index;
          }
      return indices;
    }

    std::string
    colour_bar(const Frame &frame, const Field &field)
    {
      std::vector<std::uint8_t> indices(transparent, transparent / 2);
      if (!field.scale.is_flat())
        std::iota(indices.begin(), indices.end(), 0);
      return image(frame, indices, indices.size(), field.colours) +
             frame.bottom_axis(field.scale.labels(field.quantity, 5.5));
    }

    std::string
    arrow_head(const std::array<double, 2> &from,
               const std::array<double, 2> &to)
    {
      const double angle = std::atan2(to[1] - from[1], to[0] - from[0]),
                   c = std::cos(angle), s = std::sin(angle);
      std::string path = "M";
      for (const auto &[along, aside] :
           {std::pair(4., 0.), {-3., 2.6}, {-3., -2.6}})
        path += svg_point(from[0] + along * c - aside * s,
                          from[1] + along * s + aside * c) +
                ' ';
      return path + 'z';
    }

    /**
     * Lines are fainter where the flux is ten and a hundred times weaker.
     */
    std::string
    draw_streamlines(const Frame &frame, const Picture &picture)
    {
      const auto place = [&](const StreamPoint &point) {
        return std::array{frame.x(point.x / picture.axes[0].n_pixels),
                          frame.y(point.y / picture.axes[1].n_pixels)};
      };
      const auto text = [&](const StreamPoint &point) {
        return std::apply(svg_point, place(point)) + ' ';
      };

      std::array<std::string, 3> paths;
      std::string                arrows;
      for (const Streamline &line : trace_streamlines(picture))
        {
          const std::string *open = nullptr;
          for (std::size_t p = 1; p < line.size(); ++p)
            {
              const double strength = line[p].strength;
              std::string &path     = paths[strength > 0.1  ? 0 :
                                            strength > 0.01 ? 1 :
                                                              2];
              if (std::exchange(open, &path) != &path)
                path += 'M' + text(line[p - 1]);
              path += text(line[p]);
            }
          if (const std::size_t p = line.size() / 2;
              p > 5 && line[p].strength > 0.01)
            arrows += arrow_head(place(line[p]), place(line[p + 1]));
        }

      constexpr std::array<const char *, 3> strokes = {
        "stroke-width='1.2' opacity='.75'",
        "stroke-width='.8' opacity='.6'",
        "stroke-width='.6' opacity='.4'"};
      std::string drawing;
      for (std::size_t i = 0; i < paths.size(); ++i)
        if (!paths[i].empty())
          drawing +=
            formatted("<path class='flow' {} d='{}'/>", strokes[i], paths[i]);
      return arrows.empty() ?
               drawing :
               drawing + "<path class='arrows' d='" + arrows + "'/>";
    }

    Scale::Labels
    axis_labels(const Picture::Axis &axis, const double n_ticks)
    {
      return Scale{Scale::linear, axis.lower, axis.upper}.labels(
        escape(axis.name), std::max(n_ticks, 3.));
    }

    Scale
    range_of(const Picture &picture, const Field &field)
    {
      Scale range{field.scale.kind};
      for (const Picture::Pixel &pixel : picture.pixels)
        if (pixel.is_active())
          range.include(pixel.*field.member);
      return range;
    }

    /**
     * Pixels lie a little inside the boundary, so that their u runs from about
     * 0.001 to 0.999 under a unit drop. This makes it 0 to 1.
     */
    Scale
    with_round_ends(const Scale &scale)
    {
      if (scale.kind == Scale::logarithmic || scale.is_flat())
        return scale;
      const double step = round_step((scale.upper - scale.lower) / 250);
      return {scale.kind,
              step * std::round(scale.lower / step),
              step * std::round(scale.upper / step)};
    }

    std::string
    range_text(const Scale &scale)
    {
      if (scale.is_flat())
        return number_text(scale.upper, 6) + " throughout";
      const int digits = digits_to_tell(scale.lower, scale.upper);
      return number_text(scale.lower, digits) + " to " +
             number_text(scale.upper, digits);
    }

    std::string
    stretch_text(const Picture &picture)
    {
      const double ratio =
        picture.axes[0].pixel_size() / picture.axes[1].pixel_size();
      if (std::abs(std::log(ratio)) < 0.1)
        return "";
      return " · " + escape(picture.axes[ratio > 1 ? 1 : 0].name) +
             " stretched " + number_text(std::max(ratio, 1 / ratio), 2) + "×";
    }

    std::string
    draw_field(const Picture &picture, const Field &field, const Scale &range)
    {
      const double aspect = static_cast<double>(picture.axes[0].n_pixels) /
                            picture.axes[1].n_pixels;
      Figure figure{field.caption,
                    range_text(with_round_ends(range)) + stretch_text(picture),
                    aspect > 2.1 ? full_width : half_width};

      const double        room = figure.width - 24, max_height = 560;
      const Scale::Labels rows =
        axis_labels(picture.axes[1], std::min(room / aspect, max_height) / 45);
      const double left = Frame::axis_width(rows),
                   width =
                     std::floor(std::min(room - left, max_height * aspect));
      const Frame frame{left + std::floor((room - left - width) / 2),
                        10,
                        width,
                        std::round(width / aspect)};
      figure.drawing =
        image(frame,
              colour_indices(picture, field),
              picture.axes[0].n_pixels,
              field.colours) +
        frame.left_axis(rows) +
        frame.bottom_axis(axis_labels(picture.axes[0], width / 65));
      if (field.member == &Picture::Pixel::potential)
        {
          const std::string lines = draw_streamlines(frame, picture);
          figure.drawing += lines;
          if (lines.empty())
            figure.remark +=
              picture.title.empty() ? " · no flow" : " · no flow in the plane";
          else
            figure.caption += " and streamlines";
        }

      const double length = std::min(room - left, 480.);
      const Frame  bar{frame.x(0.5) - length / 2,
                      frame.y(0) + Frame::axis_height + 6,
                      length,
                      12};
      figure.drawing += colour_bar(bar, field);
      figure.height = bar.y(0) + Frame::axis_height;
      return figure.markup();
    }

    std::vector<Field>
    choose_fields(const Summary &summary, const std::vector<Picture> &pictures)
    {
      // The colours of u stay light enough for dark streamlines.
      std::vector<Field> fields = {
        {"Coefficient",
         "K, log scale",
         &Picture::Pixel::coefficient,
         {Scale::logarithmic},
         colour_spiral({0.30, 0.06, 305}, {0.92, 0.15, 100})},
        {"Potential",
         "u",
         &Picture::Pixel::potential,
         {Scale::linear},
         colour_spiral({0.52, 0.15, 265}, {0.94, 0.11, 460})},
        {"Cell size",
         summary.dimension == 3 ? "cube root of the volume, log scale" :
                                  "square root of the area, log scale",
         &Picture::Pixel::cell_size,
         {Scale::logarithmic},
         colour_spiral({0.28, 0.11, 265}, {0.93, 0.04, 200})}};
      if (summary.study == "tracer")
        fields.insert(fields.end() - 1,
                      {"Tracer",
                       "concentration",
                       &Picture::Pixel::concentration,
                       {Scale::linear},
                       colour_spiral({0.96, 0.03, 100}, {0.38, 0.15, 10})});
      for (const Picture &picture : pictures)
        {
          if (picture.is_anisotropic)
            fields[0].quantity =
              "geometric mean of the eigenvalues of K, log scale";
          for (Field &field : fields)
            {
              const Scale &range =
                field.ranges.emplace_back(range_of(picture, field));
              field.scale.include(range.lower);
              field.scale.include(range.upper);
            }
        }
      for (Field &field : fields)
        field.scale = with_round_ends(field.scale);

      const Scale &sizes = fields.back().scale;
      if (sizes.upper < (summary.study == "adaptive" ? 1.2 : 8) * sizes.lower)
        fields.pop_back();
      return fields;
    }
  } // namespace


  std::string
  field_section(const Summary &summary, const std::vector<Picture> &pictures)
  {
    if (pictures.empty())
      return "";

    const std::vector<Field> fields = choose_fields(summary, pictures);
    std::string              content;
    for (std::size_t p = 0; p < pictures.size(); ++p)
      {
        const Picture &picture = pictures[p];
        if (!picture.title.empty())
          content += element("h3", "Slice at " + escape(picture.title));

        std::string figures;
        for (const Field &field : fields)
          if (!field.ranges[p].is_empty())
            figures += draw_field(picture, field, field.ranges[p]);
        content += figures.empty() ?
                     note("No pixel of this plane lies in an active cell.") :
                     element("div", figures, "figures");
      }

    std::string         remarks;
    const CycleSummary &last = summary.cycles.back();
    const auto          flows =
      std::find_if(last.effective_coefficient.begin(),
                   last.effective_coefficient.end(),
                   [](const auto &axis) { return axis.second.upper > 0; });
    // Voxels have no fields along an axis that carries no flow.
    if (const auto &axes = last.effective_coefficient; !axes.empty())
      remarks =
        formatted("u is that of the unit {} along {}. ",
                  last.effective_tensor ? "gradient" : "drop",
                  escape((flows != axes.end() &&
                              summary.method.rfind("multilinear", 0) == 0 ?
                            flows :
                            axes.begin())
                           ->first));
    if (pictures.size() > 1)
      remarks += "The slices share their colour scales, and their lines follow "
                 "the part of the flux that lies in the plane. ";
    remarks +=
      "Streamlines are evenly spaced, and fainter where the flux is "
      "ten and a hundred times weaker. Ranges are those of the pixels.";
    return section(last.time                 ? "Fields at the last time" :
                   summary.cycles.size() > 1 ? "Fields on the last mesh" :
                                               "Fields",
                   content + note(remarks));
  }
} // namespace saltus::report
