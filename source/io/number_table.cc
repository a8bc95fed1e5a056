#include <saltus/base/internal/text.h>

#include <algorithm>
#include <tuple>

#include "grid_values.h"

namespace saltus
{
  namespace
  {
    /**
     * Calls @p use(word) for the words between any of @p separators.
     */
    template <typename Use>
    void
    for_words(const std::string_view line,
              const std::string_view separators,
              const Use             &use)
    {
      for (std::size_t start = line.find_first_not_of(separators);
           start != std::string_view::npos;)
        {
          const std::size_t end = line.find_first_of(separators, start);
          use(line.substr(start, end - start));
          start = line.find_first_not_of(separators, end);
        }
    }

    /**
     * 0, 1 or 2 for the heading of a column of kx, ky or kz; 0 also for k; else
     * 3. A unit may follow the name.
     */
    unsigned int
    component_of_heading(const std::string_view heading)
    {
      std::string name =
        lower_case(heading.substr(0, heading.find_first_of("([")));
      name.erase(
        std::remove_if(name.begin(),
                       name.end(),
                       [](const char c) { return c == '_' || c == ' '; }),
        name.end());
      for (const std::string_view stem :
           {"permeability", "conductivity", "coefficient", "perm", "k"})
        if (name.rfind(stem, 0) == 0)
          {
            const std::string axis = name.substr(stem.size());
            for (unsigned int d = 0; d < 3; ++d)
              if (axis.size() <= 2 &&
                  axis.find_first_not_of("xyz"[d]) == std::string::npos)
                return d;
          }
      return 3;
    }

    class NumberTable
    {
    public:
      NumberTable(const std::string                 &text,
                  const std::string                 &file_name,
                  const std::array<unsigned int, 3> &shape)
        : text(text)
        , file_name(file_name)
        , shape(shape)
        , n_blocks(std::size_t(shape[0]) * shape[1] * shape[2])
      {
      }

      std::vector<double>
      read(Warnings &warnings)
      {
        const bool  decimal_commas = has_decimal_commas();
        std::string converted;
        for_data_lines([&](const std::string_view line) {
          converted = line;
          for (char &c : converted)
            c = c == '"' ? ' ' : (c == ',' ? (decimal_commas ? '.' : ';') : c);
          refuse_empty_cells(converted);
          const std::size_t before = values.size();
          for_words(converted, " \t;", [this](const std::string_view word) {
            append(word);
          });
          if (values.size() > before)
            row_length = n_rows++ == 0 || row_length == values.size() - before ?
                           values.size() - before :
                           0;
        });

        // A first row with a bad cell looks like a heading.
        if (values.size() % n_blocks != 0 && !mixed_line.empty())
          throw InputError(concat(file_name, ':', mixed_line_number),
                           concat("this line was taken for a title, since not "
                                  "all of it is numbers: ",
                                  in_quotes(mixed_line),
                                  ". The other ",
                                  values.size(),
                                  " values do not fit the ",
                                  n_blocks,
                                  " blocks of the grid."));
        if (n_rows == n_blocks && row_length > 1 &&
            (row_length != shape[0] || !headings().empty()))
          return named_columns();
        if (n_rows == shape[0] && row_length == shape[1] &&
            n_rows != row_length && shape[2] == 1 &&
            std::min(n_rows, row_length) > 1)
          warnings.push_back(concat(file_name,
                                    ": the file has ",
                                    n_rows,
                                    " rows of ",
                                    row_length,
                                    " values, and the grid has ",
                                    row_length,
                                    " rows of ",
                                    n_rows,
                                    " blocks. The values are taken in order, x "
                                    "fastest. Is the table transposed?"));
        return std::move(values);
      }

    private:
      /**
       * Leaves out comments, and the titles and headings above the numbers.
       */
      template <typename Use>
      void
      for_data_lines(const Use &use)
      {
        bool in_data = false;
        line_number  = 0;
        for (std::size_t start = 0, end = 0; start < text.size();
             start = end + 1)
          {
            end = std::min(text.find('\n', start), text.size());
            ++line_number;
            const std::string_view whole =
              std::string_view(text).substr(start, end - start);
            const std::string_view line = trim(whole.substr(
              0, std::min(whole.find_first_of("#%"), whole.find("--"))));
            if (!in_data && !starts_with_number(line) && holds_number(line))
              std::tie(mixed_line, mixed_line_number) =
                std::pair(line, line_number);
            if (!in_data && !starts_with_number(line))
              heading =
                whole.find_first_not_of(" \t;,\"") == std::string_view::npos ?
                  heading :
                  whole;
            else if (in_data = true; !line.empty())
              use(line);
          }
      }

      static bool
      holds_number(const std::string_view line)
      {
        bool found = false;
        for_words(line, " \t;,\"", [&found](const std::string_view word) {
          found = found || parse_number(word);
        });
        return found;
      }

      static bool
      starts_with_number(const std::string_view line)
      {
        // A title may start with a number too, but goes on with words.
        const std::string lower = lower_case(line);
        const std::size_t first = lower.find_first_not_of(" \t;,\"");
        if (first == std::string::npos || lower.compare(first, 3, "nan") == 0 ||
            lower.compare(first, 4, "inf ") == 0)
          return first != std::string::npos;
        std::size_t n_words = 0, n_numbers = 0;
        for_words(lower, " \t;,\"", [&](const std::string_view word) {
          ++n_words;
          n_numbers += word.find_first_of("0123456789+-.") == 0 ? 1 : 0;
        });
        return lower.find_first_of("0123456789+-.") == first &&
               2 * n_numbers > n_words;
      }

