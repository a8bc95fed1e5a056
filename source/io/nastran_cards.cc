#include "io/nastran_cards.h"

#include <algorithm>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    class NastranLines
    {
    public:
      NastranLines(const std::string                              &file_name,
                   const FileLoader                               &load,
                   const std::function<void(const NastranCard &)> &use)
        : includes(load, file_name)
        , use(use)
      {
      }

      void
      read(std::string_view   text,
           const std::string &file_name,
           const unsigned int depth)
      {
        std::size_t number = 0;
        // What stands before the bulk data controls the analysis.
        if (depth == 0)
          for (auto [rest, n] = std::pair(text, std::size_t(1)); !rest.empty();
               ++n)
            if (canonical_name(trim(take_line(rest)).substr(0, 20))
                  .rfind("begin bulk", 0) == 0)
              {
                std::tie(text, number) = std::pair(rest, n);
                break;
              }
        while (!text.empty() && !has_ended)
          {
            ++number;
            const std::string_view whole = take_line(text),
                                   line  = whole.substr(0, whole.find('$'));
            const std::string start      = lower_case(trim(line).substr(0, 10));
            if (whole.substr(0, 12) == "$HMNAME PROP" &&
                std::count(whole.begin(), whole.end(), '"') >= 2)
              {
                const std::vector<std::string> parts =
                  split(whole.substr(12), '"');
                use({"hmname",
                     {parts[0], parts.size() > 1 ? parts[1] : ""},
                     file_name,
                     number});
              }
            else if (start.rfind("include", 0) == 0)
              {
                const auto [path, content] = includes.open(
                  included_path(trim(line).substr(7), text, number),
                  file_name,
                  formatted("{}:{}", file_name, number),
                  depth);
                read(content, path, depth + 1);
              }
            else if (start.rfind("enddata", 0) == 0)
              has_ended = true;
            else if (!start.empty() && start != "begin bulk")
              add_line(line, file_name, number);
          }
      }

      void
      flush()
      {
        if (!card.name.empty())
          use(card);
        card = {};
      }

    private:
      /**
       * A path in quotes may run over several lines.
       */
      static std::string
      included_path(const std::string_view start,
                    std::string_view      &text,
                    std::size_t           &number)
      {
        std::string path(trim(start));
        if (path.empty() || (path[0] != '\'' && path[0] != '"'))
          return path;
        for (; (path.size() == 1 || path.back() != path[0]) && !text.empty();
             ++number)
          path += trim(take_line(text));
        return path.substr(1, path.size() - 2);
      }

      void
      add_line(const std::string_view line,
               const std::string     &file_name,
               const std::size_t      number)
      {
        std::string columns;
        for (const char c : line)
          columns.append(c == '\t' ? 8 - columns.size() % 8 : 1,
                         c == '\t' ? ' ' : c);
        const bool is_free = columns.find(',') != std::string::npos;
        const std::vector<std::string> items =
          is_free ? split(columns, ',') : std::vector<std::string>();
        std::string head =
          lower_case(trim(is_free ? items[0] : columns.substr(0, 8)));
        const bool is_large = head.find('*') != std::string::npos;
        if (!head.empty() && head[0] != '+' && head[0] != '*')
          {
            flush();
            card = {
              head.substr(0, head.find_first_of("* ")), {}, file_name, number};
          }
        // The last column of a line may name its continuation.
        const std::size_t n_fields = is_large ? 4 : 8, width = 64 / n_fields;
        for (std::size_t i = 0; i < n_fields; ++i)
          card.fields.emplace_back(
            is_free ? (i + 1 < items.size() ? items[i + 1] : "") :
                      trim(std::string_view(columns).substr(
                        std::min(8 + i * width, columns.size()), width)));
        for (std::size_t i = n_fields + 1; i < items.size(); ++i)
          if (i + 1 < items.size() ||
              (!items[i].empty() && items[i][0] != '+' &&
               parse_number(items[i])))
            card.fields.push_back(items[i]);
      }

      Includes                                        includes;
      const std::function<void(const NastranCard &)> &use;
      NastranCard                                     card;
      bool                                            has_ended = false;
    };
  } // namespace


  double
  NastranCard::number(const std::size_t field) const
  {
    if (!has(field))
      return 0;
    // The letter of an exponent may be left out: 1.5-3.
    std::string text = lower_case(fields[field]);
    if (const std::size_t sign = text.find_first_of("+-", 1);
        sign != std::string::npos && text[sign - 1] != 'e' &&
        text[sign - 1] != 'd')
      text.insert(sign, "e");
    if (const auto value = parse_number(text))
      return *value;
    throw InputError(place(),
                     "expected a finite number in " + in_quotes(name) +
                       ", found " + in_quotes(fields[field]) + ".");
  }


  long long
  NastranCard::integer(const std::size_t field) const
  {
    if (const auto value = has(field) ? parse_integer(fields[field]) : 0)
      return *value;
    throw InputError(place(),
                     "expected a whole number in " + in_quotes(name) +
                       ", found " + in_quotes(fields[field]) + ".");
  }


  std::string
  NastranCard::place() const
  {
    return formatted("{}:{}", file_name, line_number);
  }


  void
  for_nastran_cards(const std::string                              &text,
                    const std::string                              &file_name,
                    const FileLoader                               &load,
                    const std::function<void(const NastranCard &)> &use)
  {
    NastranLines lines(file_name, load, use);
    lines.read(text, file_name, 0);
    lines.flush();
  }
} // namespace saltus
