#include "base/text.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace saltus
{
  namespace
  {
    constexpr std::string_view blanks = " \t\r\n\f\v";

    std::size_t
    edit_distance(const std::string_view a, const std::string_view b)
    {
      std::vector<std::size_t> before, previous(b.size() + 1),
        row(b.size() + 1);
      std::iota(previous.begin(), previous.end(), 0);
      for (std::size_t i = 1; i <= a.size(); ++i)
        {
          row[0] = i;
          for (std::size_t j = 1; j <= b.size(); ++j)
            {
              row[j] =
                std::min({previous[j] + 1,
                          row[j - 1] + 1,
                          previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
              if (i > 1 && j > 1 && a[i - 1] == b[j - 2] &&
                  a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], before[j - 2] + 1);
            }
          before   = previous;
          previous = row;
        }
      return previous.back();
    }

    std::string_view
    without_plus(const std::string_view text)
    {
      return text.size() > 1 && text[0] == '+' && text[1] != '-' ?
               text.substr(1) :
               text;
    }
  } // namespace


  std::string_view
  trim(const std::string_view text)
  {
    const std::size_t first = text.find_first_not_of(blanks);
    if (first == std::string_view::npos)
      return {};
    return text.substr(first, text.find_last_not_of(blanks) + 1 - first);
  }


  std::string
  lower_case(const std::string_view text)
  {
    std::string result(text);
    for (char &c : result)
      if (c >= 'A' && c <= 'Z')
        c = static_cast<char>(c - 'A' + 'a');
    return result;
  }


  std::string
  upper_case(const std::string_view text)
  {
    std::string result(text);
    for (char &c : result)
      c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    return result;
  }


  std::string
  canonical_name(const std::string_view text)
  {
    std::string result;
    for (const char c : lower_case(trim(text)))
      if (blanks.find(c) == std::string_view::npos)
        result += c;
      else if (result.back() != ' ')
        result += ' ';
    return result;
  }


  std::vector<std::string>
  split(const std::string_view text, const char separator)
  {
    std::vector<std::string> parts;
    if (trim(text).empty())
      return parts;
    int         depth = 0;
    std::size_t start = 0;
    for (std::size_t i = 0; i <= text.size(); ++i)
      if (i == text.size() || (text[i] == separator && depth <= 0))
        {
          parts.emplace_back(trim(text.substr(start, i - start)));
          start = i + 1;
        }
      else if (text[i] == '(')
        ++depth;
      else if (text[i] == ')')
        --depth;
    return parts;
  }


  std::vector<std::string>
  split_names(const std::string_view text)
  {
    std::vector<std::string> names;
    for (std::string_view rest = trim(text); !rest.empty();)
      {
        const std::size_t closing =
          rest[0] == '"' ? rest.find('"', 1) : std::string_view::npos;
        std::size_t end = closing == std::string_view::npos ? 0 : closing;
        for (int depth = 0;
             end < rest.size() && (rest[end] != ',' || depth > 0);
             ++end)
          depth += rest[end] == '(' ? 1 : (rest[end] == ')' ? -1 : 0);
        names.emplace_back(unquoted(trim(rest.substr(0, end))));
        rest = trim(rest.substr(std::min(end + 1, rest.size())));
      }
    return names;
  }


  std::string_view
  unquoted(const std::string_view name)
  {
    return name.size() > 1 && name.front() == '"' && name.back() == '"' ?
             name.substr(1, name.size() - 2) :
             name;
  }


  std::string
  quoted_if_needed(const std::string &name)
  {
    return name.find_first_of(",#(") == std::string::npos ? name :
                                                            '"' + name + '"';
  }


  std::string_view
  take_line(std::string_view &text)
  {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
  }


  bool
  is_listed(const std::string_view word, const std::string_view words)
  {
    if (word.empty() || word.find(' ') != std::string_view::npos)
      return false;
    for (std::size_t start = words.find(word); start != std::string_view::npos;
         start             = words.find(word, start + 1))
      if (const std::size_t end = start + word.size();
          (start == 0 || words[start - 1] == ' ') &&
          (end == words.size() || words[end] == ' '))
        return true;
    return false;
  }


  std::string
  printable(const std::string_view text)
  {
    std::string result;
    for (const char c : text)
      // UTF-8 has a second range of them, from C2 80 to C2 9F.
      if (const auto byte = static_cast<unsigned char>(c);
          byte >= 0x80 && byte < 0xa0 && !result.empty() &&
          result.back() == '\xc2')
        result.back() = '?';
      else
        result +=
          (byte < ' ' && c != '\n' && c != '\t') || byte == 0x7f ? '?' : c;
    return result;
  }


  std::string
  join(const std::vector<std::string> &parts, const std::string_view separator)
  {
    return fmt::to_string(fmt::join(parts, separator));
  }


  std::optional<double>
  parse_number(std::string_view text)
  {
    text                     = without_plus(text);
    const char *end          = text.data() + text.size();
    double      value        = 0;
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc() || !std::isfinite(value))
      return {};
    if (stop == end)
      return value;

    // Fortran writes D for E, and drops the letter from three-digit exponents.
    const std::string_view mantissa       = text.substr(0, stop - text.data());
    const bool             has_letter     = *stop == 'd' || *stop == 'D';
    const bool             letter_dropped = (*stop == '+' || *stop == '-') &&
                                end - stop == 4 &&
                                mantissa.find('.') != std::string_view::npos;
    if ((!has_letter && !letter_dropped) ||
        mantissa.find_first_of("eE") != std::string_view::npos)
      return {};
    return parse_number(std::string(mantissa) + 'e' +
                        std::string(has_letter ? stop + 1 : stop, end));
  }


  std::optional<long long>
  parse_integer(std::string_view text)
  {
    text                     = without_plus(text);
    const char *end          = text.data() + text.size();
    long long   value        = 0;
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc() || stop != end)
      return {};
    return value;
  }


  std::string
  exact_text(const double value)
  {
    std::array<char, 32> buffer{};
    return {
      buffer.data(),
      std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
  }


  std::string
  point_text(const double *coordinates, const unsigned int dimension)
  {
    return fmt::format("({:.9g})",
                       fmt::join(coordinates, coordinates + dimension, ", "));
  }


  std::string
  line_in_file(const std::string &file_name, const std::string_view before)
  {
    return formatted(
      "{}:{}", file_name, 1 + std::count(before.begin(), before.end(), '\n'));
  }


  std::string
  in_quotes(const std::string_view text)
  {
    constexpr std::size_t longest = 120;
    std::string           shown(text.substr(0, longest));
    std::replace_if(
      shown.begin(),
      shown.end(),
      [](const unsigned char c) { return c < ' '; },
      ' ');
    return '"' + shown + (text.size() > longest ? "...\"" : "\"");
  }


  std::string
  spelling_hint(const std::string_view          word,
                const std::vector<std::string> &candidates)
  {
    const std::string  typed   = canonical_name(word.substr(0, 200));
    const std::string *nearest = nullptr;
    std::size_t        least   = std::max<std::size_t>(2, typed.size() / 3) + 1;
    for (const std::string &candidate : candidates)
      {
        const std::string name     = canonical_name(candidate);
        std::size_t       distance = edit_distance(typed, name);
        if (typed.size() > 2 && name.find(typed) != std::string::npos)
          distance = std::min<std::size_t>(distance, 2);
        if (distance < least && distance < name.size())
          {
            least   = distance;
            nearest = &candidate;
          }
      }
    return nearest == nullptr ? "" :
                                " Did you mean " + in_quotes(*nearest) + "?";
  }
} // namespace saltus
