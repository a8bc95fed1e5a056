#include <saltus/base/internal/files.h>
#include <saltus/base/internal/text.h>
#include <saltus/io/internal/scanner.h>

#include <cmath>

#include "vtk_grid.h"

namespace saltus
{
  namespace
  {
    class LegacyVtkReader
    {
    public:
      LegacyVtkReader(const std::string &content, const std::string &file_name)
        : in(content, file_name)
      {
      }

      VtkGrid
      read()
      {
        if (canonical_name(in.rest_of_line()).rfind("# vtk", 0) != 0)
          in.fail("a VTK file starts with \"# vtk DataFile Version\".");
        in.rest_of_line();
        binary = lower_case(in.word()) == "binary";
        while (!in.at_end())
          {
            in.section = in_quotes(in.peek_word());
            read_section(lower_case(in.word()));
          }
        return std::move(grid);
      }

    private:
      std::size_t
      count()
      {
        return in.checked_count(in.integer(), "values");
      }

      std::vector<double>
      numbers(const std::size_t n, const std::string_view type_name)
      {
        in.checked_count(static_cast<long long>(n), "values");
        const NumberFormat type = vtk_number_format(type_name);
        if (type.size == 0)
          in.fail("the number type " + in_quotes(type_name) + " is unknown.");
        if (binary)
          return type.decode(in.bytes(n * type.size), true);
        std::vector<double> values(n);
        for (double &value : values)
          value = lower_case(in.peek_word()) == "nan" && !in.word().empty() ?
                    NAN :
                    in.number();
        return values;
      }

      /**
       * Reads the name of a number type, which ends its line, and the numbers.
       */
      std::vector<double>
      typed_numbers(const std::size_t n)
      {
        const std::string_view type = in.word();
        in.rest_of_line();
        return numbers(n, type);
      }

      void
      keep(const std::string_view name, std::vector<double> values)
      {
        if (in_cell_data)
          grid.cell_data[lower_case(name)] = std::move(values);
      }

      void
      read_cells(const bool are_polygons)
      {
        const std::size_t n = count(), size = count();
        in.rest_of_line();
        if (Scanner ahead = in; lower_case(ahead.peek_word()) == "offsets")
          {
            in.word();
            grid.cell_ends = typed_numbers(n);
            grid.cell_ends.erase(grid.cell_ends.begin(),
                                 grid.cell_ends.begin() + (n > 0 ? 1 : 0));
            in.word();
            grid.connectivity = typed_numbers(size);
          }
        else
          {
            const std::vector<double> list = numbers(size, "int");
            for (auto next = list.begin(); next != list.end();)
              {
                if (!(*next >= 0 &&
                      *next < static_cast<double>(list.end() - next)))
                  in.fail(
                    "a cell has more points than the list of cells holds.");
                const auto end = next + 1 + static_cast<std::ptrdiff_t>(*next);
                grid.connectivity.insert(
                  grid.connectivity.end(), next + 1, end);
                grid.cell_ends.push_back(
                  static_cast<double>(grid.connectivity.size()));
                next = end;
              }
          }
        if (are_polygons)
          grid.cell_types.assign(grid.cell_ends.size(), 7);
      }

      void
      read_scalars()
      {
        const std::string_view name = in.word(), type = in.word();
        const std::size_t      n_components = in.checked_count(
          parse_integer(trim(in.rest_of_line())).value_or(1), "components");
        if (Scanner ahead = in; lower_case(ahead.peek_word()) == "lookup_table")
          {
            in.word();
            in.rest_of_line();
          }
        keep(name, numbers(n_items * n_components, type));
      }

      void
      skip_metadata()
      {
        in.rest_of_line();
        while (!trim(in.rest_of_line()).empty())
          {
          }
      }

      void
      read_field()
      {
        in.word();
        for (std::size_t n = count(); n > 0; --n)
          {
            if (lower_case(in.peek_word()) == "metadata")
              skip_metadata();
            const std::string_view name         = in.word();
            const std::size_t      n_components = count();
            keep(name, typed_numbers(n_components * count()));
          }
      }

      void
      read_section(const std::string &keyword)
      {
        if (keyword == "dataset")
          {
            if (const std::string kind = lower_case(in.word());
                kind != "unstructured_grid" && kind != "polydata")
              in.fail("the data set is a " + in_quotes(kind) +
                      ". Save it as an unstructured grid.");
          }
        else if (keyword == "points")
          grid.points = typed_numbers(3 * count());
        else if (keyword == "cells" || keyword == "polygons")
          read_cells(keyword == "polygons");
        else if (keyword == "cell_types")
          {
            const std::size_t n = count();
            in.rest_of_line();
            grid.cell_types = numbers(n, "int");
          }
        else if (keyword == "cell_data" || keyword == "point_data")
          {
            in_cell_data = keyword == "cell_data";
            n_items = std::min<unsigned long long>(in.integer(), max_file_size);
          }
        else if (keyword == "scalars")
          read_scalars();
        else if (keyword == "vectors" || keyword == "normals" ||
                 keyword == "tensors" || keyword == "tensors6")
          {
            const std::string_view name = in.word();
            keep(name,
                 typed_numbers(n_items * (keyword == "tensors" ?
                                            9 :
                                            (keyword == "tensors6" ? 6 : 3))));
          }
        else if (keyword == "field")
          read_field();
        else if (keyword == "metadata")
          skip_metadata();
        else
          in.fail("the section " + in.section +
                  " is not one of a VTK unstructured grid.");
      }

      Scanner     in;
      VtkGrid     grid;
      bool        binary = false, in_cell_data = false;
      std::size_t n_items = 0;
    };
  } // namespace


  VtkGrid
  read_legacy_vtk(const std::string &bytes, const std::string &file_name)
  {
    return LegacyVtkReader(bytes, file_name).read();
  }
} // namespace saltus
