#include "io/scanner.h"

#include "base/text.h"

namespace saltus
{
  namespace
  {
    bool
    is_blank(const char c)
    {
      return c == ' ' || (c >= '\t' && c <= '\r');
    }
  } // namespace


  Scanner::Scanner(const std::string_view content, std::string file_name)
    : content(content)
    , file_name(std::move(file_name))
  {
  }


  bool
  Scanner::at_end()
  {
    while (position < content.size() && is_blank(content[position]))
      ++position;
    return position == content.size();
  }


  std::string_view
  Scanner::peek_word()
  {
    at_end();
    std::size_t end = position;
    while (end < content.size() && !is_blank(content[end]))
      ++end;
    return content.substr(position, end - position);
  }


  std::string_view
  Scanner::word()
  {
    const std::string_view result = peek_word();
    if (result.empty())
      fail_at_end();
    position += result.size();
    return result;
  }


  std::string_view
  Scanner::rest_of_line()
  {
    const std::size_t end =
      std::min(content.find('\n', position), content.size());
    const std::string_view result = content.substr(position, end - position);
    position                      = std::min(end + 1, content.size());
    return result;
  }


  double
  Scanner::number()
  {
    const std::string_view text = word();
    if (const auto value = parse_number(text))
      return *value;
    fail("expected a finite number, found " + in_quotes(text) + ".");
  }


  long long
  Scanner::integer()
  {
    const std::string_view text = word();
    if (const auto value = parse_integer(text))
      return *value;
    fail("expected a whole number, found " + in_quotes(text) + ".");
  }


  std::size_t
  Scanner::checked_count(const long long   n,
                         const char       *items,
                         const std::size_t item_size) const
  {
    if (n < 0 ||
        static_cast<std::size_t>(n) > (content.size() - position) / item_size)
      fail(formatted("the file declares {} {}{} but ends too early to hold "
                     "them. It is cut short or damaged.",
                     n,
                     items,
                     section.empty() ? "" : " in " + section));
    return n;
  }


  std::string_view
  Scanner::bytes(const std::size_t count)
  {
    if (count > content.size() - position)
      fail_at_end();
    position += count;
    return content.substr(position - count, count);
  }


  void
  Scanner::skip_past(const std::string_view mark)
  {
    const std::size_t found = content.find(mark, position);
    if (found == std::string_view::npos)
      fail_at_end();
    position = found + mark.size();
  }


  std::string
  Scanner::place() const
  {
    return line_in_file(file_name, content.substr(0, position));
  }


  void
  Scanner::fail(const std::string &message) const
  {
    throw InputError(place(), message);
  }


  void
  Scanner::fail_at_end() const
  {
    fail("the file ends early" +
         (section.empty() ? "" : ", inside " + section) +
         ". It is cut short or damaged.");
  }
} // namespace saltus
