#include "report/colour_map.h"

#include <algorithm>
#include <cmath>

namespace saltus::report
{
  namespace
  {
    std::uint8_t
    srgb_byte(const double intensity)
    {
      const double x = std::clamp(intensity, 0., 1.);
      return static_cast<std::uint8_t>(std::lround(
        255 *
        (x < 0.0031308 ? 12.92 * x : 1.055 * std::pow(x, 1 / 2.4) - 0.055)));
    }

    /**
     * The matrices are those that define Oklab.
     */
    Colour
    to_srgb(const Tone &tone)
    {
      const double a = tone.chroma * std::cos(tone.hue * M_PI / 180),
                   b = tone.chroma * std::sin(tone.hue * M_PI / 180);
      const double l = std::pow(tone.lightness + 0.39634 * a + 0.21580 * b, 3),
                   m = std::pow(tone.lightness - 0.10556 * a - 0.06385 * b, 3),
                   s = std::pow(tone.lightness - 0.08948 * a - 1.29149 * b, 3);
      return {srgb_byte(4.07674 * l - 3.30771 * m + 0.23097 * s),
              srgb_byte(-1.26844 * l + 2.60976 * m - 0.34132 * s),
              srgb_byte(-0.00420 * l - 0.70342 * m + 1.70761 * s)};
    }
  } // namespace


  ColourMap
  colour_spiral(const Tone &first, const Tone &last)
  {
    ColourMap colours{};
    for (unsigned int i = 0; i < colours.size(); ++i)
      {
        const double t = i / (colours.size() - 1.);
        colours[i] = to_srgb({(1 - t) * first.lightness + t * last.lightness,
                              (1 - t) * first.chroma + t * last.chroma,
                              (1 - t) * first.hue + t * last.hue});
      }
    return colours;
  }
} // namespace saltus::report
