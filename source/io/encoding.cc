#include "io/encoding.h"

#include <saltus/base/config.h>

#include <openssl/evp.h>
#include <zlib.h>

#include <algorithm>
#include <new>
#include <vector>

#ifdef SALTUS_WITH_ISAL
#include <isa-l/igzip_lib.h>
#endif

namespace saltus
{
  std::string
  to_base64(const std::string_view bytes)
  {
    std::string text((bytes.size() + 2) / 3 * 4, '\0');
    EVP_EncodeBlock(reinterpret_cast<unsigned char *>(text.data()),
                    reinterpret_cast<const unsigned char *>(bytes.data()),
                    static_cast<int>(bytes.size()));
    return text;
  }


  std::string
  from_base64(const std::string_view text)
  {
    // OpenSSL counts in an int, and takes whole groups of four letters.
    constexpr std::size_t piece_size = 1U << 16U;
    std::string           bytes, letters;
    for (auto next = text.begin(); next != text.end(); letters.clear())
      {
        while (next != text.end() && letters.size() < piece_size)
          if (const char letter = *next++; letter == '=')
            break;
          else if (letter > ' ')
            letters += letter;
        const std::size_t start = bytes.size(), count = letters.size() * 3 / 4;
        letters.resize((letters.size() + 3) / 4 * 4, '=');
        bytes.resize(start + letters.size());
        if (EVP_DecodeBlock(
              reinterpret_cast<unsigned char *>(&bytes[start]),
              reinterpret_cast<const unsigned char *>(letters.data()),
              static_cast<int>(letters.size())) < 0)
          return bytes.substr(0, start);
        bytes.resize(start + count);
      }
    return bytes;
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
