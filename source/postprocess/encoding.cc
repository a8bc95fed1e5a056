#include "encoding.h"

#include <boost/beast/core/detail/base64.hpp>
#include <zlib.h>

#include <new>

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
    uLongf      length = compressBound(bytes.size());
    std::string stream(length, '\0');
    if (compress2(reinterpret_cast<Bytef *>(stream.data()),
                  &length,
                  reinterpret_cast<const Bytef *>(bytes.data()),
                  bytes.size(),
                  Z_BEST_SPEED) != Z_OK)
      throw std::bad_alloc();
    stream.resize(length);
    stream.shrink_to_fit();
    return stream;
  }
} // namespace saltus
