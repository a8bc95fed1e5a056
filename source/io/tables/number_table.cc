// A table that holds the values of a grid in their order.

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/text.h"
#include "io/file_notes.h"
#include "io/tables/grid_values.h"
#include "io/tables/table_text.h"

namespace saltus
{
  namespace
  {
    class NumberTable
    {
    public:
      NumberTable(const std::string                 &text,
                  const std::string                 &file_name,
                  const std::array<unsigned int, 3> &shape)
        : start{text, &file_name}
        , file_name(file_name)
        , shape(shape)
        , n_blocks(std::size_t(shape[0]) * shape[1] * shape[2])
      {
        skip_titles();
        choose_separators();
      }

      std::vector<double>
      read()
      {
        DecimalMark mark;
        if (start.rest.find_first_of(",;") != std::string_view::npos)
          for_rows(separators,
                   [&](const std::string_view cell, const TableLines &lines) {
                     mark.look_at(cell.substr(cell.find('*') + 1), lines);
                   });
        decimal_mark =
          mark.decide(start.rest.find(';') != std::string_view::npos);

        std::size_t line_number = 0;
        for_rows(
          separators,
          [&](const std::string_view cell, const TableLines &lines) {
            const bool starts_row =
              std::exchange(line_number, lines.number) != lines.number;
            if (starts_row)
              {
                if (lines.follows_gap && !row_starts.empty())
                  gaps.push_back(values.size());
                row_starts.push_back(values.size());
              }
            if (!(starts_row && has_text_labels && !is_number_cell(cell)))
              append(cell, lines);
          });
        row_starts.push_back(values.size());
        drop_numbered_margins();

        // A first row with a bad cell looks like a title.
        if (values.size() % n_blocks != 0 && mixed_line)
          mixed_line->fail(formatted(
            "this line was taken for a title, since not all of it is numbers: "
            "{}. The other {} values do not fit the {} blocks of the grid.",
            in_quotes(mixed_line->line),
            values.size(),
            n_blocks));
        if (values.empty())
          throw InputError(file_name, "the file holds no numbers.");
        if (values.size() % n_blocks != 0)
          name_short_row();
        refuse_two_readings();
        return std::move(values);
      }

    private:
      /**
       * A title may hold numbers too, but has as many words. A row may start
       * with a label; then the next does so too.
       */
      void
      skip_titles()
      {
        for (TableLines lines = start; lines.next(); start = lines)
          {
            const auto [n_words, n_numbers, starts_with_number] =
              survey(lines.data());
            if (starts_with_number && 2 * n_numbers > n_words)
              return;
            if (n_numbers == shape[0] && n_words > n_numbers &&
                !starts_with_number && (shape[0] > 2 || labels_follow(lines)))
              if (TableLines after = lines;
                  after.next() && !std::get<2>(survey(after.data())) &&
                  std::get<1>(survey(after.data())) == n_numbers)
                {
                  has_text_labels = true;
                  return;
                }
            if (n_numbers > 0)
              mixed_line = lines;
            has_one_heading =
              is_listed(bare_name(lines.line), "k kx kh perm permx");
            if (const std::string name = bare_name(lines.line); is_listed(
                  name,
                  "log ln log10 logk lnk log10k lgk logperm logpermeability "
                  "log10permeability"))
              lines.fail(in_quotes(lines.line) +
                         " names a logarithm. Save K itself.");
          }
      }

      static bool
      labels_follow(const TableLines &lines)
      {
        return lines.line.find_first_of(",;\t") != std::string_view::npos;
      }

      /**
       * The words of a line, how many of them look like numbers, and whether
       * the first does.
       */
      static std::tuple<std::size_t, std::size_t, bool>
      survey(const std::string_view line)
      {
        std::size_t n_words = 0, n_numbers = 0;
        bool        first = false;
        const auto  count = [&](const std::string_view word) {
          const bool is_number =
            word.find_first_of("0123456789+-.") == 0 || is_number_cell(word) ||
            is_listed(lower_case(word.substr(0, 4)), "nan inf");
          first = first || (is_number && n_words == 0);
          n_words += word.empty() ? 0 : 1;
          n_numbers += is_number ? 1 : 0;
        };
        // A label such as "row 1" is one cell.
        const bool has_marks =
          line.find_first_of(";\t,") != std::string_view::npos;
        for_cells(line.substr(0, 1U << 20U),
                  has_marks ?
                    (line.find_first_of(";\t") != std::string_view::npos ?
                       ";\t" :
                       ",") :
                    " ",
                  [&](const std::string_view cell) {
                    if (cell.find_first_of("0123456789+-.") == 0 &&
                        !is_number_cell(cell))
                      for_cells(cell, " ,", count);
                    else
                      count(cell);
                  });
        return {n_words, n_numbers, first};
      }

