#include "io/tables/table_text.h"

#include <algorithm>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * In ASCII, and without what a spreadsheet adds to keep a number as text.
     */
    std::string
    plain_cell(const std::string_view cell)
    {
      std::string text(cell);
      for (const auto &[sign, plain] :
           {std::pair<std::string_view, const char *>("\u2212", "-"),
            {"\u2013", "-"},
            {"\u202f", " "},
            {"\u2009", " "},
            {"\u2019", "'"}})
        for (std::size_t at = 0;
             (at = text.find(sign, at)) != std::string::npos;)
          text.replace(at, sign.size(), plain);
      const std::size_t first = text.find_first_not_of("=\"' ");
      return first == std::string::npos ?
               "" :
               text.substr(first, text.find_last_not_of("\"' ") + 1 - first);
    }

    /**
     * Such as #N/A, #DIV/0! and #NAME?, in any language.
     */
    bool
    is_spreadsheet_error(const std::string_view text)
    {
      const std::string_view word = text.substr(0, text.find_first_of(" \t,;"));
      return word[0] == '#' && word.size() > 2 && word[1] >= 'A' &&
             word[1] <= 'Z' &&
             (word == "#N/A" || word == "#NV" || word.back() == '!' ||
              word.back() == '?');
    }
  } // namespace


  bool
  TableLines::next()
  {
    for (follows_gap = false; !rest.empty(); follows_gap = true)
      {
        ++number;
        line = take_line(rest);
        if (line.find_first_not_of(" \t;,|\"") == std::string_view::npos ||
            line.substr(0, 3) == "```")
          continue;
        // A cell in quotes may hold line breaks.
        const std::size_t open  = line.rfind('"'),
                          close = open == std::string_view::npos ?
                                    open :
                                    rest.substr(0, 2000).find('"');
        if (close != std::string_view::npos &&
            std::count(line.begin(), line.end(), '"') % 2 == 1 &&
            (open == 0 || line.substr(open - 1, 1).find_first_of(",;\t") == 0))
          {
            number += 1 + std::count(rest.begin(), rest.begin() + close, '\n');
            rest.remove_prefix(close);
            const std::string_view last = take_line(rest);
            line                        = {line.data(),
                                           static_cast<std::size_t>(last.end() - line.begin())};
          }
        return true;
      }
    return false;
  }


  std::string_view
  TableLines::data() const
  {
    // A sign inside a cell, as in "sand #2" or #N/A, starts no comment.
    bool quoted = false;
    for (std::size_t i = 0; i < line.size(); ++i)
      if (const char c = line[i]; c == '"')
        quoted = !quoted;
      else if (!quoted && (c == '#' || c == '%' ||
                           (c == '-' && line.substr(i, 2) == "--")))
        if (const std::string_view before = trim(line.substr(0, i));
            (before.empty() && !is_spreadsheet_error(line.substr(i))) ||
            (!before.empty() && !is_spreadsheet_error(line.substr(i)) &&
             line[i - 1] <= ' ' && before.back() >= '.' &&
             before.back() <= '9'))
          return line.substr(0, i);
    return line;
  }


  std::string
  TableLines::place() const
  {
    return formatted("{}:{}", *file_name, number);
  }


  void
  TableLines::fail(const std::string &message) const
  {
    throw InputError(place(), message);
  }


  void
  for_cells(std::string_view                             line,
            const std::string_view                       separators,
            const std::function<void(std::string_view)> &use)
  {
    std::array<bool, 256> is_separator{};
    for (const char c : separators)
      is_separator[static_cast<unsigned char>(c)] = true;
    const bool             parts_at_blanks = is_separator[' '];
    const std::string_view blanks =
      parts_at_blanks || !is_separator['\t'] ? " \t" : " ";
    const auto skip_blanks = [&](std::size_t i) {
      while (i < line.size() &&
             (line[i] == blanks.front() || line[i] == blanks.back()))
        ++i;
      return i;
    };
    for (std::size_t start = skip_blanks(0); start < line.size();)
      {
        std::size_t end = start;
        for (char closer = 0; end < line.size(); ++end)
          if (const char c = line[end]; closer != 0)
            closer = c == closer ? '\0' : closer;
          else if (c == '"' && (end == start || line[end - 1] == '"'))
            closer = c;
          else if (parts_at_blanks && (c == '[' || c == '('))
            closer = c == '[' ? ']' : ')';
          else if (is_separator[static_cast<unsigned char>(c)] &&
                   !(parts_at_blanks && c == ' ' && end + 1 < line.size() &&
                     (line[end + 1] == '[' || line[end + 1] == '(')))
            break;
        const std::string_view cell = trim(line.substr(start, end - start));
        use(cell.size() >= 2 && cell.front() == '"' && cell.back() == '"' ?
              trim(cell.substr(1, cell.size() - 2)) :
              cell);
        start = skip_blanks(end);
        if (start < line.size() &&
            is_separator[static_cast<unsigned char>(line[start])])
          start = skip_blanks(start + 1);
      }
  }


  std::optional<double>
  parse_cell(const std::string_view cell, const char decimal_mark)
  {
    if (const auto plain = parse_number(cell);
        plain &&
        (decimal_mark == '.' || cell.find('.') == std::string_view::npos))
      return plain;
    if (cell.size() > 400)
      return {};

    std::string       text = plain_cell(cell);
    const std::size_t first =
                        std::min(text.find_first_not_of("+-"), text.size()),
                      end = std::min(
                        text.find_first_of(std::string("eEdD") + decimal_mark),
                        text.size()),
                      mark = text.find_first_not_of("0123456789", first);
    if (mark < end)
      {
        // One to three digits, and then threes.
        const char separator = text[mark];
        if (std::string_view(".,' ").find(separator) ==
              std::string_view::npos ||
            mark == first || mark > first + 3 || text[first] == '0' ||
            (end - mark) % 4 != 0 ||
            text.find_first_of("eEdD") != std::string::npos)
          return {};
        for (std::size_t i = end; i > mark; i -= 4)
          if (text[i - 4] == separator)
            text.erase(i - 4, 1);
          else
            return {};
      }
    if (decimal_mark == ',' && text.find('.') != std::string::npos)
      return {};
    std::replace(text.begin(), text.end(), decimal_mark, '.');
    return parse_number(text);
  }


  bool
  is_number_cell(const std::string_view cell)
  {
    return parse_cell(cell, '.') || parse_cell(cell, ',');
  }


  void
  DecimalMark::look_at(const std::string_view cell, const TableLines &lines)
  {
    if (!with_point.first.empty() && cell.find(',') == std::string_view::npos)
      return;
    const auto point = parse_cell(cell, '.'), comma = parse_cell(cell, ',');
    has_small_integer =
      has_small_integer || (point && point == comma && cell.size() <= 3);
    if (auto &first =
          point && comma ? with_either : (point ? with_point : with_comma);
        point != comma && first.first.empty())
      first = {std::string(cell), lines.place()};
  }


  char
  DecimalMark::decide(const bool has_semicolons) const
  {
    if (!with_point.first.empty() && !with_comma.first.empty())
      throw InputError(
        with_comma.second,
        in_quotes(with_comma.first) + " has a decimal comma, and " +
          in_quotes(with_point.first) + " at " + with_point.second +
          " has a decimal point. Write all numbers alike.");
    if (!with_point.first.empty() || !with_comma.first.empty() ||
        with_either.first.empty())
      return with_comma.first.empty() ? '.' : ',';

    // Semicolons go with decimal commas, and so with points between thousands.
    const std::string &cell = with_either.first;
    if (cell.find(',') == std::string::npos ?
          !(has_semicolons && has_small_integer) :
          has_semicolons)
      return cell.find(',') == std::string::npos ? '.' : ',';
    throw InputError(
      with_either.second,
      in_quotes(cell) + " may be " + exact_text(*parse_cell(cell, '.')) +
        ", with a decimal point, or " + exact_text(*parse_cell(cell, ',')) +
        ", with a decimal comma. Save the numbers without separators of "
        "thousands, or with four decimals.");
  }
} // namespace saltus
