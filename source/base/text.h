#pragma once

#include <fmt/format.h>
#include <fmt/ostream.h>

#include <array>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace saltus
{
  std::string_view
  trim(std::string_view text);

  /**
   * ASCII lower case, whatever the locale.
   */
  std::string
  lower_case(std::string_view text);

  std::string
  upper_case(std::string_view text);

  /**
   * Lower case with single blanks: the form in which names are compared.
   */
  std::string
  canonical_name(std::string_view text);

  /**
   * The trimmed parts of @p text between separators that stand outside
   * parentheses. Blank text has no parts.
   */
  std::vector<std::string>
  split(std::string_view text, char separator);

  /**
   * Returns the names in a list that commas part. A name in double quotes may
   * hold commas, and loses its quotes.
   */
  std::vector<std::string>
  split_names(std::string_view text);

  /**
   * Returns a @p name without the double quotes around it, if it has any.
   */
  std::string_view
  unquoted(std::string_view name);

  /**
   * Returns a @p name as a list of names in a parameter file needs it.
   */
  std::string
  quoted_if_needed(const std::string &name);

  /**
   * Removes the first line from @p text, and gives it without its end.
   */
  std::string_view
  take_line(std::string_view &text);

  /**
   * Whether @p word is one of the @p words, which single blanks part.
   */
  bool
  is_listed(std::string_view word, std::string_view words);

  /**
   * @p text with a question mark for each control character but the line feed
   * and the tab, so that it cannot command a terminal.
   */
  std::string
  printable(std::string_view text);

  std::string
  join(const std::vector<std::string> &parts, std::string_view separator);

  /**
   * The finite number that makes up the whole of @p text, whatever the locale.
   * Fortran's 1.5D+3 and 1.5+300 are understood.
   */
  std::optional<double>
  parse_number(std::string_view text);

  std::optional<long long>
  parse_integer(std::string_view text);

  /**
   * The shortest text that reads back as @p value.
   */
  std::string
  exact_text(double value);

  /**
   * "(x, y)" or "(x, y, z)", for messages.
   */
  std::string
  point_text(const double *coordinates, unsigned int dimension);

  /**
   * Returns "FILE:LINE" for the place in a file that has this text @p before
   * it.
   */
  std::string
  line_in_file(const std::string &file_name, std::string_view before);

  /**
   * @p text in quotes for a message: shortened, without control characters.
   */
  std::string
  in_quotes(std::string_view text);

  /**
   * ' Did you mean "..."?' if a candidate is near @p word, else empty.
   */
  std::string
  spelling_hint(std::string_view                word,
                const std::vector<std::string> &candidates);

  namespace internal
  {
    struct RoundedNumber
    {
      double value;
    };

    template <typename Value>
    decltype(auto)
    for_message(const Value &value)
    {
      if constexpr (std::is_floating_point_v<Value>)
        return RoundedNumber{value};
      else if constexpr (std::is_arithmetic_v<Value> ||
                         std::is_convertible_v<Value, std::string_view>)
        return value;
      else
        return fmt::streamed(value);
    }
  } // namespace internal

  /**
   * Returns what fmt::format() does, except that a plain {} gives six digits of
   * a real number, and takes any type that a stream can print.
   */
  template <typename... Values>
  std::string
  formatted(const std::string_view pattern, const Values &...values)
  {
    return fmt::format(fmt::runtime(pattern), internal::for_message(values)...);
  }
} // namespace saltus


template <>
struct fmt::formatter<saltus::internal::RoundedNumber> : formatter<double>
{
  constexpr auto
  parse(format_parse_context &context)
  {
    is_plain = context.begin() == context.end() || *context.begin() == '}';
    return formatter<double>::parse(context);
  }

  auto
  format(const saltus::internal::RoundedNumber &number,
         format_context                        &context) const
  {
    return is_plain ? fmt::format_to(context.out(), "{:g}", number.value) :
                      formatter<double>::format(number.value, context);
  }

  bool is_plain = true;
};