      /**
       * Calls @p use for the cells that are not empty. It gives up beyond what
       * a grid with margins can hold.
       */
      template <typename Use>
      void
      for_rows(const std::string_view marks, const Use &use) const
      {
        std::size_t n_cells = 0;
        for (TableLines lines = start; lines.next();)
          {
            bool is_first = true, has_hole = false;
            for_cells(lines.data(), marks, [&](const std::string_view cell) {
              has_hole = has_hole || (cell.empty() && !is_first);
              if (cell.empty())
                return;
              if (has_hole)
                lines.fail("a cell of this row is empty.");
              if (++n_cells > 12 * n_blocks + 1000)
                lines.fail(formatted(
                  "the file has far more values than the {} blocks of the grid "
                  "need. Does Mesh/Subdivisions match the file?",
                  n_blocks));
              is_first = false;
              use(cell, lines);
            });
          }
      }

      /**
       * Whether all cells are numbers when these marks part them; and how many
       * cells and rows there are.
       */
      std::tuple<bool, std::size_t, std::size_t>
      try_separators(const std::string_view marks) const
      {
        bool        are_numbers = true;
        std::size_t n_cells = 0, n_rows = 0, line_number = 0;
        for_rows(marks,
                 [&](const std::string_view cell, const TableLines &lines) {
                   const bool starts_row =
                     std::exchange(line_number, lines.number) != lines.number;
                   n_rows += starts_row ? 1 : 0;
                   ++n_cells;
                   are_numbers =
                     are_numbers &&
                     (is_number_cell(cell.substr(cell.find('*') + 1)) ||
                      (starts_row && has_text_labels &&
                       cell.find_first_of(",\t;") == std::string_view::npos));
                 });
        return {are_numbers, n_cells, n_rows};
      }

      /**
       * Commas and blanks part the cells unless all cells are numbers with them
       * inside, and something else parts those.
       */
      void
      choose_separators()
      {
        if (start.rest.find_first_of(",;\t") == std::string_view::npos)
          return;
        const auto parts_numbers = [this](const std::string_view marks) {
          const auto [are_numbers, n_cells, n_rows] = try_separators(marks);
          if (are_numbers && n_cells > n_rows)
            separators = marks;
          return are_numbers && n_cells > n_rows;
        };
        if (parts_numbers(";\t") || parts_numbers(" \t;"))
          return;

        // One number in each line, or two.
        const auto [are_numbers, n_cells, n_rows] = try_separators(";");
        if (!are_numbers || n_cells % n_blocks != 0)
          {
            parts_numbers(",;\t");
            return;
          }
        const std::size_t n_parted = std::get<1>(try_separators(separators));
        if (n_parted == 2 * n_cells && n_parted <= 3 * n_blocks &&
            !has_one_heading)
          throw InputError(
            file_name,
            formatted(
              "a comma here may be a decimal comma, which gives {} values, or "
              "may part two numbers, which gives {}. Write decimals with a "
              "point, or put a heading over each column.",
              n_cells,
              n_parted));
        separators = ";";
      }

      /**
       * A number, or COUNT*NUMBER.
       */
      void
      append(const std::string_view word, const TableLines &lines)
      {
        const std::size_t star  = word.find('*');
        const auto        count = star == std::string_view::npos ?
                                    1 :
                                    parse_integer(word.substr(0, star));
        const auto value = parse_cell(word.substr(star + 1), decimal_mark);
        if (!count || *count < 1 || !value)
          lines.fail("expected a finite number, found " + in_quotes(word) +
                     ".");
        if (*count > 1 && values.size() + *count > 3 * n_blocks)
          lines.fail(formatted("the repeat count in {} gives more values than "
                               "the {} blocks of the grid need.",
                               in_quotes(word),
                               n_blocks));
        values.insert(values.end(), *count, *value);
      }

      /**
       * The common length of the rows from @p first on, or 0.
       */
      std::size_t
      row_length(const std::size_t first = 0) const
      {
        for (std::size_t row = first + 1; row + 1 < row_starts.size(); ++row)
          if (row_starts[row + 1] - row_starts[row] !=
              row_starts[first + 1] - row_starts[first])
            return 0;
        return first + 1 < row_starts.size() ?
                 row_starts[first + 1] - row_starts[first] :
                 0;
      }

      /**
       * The order of @p n values that rise or fall evenly; empty for any
       * others.
       */
      std::vector<std::size_t>
      ranks(const std::size_t first,
            const std::size_t stride,
            const std::size_t n) const
      {
        std::vector<std::size_t> result(n);
        const double step = n > 1 ? values[first + stride] - values[first] : 1;
        for (std::size_t i = 0; i < n; ++i)
          if (std::abs(values[first + i * stride] - values[first] -
                       static_cast<double>(i) * step) < 0.01 * std::abs(step))
            result[i] = step > 0 ? i : n - 1 - i;
          else
            return {};
        return result;
      }

