#include "report/png.h"

#include <zlib.h>

#include "io/encoding.h"

namespace saltus::report
{
  namespace
  {
    std::string
    big_endian(const std::size_t number)
    {
      return {static_cast<char>(number >> 24U),
              static_cast<char>(number >> 16U),
              static_cast<char>(number >> 8U),
              static_cast<char>(number)};
    }

    std::string
    chunk(const char *type, const std::string &data)
    {
      const std::string body = type + data;
      return big_endian(data.size()) + body +
             big_endian(crc32(
               0, reinterpret_cast<const Bytef *>(body.data()), body.size()));
    }
  } // namespace


  std::string
  png_url(const std::vector<std::uint8_t> &indices,
          const std::size_t                width,
          const ColourMap                 &colours)
  {
    using namespace std::string_literals;
    const std::size_t height = indices.size() / width;

    // Rows go from the top, each after a zero that says "no filter".
    std::string rows;
    for (std::size_t row = height; row-- > 0;)
      (rows += '\0')
        .append(reinterpret_cast<const char *>(&indices[row * width]), width);

    std::string palette;
    for (const Colour &colour : colours)
      palette.append(colour.begin(), colour.end());

    const std::string eight_bit_indices = "\x08\x03\0\0\0"s;
    return "data:image/png;base64," +
           to_base64(
             "\x89PNG\r\n\x1a\n" +
             chunk("IHDR",
                   big_endian(width) + big_endian(height) + eight_bit_indices) +
             chunk("PLTE", palette + "\xff\xff\xff") +
             chunk("tRNS", std::string(transparent, '\xff') + '\0') +
             chunk("IDAT", deflated(rows)) + chunk("IEND", ""));
  }
} // namespace saltus::report
