#pragma once

#include <array>
#include <cstdint>

namespace saltus::report
{
  using Colour = std::array<std::uint8_t, 3>;

  /**
   * sRGB colours from the lowest value to the highest.
   */
  using ColourMap = std::array<Colour, 255>;

  /**
   * A colour in the polar form of the Oklab space; the hue is in degrees.
   */
  struct Tone
  {
    double lightness, chroma, hue;
  };

  /**
   * The spiral between two tones. Its steps look equal, and its lightness is
   * linear, so it also reads in grey.
   */
  ColourMap
  colour_spiral(const Tone &first, const Tone &last);
} // namespace saltus::report
