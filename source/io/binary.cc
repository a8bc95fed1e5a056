#include "io/binary.h"

#include <cstdint>
#include <cstring>

namespace saltus
{
  std::vector<double>
  NumberFormat::decode(const std::string_view bytes,
                       const bool             big_endian) const
  {
    std::vector<double> values(bytes.size() / size);
    for (std::size_t i = 0; i < values.size(); ++i)
      {
        std::uint64_t bits = 0;
        for (std::size_t b = 0; b < size; ++b)
          bits =
            bits << 8U | static_cast<unsigned char>(
                           bytes[i * size + (big_endian ? b : size - 1 - b)]);
        const std::uint64_t sign = std::uint64_t(1) << (8 * size - 1);
        if (kind != 'f')
          values[i] = kind == 'u' ?
                        static_cast<double>(bits) :
                        static_cast<double>(
                          static_cast<std::int64_t>((bits ^ sign) - sign));
        else if (size == sizeof(double))
          std::memcpy(&values[i], &bits, size);
        else
          {
            const auto half   = static_cast<std::uint32_t>(bits);
            float      single = 0;
            std::memcpy(&single, &half, sizeof(single));
            values[i] = single;
          }
      }
    return values;
  }
} // namespace saltus
