#pragma once

#include <ostream>

#include "base/text.h"

namespace saltus
{
  /** Passes text on to a terminal, with control characters as question marks.
   * Without a target it drops the text. */
  class PrintableStream : private std::streambuf, public std::ostream
  {
  public:
    explicit PrintableStream(std::ostream *target)
      : std::ostream(this)
      , target(target)
    {
    }

  private:
    std::streamsize
    xsputn(const char *text, const std::streamsize size) override
    {
      if (target != nullptr)
        *target << printable({text, static_cast<std::size_t>(size)});
      return size;
    }

    int
    overflow(const int c) override
    {
      using Traits    = std::streambuf::traits_type;
      const char text = static_cast<char>(c);
      xsputn(&text, c == Traits::eof() ? 0 : 1);
      return Traits::not_eof(c);
    }

    int
    sync() override
    {
      if (target != nullptr)
        target->flush();
      return 0;
    }

    std::ostream *target;
  };
} // namespace saltus
