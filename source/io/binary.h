#pragma once

#include <string_view>
#include <vector>

namespace saltus
{
  /**
   * How a file stores a number.
   */
  struct NumberFormat
  {
    /**
     * 'i' for a signed integer, 'u' for an unsigned one, 'f' for IEEE floating
     * point.
     */
    char kind = 'f';

    /**
     * In bytes; 0 stands for a format that is not known.
     */
    std::size_t size = 0;

    std::vector<double>
    decode(std::string_view bytes, bool big_endian) const;
  };
} // namespace saltus
