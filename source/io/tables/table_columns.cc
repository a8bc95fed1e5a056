#include "io/tables/table_columns.h"

#include <algorithm>

#include "base/text.h"
#include "io/file_notes.h"

namespace saltus
{
  namespace
  {
    using TableRole = TableColumns::Role;

    constexpr std::size_t max_columns = 1000, max_title_lines = 200;

    /**
     * Sets the role of a column of K, from its name without the unit.
     */
    bool
    name_coefficient(const std::string &name, TableColumns::Column &column)
    {
      for (const std::string &stem :
           split("hydraulicconductivity thermalconductivity permeability "
                 "conductivity diffusivity coefficient lambda kappa value perm "
                 "cond ksat hk k",
                 ' '))
        for (const bool axis_follows : {true, false})
          {
            if (name.size() < stem.size() ||
                name.compare(axis_follows ? 0 : name.size() - stem.size(),
                             stem.size(),
                             stem) != 0)
              continue;
            const std::string axis = name.substr(axis_follows ? stem.size() : 0,
                                                 name.size() - stem.size());

            if (is_listed(axis, "horizontal vertical") ||
                (axis_follows && is_listed(axis, "h v")))
              column.role = axis[0] == 'h' ? TableRole::horizontal_coefficient :
                                             TableRole::vertical_coefficient;
            else if (axis.empty() ||
                     (axis_follows &&
                      is_listed(axis,
                                "x y z xx yy zz xy xz yz 11 22 33 12 13 23")))
              {
                column.role       = TableRole::coefficient;
                const auto number = [](const char c) {
                  return static_cast<unsigned int>(c - (c >= 'x' ? 'x' : '1'));
                };
                column.axis        = axis.empty() ? 0 : number(axis.front());
                column.second_axis = axis.empty() ? 0 : number(axis.back());
              }
            else
              continue;
            return true;
          }
      return false;
    }

    bool
    is_unit(const std::string &text)
    {
      return is_listed(text.rfind("in", 0) == 0 ? text.substr(2) : text,
                       "m mm cm km ft d md darcy millidarcy m2 cm2 ms cms md1 "
                       "ms1 mday ftd ftday m2s wmk wm1k1 sm si");
    }

    bool
    name_place(const std::string &name, TableColumns::Column &column)
    {
      const std::array<const char *, 3>
        indices     = {"i ix ii col column",
                       "j iy jj row",
                       "iz kk kidx kindex layer"},
        coordinates = {
          "x xc xcentre xcenter centrex centerx xcoord xcoordinate easting",
          "y yc ycentre ycenter centrey centery ycoord ycoordinate northing",
          "z zc zcentre zcenter centrez centerz zcoord zcoordinate elevation"};
      for (column.axis = 0; column.axis < 3; ++column.axis)
        if (const char letter = "ijk"[column.axis];
            is_listed(name, indices[column.axis]) ||
            name == letter + std::string("index") ||
            name == letter + std::string("idx"))
          {
            column.role = TableRole::index;
            return true;
          }
        else if (is_listed(name, coordinates[column.axis]))
          {
            column.role = TableRole::coordinate;
            return true;
          }
      column.axis = 2;
      if (name == "depth")
        column.role = TableRole::depth;
      else if (is_listed(name,
                         "id index no nr n cell cellid block blockid unnamed0"))
        column.role = TableRole::serial_number;
      else if (is_listed(
                 name,
                 "material materialid materialname mat matid name zone region "
                 "facies rock rocktype soil soiltype lithology phase group"))
        column.role = TableRole::material;
      return column.role != TableRole::other;
    }

    /**
     * A unit may follow the name: in brackets, or after a blank, _, / or comma.
     */
    TableColumns::Column
    column_for(const std::string_view heading)
    {
      TableColumns::Column column{std::string(heading)};
      if (heading.empty())
        column.role = TableRole::serial_number;
      if (heading.empty() || heading.size() > 100)
        return column;
      if ((heading.substr(0, 2) == "\u03bb" ||
           heading.substr(0, 2) == "\u03ba") &&
          name_coefficient(
            "k" + bare_name(heading.substr(0, heading.find_first_of(" /"))),
            column))
        return column;
      for (std::size_t end = heading.size();
           end > 0 && end != std::string_view::npos;
           end = heading.find_last_of(" _/,", end - 1))
        if (const std::string name = bare_name(heading.substr(0, end));
            (end == heading.size() ||
             is_unit(bare_name(heading.substr(end)))) &&
            (name_coefficient(name, column) || name_place(name, column)))
          break;
      return column;
    }

    std::vector<std::string_view>
    cells_of(const std::string_view line, const std::string_view separators)
    {
      std::vector<std::string_view> cells;
      for_cells(
        line.substr(0, 1U << 20U),
        separators,
        [&cells](const std::string_view cell) { cells.push_back(cell); });
      while (!cells.empty() && cells.back().empty())
        cells.pop_back();
      return cells;
    }

    bool
    has_number(const std::vector<std::string_view> &cells)
    {
      return std::any_of(cells.begin(), cells.end(), is_number_cell);
    }

