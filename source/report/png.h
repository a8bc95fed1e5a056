#pragma once

#include <string>
#include <vector>

#include "report/colour_map.h"

namespace saltus::report
{
  /**
   * The index after the last colour of a map.
   */
  inline constexpr std::uint8_t transparent = std::tuple_size_v<ColourMap>;

  /**
   * The data URL of a PNG file. The @p indices go by rows of this @p width,
   * from the lower left corner.
   */
  std::string
  png_url(const std::vector<std::uint8_t> &indices,
          std::size_t                      width,
          const ColourMap                 &colours);
} // namespace saltus::report
