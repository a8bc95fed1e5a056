#pragma once

#include <saltus/base/errors.h>

#include <algorithm>

#include "base/text.h"

namespace saltus
{
  /**
   * The items of an Eclipse file. "--" starts a comment, and a slash ends a
   * record and its line, unless they stand in quotes.
   */
  class DeckLines
  {
  public:
    /**
     * @p skipping tells whether the lines stand between SKIP and ENDSKIP, which
     * may be in different files.
     */
    DeckLines(const std::string_view text,
              const std::string     &file_name,
              bool                  &skipping)
      : file_name(file_name)
      , text(text)
      , skipping(skipping)
    {
    }

    /**
     * Moves to the next line; false at the end of the file.
     */
    bool
    next_line()
    {
      while (!text.empty())
        {
          line = take_line(text);
          ++number;
          const std::string_view start = trim(line.substr(0, 80));
          const std::string      word =
            start.find_first_of("SsEe") == 0 ?
                   lower_case(start.substr(0, start.find_first_of(" \t-"))) :
                   "";
          // SKIP300 is for another simulator, so what follows it counts.
          if (is_listed(word, "skip skip100 skip300 endskip"))
            skipping = word != "endskip" && (skipping || word != "skip300");
          else if (!skipping)
            return true;
        }
      return false;
    }

    /**
     * Whether no item is left in the line.
     */
    bool
    line_is_spent() const
    {
      return trim(line.substr(0, line.find("--"))).empty();
    }

    /**
     * Whether the next item stands in quotes.
     */
    bool
    is_quoted() const
    {
      return trim(line).find_first_of("'\"") == 0;
    }

    /**
     * The next item of the line: "/" at the end of a record, empty at the end
     * of the line. With @p is_path, a slash inside a word belongs to it.
     */
    std::string_view
    item(const bool is_path = false)
    {
      line.remove_prefix(std::min(line.find_first_not_of(" \t,"), line.size()));
      if (line.empty() || line.substr(0, 2) == "--")
        return line = {};
      if (line[0] == '/' && (!is_path || trim(line.substr(1, 1)).empty()))
        {
          line = {};
          return "/";
        }
      const bool  quoted = line[0] == '\'' || line[0] == '"';
      std::size_t end    = quoted ? line.find(line[0], 1) :
                                    line.find_first_of(is_path ? " \t" : " \t,/");
      end                = std::min(end, line.size());
      if (!quoted && !is_path)
        end = std::min(end, line.substr(0, end).find("--"));
      if (!quoted && is_path && end > 1 && line[end - 1] == '/')
        --end;
      const std::string_view result =
        quoted ? trim(line.substr(1, end - 1)) : line.substr(0, end);
      line.remove_prefix(std::min(end + (quoted ? 1 : 0), line.size()));
      return result.empty() ? "1*" : result;
    }

    /**
     * The next item of a record of @p keyword, over any number of lines.
     */
    std::string_view
    record_item(const std::string &keyword, const bool is_path = false)
    {
      for (;;)
        if (const std::string_view next = item(is_path); !next.empty())
          return next;
        else if (!next_line())
          fail("the file ends early: " + keyword +
               " is not closed by a slash.");
    }

    std::string
    place() const
    {
      return formatted("{}:{}", file_name, number);
    }

    [[noreturn]] void
    fail(const std::string &message) const
    {
      throw InputError(place(), message);
    }

    const std::string &file_name;

  private:
    std::string_view text, line;
    bool            &skipping;
    std::size_t      number = 0;
  };
} // namespace saltus