      /**
       * A comma is a decimal one if no number has a point, and something else
       * parts the numbers or only this reading fits the grid.
       */
      bool
      has_decimal_commas()
      {
        if (text.find(',') == std::string::npos)
          return false;
        bool        possible = true, other_separator = false;
        std::size_t n_words = 0, n_commas = 0;
        for_data_lines([&](const std::string_view line) {
          const std::size_t before = n_words;
          for_words(line, " \t;\"", [&](const std::string_view word) {
            const auto commas = std::count(word.begin(), word.end(), ',');
            possible = possible && commas <= 1 && word.front() != ',' &&
                       word.back() != ',' &&
                       word.find('.') == std::string_view::npos;
            ++n_words;
            n_commas += commas;
          });
          other_separator = other_separator || n_words > before + 1;
        });
        const bool fits_as_decimal   = n_words % n_blocks == 0,
                   fits_as_separator = (n_words + n_commas) % n_blocks == 0;
        if (possible && n_commas > 0 && !other_separator && fits_as_decimal &&
            fits_as_separator && headings().size() < 2)
          throw InputError(
            file_name,
            "a comma here may be a decimal comma or may part two numbers. "
            "Write decimals with a point, or part numbers with blanks.");
        return possible &&
               (other_separator || (fits_as_decimal && !fits_as_separator));
      }

      void
      refuse_empty_cells(std::string_view line) const
      {
        line = line.substr(0, line.find_last_not_of("; \t") + 1);
        line.remove_prefix(
          std::min(line.find_first_not_of("; \t"), line.size()));
        for (std::size_t mark = line.find(';'); mark != std::string_view::npos;
             mark             = line.find(';', mark + 1))
          if (line[line.find_first_not_of(" \t", mark + 1)] == ';')
            fail("a cell of this row is empty.");
      }

      /**
       * A number, or COUNT*NUMBER.
       */
      void
      append(const std::string_view word)
      {
        const std::size_t star  = word.find('*');
        const auto        count = star == std::string_view::npos ?
                                    1 :
                                    parse_integer(word.substr(0, star));
        const auto        value = parse_number(word.substr(star + 1));
        if (!count || *count < 1 || !value)
          fail("expected a finite number, found " + in_quotes(word) + ".");
        if (*count > 1 && values.size() + *count > 3 * n_blocks)
          fail(concat("the repeat count in ",
                      in_quotes(word),
                      " gives more values than the ",
                      n_blocks,
                      " blocks of the grid need."));
        values.insert(values.end(), *count, *value);
      }

      /**
       * The headings, if one of them names K.
       */
      std::vector<std::string_view>
      headings() const
      {
        std::vector<std::string_view> names;
        for_words(heading,
                  heading.find_first_of(",;\t") == std::string_view::npos ?
                    " #\"" :
                    ",;\t#\"",
                  [&](const std::string_view name) {
                    if (!trim(name).empty())
                      names.push_back(trim(name));
                  });
        return std::any_of(names.begin(),
                           names.end(),
                           [](const std::string_view name) {
                             return component_of_heading(name) < 3;
                           }) ?
                 names :
                 decltype(names)();
      }

      /**
       * For a table with a row for each block.
       */
      std::vector<double>
      named_columns() const
      {
        const std::vector<std::string_view> names = headings();
        std::vector<double>                 result;
        for (unsigned int d = 0; d < 3 && names.size() == row_length &&
                                 result.size() == d * n_blocks;
             ++d)
          {
            // Beside a column kx, a column k is an index.
            const auto name = std::find_if(
              names.rbegin(), names.rend(), [d](const std::string_view n) {
                return component_of_heading(n) == d;
              });
            for (std::size_t row = 0; row < n_blocks && name != names.rend();
                 ++row)
              result.push_back(
                values[row * row_length + (names.rend() - name - 1)]);
          }
        if (result.empty())
          throw InputError(
            file_name,
            concat(
              "the file has a row of ",
              row_length,
              " values for each block. Put a heading over each column, such as "
              "k, or kx, ky and kz; "
              "other columns are passed over. The rows must run x fastest."));
        return result;
      }

      [[noreturn]] void
      fail(const std::string &message) const
      {
        throw InputError(concat(file_name, ':', line_number), message);
      }

      const std::string                 &text, &file_name;
      const std::array<unsigned int, 3> &shape;
      std::size_t                        n_blocks, line_number = 0, n_rows = 0;

      /**
       * 0 if the rows differ.
       */
      std::size_t         row_length = 0;
      std::string_view    heading, mixed_line;
      std::size_t         mixed_line_number = 0;
      std::vector<double> values;
    };
  } // namespace


  std::vector<double>
  read_number_table(const std::string                 &text,
                    const std::string                 &file_name,
                    const std::array<unsigned int, 3> &shape,
                    Warnings                          &warnings)
  {
    return NumberTable(text, file_name, shape).read(warnings);
  }
} // namespace saltus