      /**
       * pandas and spreadsheets put numbers or coordinates above the columns of
       * a plane grid, before its rows, or both. These decide the order.
       */
      void
      drop_numbered_margins()
      {
        const std::size_t nx = shape[0], ny = shape[1],
                          n_rows = row_starts.size() - 1, top = n_rows - ny;
        if (shape[2] > 1 || nx < 2 || ny < 2 || top > 1)
          return;
        const std::size_t length = row_length(top), left = length - nx;
        if (left > 1 || top + left == 0 ||
            (top == 1 && row_starts[1] != nx && row_starts[1] != length))
          return;
        std::vector<std::size_t> columns(nx), rows(ny);
        std::iota(columns.begin(), columns.end(), 0);
        std::iota(rows.begin(), rows.end(), 0);
        // Without the empty corner, only counting from 0 or 1 tells a margin
        // from data.
        const bool has_corner = top + left == 2 && row_starts[1] == nx;
        const auto margin     = [&](const std::size_t first,
                                const std::size_t stride,
                                const std::size_t n) {
          const bool counts = (values[first] == 0 || values[first] == 1) &&
                              values[first + stride] == values[first] + 1;
          return has_corner || counts ? ranks(first, stride, n) :
                                            std::vector<std::size_t>();
        };
        if (top == 1)
          columns = margin(row_starts[1] - nx, 1, nx);
        if (left == 1)
          rows = margin(row_starts[top], length, ny);
        if (columns.empty() || rows.empty())
          return;
        std::vector<double> inner(n_blocks);
        for (std::size_t j = 0; j < ny; ++j)
          for (std::size_t i = 0; i < nx; ++i)
            inner[rows[j] * nx + columns[i]] =
              values[row_starts[top + j] + left + i];
        values     = std::move(inner);
        row_starts = {0, n_blocks};
      }

      /**
       * An empty cell at the end of a row may be a margin, or a missing value.
       */
      void
      name_short_row() const
      {
        std::size_t row = 0;
        for (TableLines lines = start;
             lines.next() && row + 1 < row_starts.size();)
          if (const std::string_view line = lines.data(); !trim(line).empty())
            {
              const std::size_t length = row_starts[row + 1] - row_starts[row];
              if (length < shape[0] &&
                  (line.find_first_of(",;\t") == 0 ||
                   line.find_last_of(",;\t") + 1 == line.size()))
                lines.fail(formatted("a cell of this row is empty: it has {} "
                                     "values, and the grid has rows of {}.",
                                     length,
                                     shape[0]));
              ++row;
            }
      }

      void
      refuse_two_readings() const
      {
        const std::size_t n_rows = row_starts.size() - 1, length = row_length();
        // Blank lines may set the components apart.
        const bool in_parts =
          !gaps.empty() && std::count(gaps.begin(), gaps.end(), n_blocks) > 0 &&
          gaps.size() + 1 < n_rows;
        const bool is_uniform =
          std::all_of(values.begin(), values.end(), [this](const double value) {
            return value == values[0];
          });
        if (n_rows == n_blocks && length > 1 &&
            !(length == shape[0] && (in_parts || is_uniform)))
          throw InputError(
            file_name,
            formatted(
              "the file has a row of {} values for each block. They may be all "
              "kx, then all ky, and so on; or each row may hold the components "
              "or the place of one block. Put a heading over each column, such "
              "as k, or x, y, kx and ky; or give one value in each line.",
              length));
        if (n_rows == shape[0] && length == shape[1] && n_rows != length &&
            shape[2] == 1 && std::min(n_rows, length) > 1 && !is_uniform)
          throw InputError(
            file_name,
            formatted(
              "the file has {} rows of {} values, and the grid has {} rows of "
              "{} blocks. The table may be transposed, with y fastest, or may "
              "have x fastest and break its lines elsewhere. Save it with {} "
              "values in a row, or with one.",
              n_rows,
              length,
              length,
              n_rows,
              n_rows));
      }

      TableLines                         start;
      const std::string                 &file_name;
      const std::array<unsigned int, 3> &shape;
      std::size_t                        n_blocks;
      std::optional<TableLines>          mixed_line;
      std::string_view                   separators   = " \t;,|";
      char                               decimal_mark = '.';
      bool                has_text_labels = false, has_one_heading = false;
      std::vector<double> values;

      /**
       * Places among the values.
       */
      std::vector<std::size_t> row_starts, gaps;
    };
  } // namespace


  std::vector<double>
  read_number_table(const std::string                 &text,
                    const std::string                 &file_name,
                    const std::array<unsigned int, 3> &shape)
  {
    return NumberTable(text, file_name, shape).read();
  }
} // namespace saltus
