#pragma once

#include <string>
#include <string_view>

namespace saltus
{
  std::string
  to_base64(std::string_view bytes);

  /**
   * A zlib stream, compressed at the fastest level.
   */
  std::string
  deflated(std::string_view bytes);
} // namespace saltus
