#include "encoding.h"

#include <saltus/base/config.h>

#include <boost/beast/core/detail/base64.hpp>
#include <zlib.h>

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
    namespace base64 = boost::beast::detail::base64;
    std::string text(base64::encoded_size(bytes.size()), '\0');
    base64::encode(text.data(), bytes.data(), bytes.size());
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
