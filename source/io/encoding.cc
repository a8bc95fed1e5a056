#include "io/encoding.h"

#include <saltus/base/config.h>

#include <boost/beast/core/detail/base64.hpp>
#include <zlib.h>

#include <array>
#include <cstring>
#include <new>

#ifdef SALTUS_WITH_ISAL
#include <isa-l/igzip_lib.h>
#endif

#include <vector>

namespace saltus
{
  std::string
  to_base64(const std::string_view bytes)
  {
    // Boost's encoder takes six bits at a time, and is left the last bytes.
    // This table has two letters for twelve bits.
    namespace base64        = boost::beast::detail::base64;
    static const auto pairs = [] {
      std::array<std::array<char, 2>, 4096> table{};
      for (std::size_t bits = 0; bits < table.size(); ++bits)
        table[bits] = {base64::get_alphabet()[bits / 64],
                       base64::get_alphabet()[bits % 64]};
      return table;
    }();
    std::string text(base64::encoded_size(bytes.size()), '\0');
    const auto *from = reinterpret_cast<const unsigned char *>(bytes.data());
    char       *to   = text.data();
    for (std::size_t n = bytes.size() / 3; n > 0; --n, from += 3, to += 4)
      {
        const std::size_t bits = from[0] << 16U | from[1] << 8U | from[2];
        std::memcpy(to, &pairs[bits >> 12U], 2);
        std::memcpy(to + 2, &pairs[bits & 4095U], 2);
      }
    base64::encode(to, from, bytes.size() % 3);
    return text;
  }


  std::string
  deflated(const std::string_view bytes)
  {
    // One buffer stays in the cache.
    thread_local std::vector<Bytef> buffer;
    uLongf                          length = compressBound(bytes.size()) + 1024;
    buffer.resize(std::max<std::size_t>(buffer.size(), length));
    const auto *source = reinterpret_cast<const Bytef *>(bytes.data());
    const auto *stream = reinterpret_cast<const char *>(buffer.data());

#ifdef SALTUS_WITH_ISAL
    thread_local std::vector<Bytef> tables(ISAL_DEF_LVL1_DEFAULT);
    isal_zstream                    state;
    isal_deflate_stateless_init(&state);
    state.level          = 1;
    state.level_buf      = tables.data();
    state.level_buf_size = tables.size();
    state.gzip_flag      = IGZIP_ZLIB;
    state.end_of_stream  = 1;
    state.next_in        = const_cast<Bytef *>(source);
    state.avail_in       = bytes.size();
    state.next_out       = buffer.data();
    state.avail_out      = length;
    if (isal_deflate_stateless(&state) == COMP_OK)
      return {stream, state.total_out};
#endif

    if (compress2(buffer.data(), &length, source, bytes.size(), Z_BEST_SPEED) !=
        Z_OK)
      throw std::bad_alloc();
    return {stream, length};
  }
} // namespace saltus