    /**
     * The columns that @p heading gives to the cells of the @p first row, if it
     * names K over a number. R has no heading over its names of rows.
     */
    std::vector<TableColumns::Column>
    match_heading(std::string_view                     heading,
                  const std::string_view               marks,
                  const std::vector<std::string_view> &first,
                  const bool                           same_marks)
    {
      heading.remove_prefix(
        heading.find_first_not_of("#%") == 0 ?
          0 :
          std::min(heading.find_first_not_of("#% "), heading.size()));
      std::vector<std::string_view> names = cells_of(heading, marks);
      if (names.size() + 1 == first.size() && heading.substr(0, 1) == "\"" &&
          marks == " \t")
        names.insert(names.begin(), "");
      std::vector<TableColumns::Column> columns;
      if (names.size() < 2 || names.size() > max_columns || has_number(names) ||
          (same_marks && marks != " \t" ? first.size() > names.size() :
                                          first.size() != names.size()))
        return columns;
      std::transform(
        names.begin(), names.end(), std::back_inserter(columns), column_for);
      for (std::size_t c = 0; c < first.size(); ++c)
        if (TableColumns::gives_coefficient(columns[c]) &&
            (is_number_cell(first[c]) || names.size() == first.size()))
          return columns;
      return {};
    }

    void
    read_rows(TableLines             lines,
              const std::string_view marks,
              const std::size_t      max_rows,
              TableColumns          &table)
    {
      DecimalMark mark;
      do
        {
          const std::vector<std::string_view> cells =
            cells_of(lines.data(), marks);
          if (cells.empty())
            continue;
          if (table.line_numbers.size() == max_rows)
            lines.fail(
              formatted("the table has more than {} rows, which is far more "
                        "than the mesh has blocks or materials.",
                        max_rows));
          if (cells.size() > table.columns.size() ||
              (marks == " \t" && cells.size() < table.columns.size()))
            lines.fail(
              formatted("this row has {} cells, and the headings are {}. Put "
                        "quotes around a cell that holds a separator.",
                        cells.size(),
                        table.columns.size()));
          table.line_numbers.push_back(lines.number);
          for (std::size_t c = 0; c < table.columns.size(); ++c)
            {
              TableColumns::Column &column = table.columns[c];
              // Any of the first columns may name the materials.
              if (column.role != TableRole::other || c < 3)
                column.cells.push_back(c < cells.size() ? cells[c] : "");
              if (c < cells.size() && column.role <= TableRole::depth)
                mark.look_at(cells[c], lines);
            }
        }
      while (lines.next());
      table.decimal_mark = mark.decide(marks == ";");
    }
  } // namespace


  std::optional<TableColumns>
  TableColumns::find(const std::string &text,
                     const std::string &file_name,
                     const std::size_t  max_rows)
  {
    const std::array<std::string_view, 5> all_marks = {
      "\t", ";", ",", "|", " \t"};
    // A row of units may stand between the headings and the numbers.
    std::vector<std::string_view> above;
    for (TableLines lines{text, &file_name};
         lines.next() && above.size() < max_title_lines;
         above.push_back(lines.line))
      for (const bool same_marks : {true, false})
        for (const std::string_view marks : all_marks)
          {
            const std::vector<std::string_view> first =
              cells_of(lines.data(), marks);
            if ((first.size() < 2 &&
                 (marks == " \t" ||
                  lines.data().find(marks) == std::string_view::npos)) ||
                !has_number(first))
              continue;
            for (std::size_t back = 1;
                 back <= std::min<std::size_t>(above.size(), 3);
                 ++back)
              for (const std::string_view heading_marks : all_marks)
                {
                  if ((heading_marks == marks) != same_marks ||
                      (back > 1 && has_number(cells_of(above.back(), marks))))
                    continue;
                  TableColumns table{file_name,
                                     match_heading(above[above.size() - back],
                                                   heading_marks,
                                                   first,
                                                   same_marks),
                                     {}};
                  if (table.columns.empty())
                    continue;
                  table.may_be_title =
                    !same_marks || marks == " \t" ||
                    std::any_of(table.columns.begin(),
                                table.columns.end(),
                                [](const Column &column) {
                                  return column.role == Role::other &&
                                         column.heading.find(' ') !=
                                           std::string::npos;
                                });
                  // Words of a title that happen to be as many as the first
                  // numbers.
                  if (table.may_be_title &&
                      std::all_of(first.begin(), first.end(), is_number_cell) &&
                      std::any_of(table.columns.begin(),
                                  table.columns.end(),
                                  [](const Column &column) {
                                    return column.role == Role::other &&
                                           is_listed(
                                             lower_case(column.heading.substr(
                                               0, column.heading.find(' '))),
                                             "in of then and for the field "
                                             "values table data map grid");
                                  }))
                    continue;
                  read_rows(lines, marks, max_rows, table);
                  return table;
                }
          }
    return {};
  }


  double
  TableColumns::number(const Column &column, const std::size_t row) const
  {
    if (const auto value = parse_cell(column.cells[row], decimal_mark))
      return *value;
    throw InputError(
      place(row),
      column.cells[row].empty() ?
        "the cell in the column " + in_quotes(column.heading) + " is empty." :
        "expected a finite number in the column " + in_quotes(column.heading) +
          ", found " + in_quotes(column.cells[row]) + ".");
  }


  std::string
  TableColumns::place(const std::size_t row) const
  {
    return formatted("{}:{}", file_name, line_numbers[row]);
  }
} // namespace saltus
