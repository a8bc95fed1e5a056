#pragma once

#include <saltus/base/errors.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string>
#include <string_view>

namespace saltus
{
  /**
   * Reads the words, numbers and raw bytes of a file that is held in memory.
   * Every failure is an InputError with the file's name and the line.
   */
  class Scanner
  {
  public:
    Scanner(std::string_view content, std::string file_name);

    /**
     * Whether only white space is left.
     */
    bool
    at_end();

    /**
     * The next run of characters that are not white space.
     */
    std::string_view
    word();

    std::string_view
    peek_word();

    /**
     * What is left of the present line, which is then passed.
     */
    std::string_view
    rest_of_line();

    double
    number();

    long long
    integer();

    /**
     * Returns @p n if the rest of the file can hold @p n items of at least
     * @p item_size bytes. Memory is thus never reserved on a header's word.
     */
    std::size_t
    checked_count(long long   n,
                  const char *items,
                  std::size_t item_size = 1) const;

    std::string_view
    bytes(std::size_t count);

    template <typename Value>
    Value
    binary(const bool swap_bytes = false)
    {
      std::array<char, sizeof(Value)> raw{};
      std::memcpy(raw.data(), bytes(raw.size()).data(), raw.size());
      if (swap_bytes)
        std::reverse(raw.begin(), raw.end());
      Value value;
      std::memcpy(&value, raw.data(), raw.size());
      return value;
    }

    /**
     * Moves past the next @p mark.
     */
    void
    skip_past(std::string_view mark);

    /**
     * The file and line reached.
     */
    std::string
    place() const;

    [[noreturn]] void
    fail(const std::string &message) const;

    /**
     * The part of the file being read, for the message when it ends early.
     */
    std::string section;

  private:
    [[noreturn]] void
    fail_at_end() const;

    std::string_view content;
    std::string      file_name;
    std::size_t      position = 0;
  };
} // namespace saltus
