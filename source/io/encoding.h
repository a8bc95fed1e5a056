#pragma once

#include <string>
#include <string_view>

namespace saltus
{
  /**
   * Takes no more than 1 GB at once.
   */
  std::string
  to_base64(std::string_view bytes);

  /**
   * The @p text may hold blanks, and several parts that each have their own
   * padding. If it is damaged, the bytes end early.
   */
  std::string
  from_base64(std::string_view text);

  /**
   * A zlib stream, compressed at the fastest level.
   */
  std::string
  deflated(std::string_view bytes);
} // namespace saltus
