#include <charconv>
#include <cmath>
#include <utility>

#include "base/files.h"
#include "base/text.h"
#include "io/vtk/vtk_formats.h"

namespace saltus
{
  namespace
  {
    /**
     * VTK writes a blank in a name as %20.
     */
    std::string
    unescaped_name(const std::string_view word)
    {
      std::string name;
      for (std::size_t i = 0; i < word.size(); ++i)
        if (unsigned char code = 0;
            word[i] == '%' && i + 2 < word.size() &&
            std::from_chars(&word[i + 1], &word[i + 1] + 2, code, 16).ptr ==
              &word[i + 1] + 2)
          {
            name += static_cast<char>(code);
            i += 2;
          }
        else
          name += word[i];
      return name;
    }

    std::vector<double>
    legacy_numbers(Scanner               &in,
                   const bool             binary,
                   const std::size_t      n,
                   const std::string_view type_name)
    {
      if (binary && lower_case(type_name) == "bit")
        return vtk_bits(in.bytes((n + 7) / 8), n);
      in.checked_count(static_cast<long long>(n), "values");
      const NumberFormat type = vtk_number_format(type_name);
      if (type.size == 0 && (binary || lower_case(type_name) != "bit"))
        in.fail("the type " + in_quotes(type_name) + " is not one of numbers.");
      if (binary)
        return type.decode(in.bytes(n * type.size), true);
      std::vector<double> values(n);
      for (double &value : values)
        value = vtk_number(in);
      return values;
    }

    class LegacyVtkReader
    {
    public:
      LegacyVtkReader(const std::string &content, const std::string &file_name)
        : in(content, file_name)
        , file_name(file_name)
      {
      }

      ArrayGrid
      read()
      {
        if (canonical_name(in.rest_of_line()).rfind("# vtk", 0) != 0)
          in.fail("a VTK file starts with \"# vtk DataFile Version\".");
        in.rest_of_line();
        binary = lower_case(in.word()) == "binary";
        while (!in.at_end())
          {
            in.section = in_quotes(in.peek_word());
            if (const std::string keyword = lower_case(in.word());
                !read_geometry(keyword) && !read_data(keyword))
              in.fail("the section " + in.section +
                      " is not one of a VTK grid.");
          }

        // VTK numbers the cells of a surface in this order, whatever the
        // file's.
        for (const char *kind :
             {"cells", "vertices", "lines", "polygons", "triangle_strips"})
          append_cells(kind);
        if (data_set == "structured_grid")
          grid.add_block_cells(shape, file_name);
        if (data_set == "structured_points")
          {
            check_block_size(shape, file_name);
            for (unsigned int d = 0; d < 3; ++d)
              for (lines[d].clear();
                   static_cast<double>(lines[d].size()) < shape[d];)
                lines[d].push_back(
                  spacing[d] *
                  (first_index[d] + static_cast<double>(lines[d].size())));
          }
        if (data_set == "structured_points" || data_set == "rectilinear_grid")
          grid.add_lattice(lines, file_name, origin, direction);
        return std::move(grid);
      }

    private:
      struct CellList
      {
        std::vector<double> nodes, ends;
      };

      std::size_t
      count()
      {
        return in.checked_count(in.integer(), "values");
      }

      /**
       * Reads the name of a number type, which ends its line, and the numbers.
       */
      std::vector<double>
      typed_numbers(const std::size_t n)
      {
        const std::string_view type = in.word();
        in.rest_of_line();
        return legacy_numbers(in, binary, n, type);
      }

      /**
       * A binary string starts with its length, whose first two bits say in how
       * many bytes.
       */
      void
      skip_binary_string()
      {
        const auto  first  = in.binary<unsigned char>();
        std::size_t length = first & 63U;
        for (unsigned int i = 1; i < 8U >> (first >> 6U); ++i)
          length = length << 8U | in.binary<unsigned char>();
        in.bytes(length);
      }

      void
      skip_values(const std::size_t n, const std::string &type)
      {
        const bool is_text =
          type == "string" || type == "utf8_string" || type == "variant";
        if (binary && !is_text)
          {
            if (type != "bit" && vtk_number_format(type).size == 0)
              in.fail("the type " + in_quotes(type) + " is unknown.");
            in.bytes(type == "bit" ? (n + 7) / 8 :
                                     n * vtk_number_format(type).size);
            return;
          }
        for (std::size_t i =
               in.checked_count(static_cast<long long>(n), "values");
             i > 0;
             --i)
          if (!is_text)
            in.word();
          else if (binary && type != "variant")
            skip_binary_string();
          else
            in.rest_of_line();
      }

      /**
       * The values are parsed only if they are used.
       */
      void
      keep(const std::string_view name,
           const std::size_t      n,
           const std::string_view type)
      {
        grid.arrays.push_back(
          {decode_text(unescaped_name(name), file_name),
           location,
           [start = in, is_binary = binary, n, type](std::size_t) {
             Scanner again = start;
             return legacy_numbers(again, is_binary, n, type);
           }});
        skip_values(n, lower_case(type));
      }

      bool
      skips(const std::string &word)
      {
        Scanner ahead = in;
        if (lower_case(ahead.peek_word().substr(0, 16)) != word)
          return false;
        in.word();
        return true;
      }

      void
      read_cells(CellList &cells)
      {
        const std::size_t n = count(), size = count();
        in.rest_of_line();
        cells = {};
        if (skips("offsets"))
          {
            cells.ends = typed_numbers(n);
            cells.ends.erase(cells.ends.begin(),
                             cells.ends.begin() + (n > 0 ? 1 : 0));
            if (skips("metadata"))
              skip_metadata();
            in.word();
            cells.nodes = typed_numbers(size);
            return;
          }
        const std::vector<double> list =
          legacy_numbers(in, binary, size, "int");
        for (auto next = list.begin(); next != list.end();)
          {
            if (!(*next >= 0 && *next < static_cast<double>(list.end() - next)))
              in.fail("a cell has more points than the list of cells holds.");
            const auto end = next + 1 + static_cast<std::ptrdiff_t>(*next);
            cells.nodes.insert(cells.nodes.end(), next + 1, end);
            cells.ends.push_back(static_cast<double>(cells.nodes.size()));
            next = end;
          }
      }

      void
      append_cells(const std::string &kind)
      {
        const CellList cells = std::exchange(cell_lists[kind], {});
        for (const double end : cells.ends)
          grid.cell_ends.push_back(
            end + static_cast<double>(grid.connectivity.size()));
        grid.connectivity.insert(
          grid.connectivity.end(), cells.nodes.begin(), cells.nodes.end());
        const std::map<std::string, double> types = {{"vertices", 2},
                                                     {"lines", 4},
                                                     {"polygons", 7},
                                                     {"triangle_strips", 6}};
        if (kind != "cells")
          grid.cell_types.insert(
            grid.cell_types.end(), cells.ends.size(), types.at(kind));
      }

      /**
       * It ends with a blank line, but the name of a component may be one too.
       */
      void
      skip_metadata()
      {
        in.rest_of_line();
        for (std::string line;
             !(line = lower_case(trim(in.rest_of_line()))).empty();)
          for (std::size_t i = 0; line == "component_names" && i < n_components;
               ++i)
            in.rest_of_line();
      }

      void
      read_field()
      {
        in.word();
        for (std::size_t n = count(); n > 0; --n)
          {
            if (skips("metadata"))
              skip_metadata();
            const std::string_view name = in.word();
            if (name == "NULL_ARRAY")
              continue;
            n_components = count();
            const std::size_t n_tuples =
              std::min<unsigned long long>(in.integer(), 1ULL << 31U);
            const std::string_view type = in.word();
            in.rest_of_line();
            keep(name, n_components * n_tuples, type);
          }
      }

      bool
      read_geometry(const std::string &keyword)
      {
        if (keyword == "dataset")
          data_set = lower_case(in.word());
        else if (keyword == "points")
          {
            n_components = 3;
            grid.points  = typed_numbers(3 * count());
          }
        else if (keyword == "cells" || keyword == "vertices" ||
                 keyword == "lines" || keyword == "polygons" ||
                 keyword == "triangle_strips")
          read_cells(cell_lists[keyword]);
        else if (keyword == "cell_types")
          {
            const std::size_t n = count();
            in.rest_of_line();
            grid.cell_types = legacy_numbers(in, binary, n, "int");
          }
        else if (keyword == "dimensions" || keyword == "origin" ||
                 keyword == "spacing" || keyword == "aspect_ratio")
          for (double &value : keyword == "dimensions" ?
                                 shape :
                                 (keyword == "origin" ? origin : spacing))
            value = in.number();
        else if (keyword == "extent")
          for (unsigned int d = 0; d < 3; ++d)
            {
              first_index[d] = in.number();
              shape[d]       = in.number() - first_index[d] + 1;
            }
        else if (keyword == "direction")
          for (double &value : direction)
            value = in.number();
        else if (keyword.substr(1) == "_coordinates" && keyword[0] >= 'x' &&
                 keyword[0] <= 'z')
          lines[keyword[0] - 'x'] = typed_numbers(count());
        else
          return false;
        return true;
      }

      void
      read_attribute(const std::string &keyword, const std::size_t components)
      {
        const std::string_view name = in.word();
        n_components                = components > 0 ? components : count();
        const bool             is_colour = keyword == "color_scalars";
        const std::string_view type =
          is_colour ? (binary ? "unsigned_char" : "float") : in.word();
        const std::string_view rest = trim(in.rest_of_line());
        if (keyword == "scalars")
          {
            n_components =
              in.checked_count(parse_integer(rest).value_or(1), "components");
            if (skips("lookup_table"))
              in.rest_of_line();
          }
        keep(name, n_items * n_components, type);
      }

      bool
      read_data(const std::string &keyword)
      {
        // With 0, the number of components follows the name.
        static const std::map<std::string, std::size_t> attributes = {
          {"scalars", 1},
          {"vectors", 3},
          {"normals", 3},
          {"tensors", 9},
          {"tensors6", 6},
          {"global_ids", 1},
          {"pedigree_ids", 1},
          {"edge_flags", 1},
          {"texture_coordinates", 0},
          {"color_scalars", 0}};
        if (keyword == "cell_data" || keyword == "point_data")
          {
            location = keyword == "cell_data" ? ArrayGrid::Location::cells :
                                                ArrayGrid::Location::points;
            n_items  = std::min<unsigned long long>(in.integer(), 1ULL << 31U);
          }
        else if (attributes.count(keyword) > 0)
          read_attribute(keyword, attributes.at(keyword));
        else if (keyword == "lookup_table")
          {
            in.word();
            const std::size_t n = count();
            in.rest_of_line();
            skip_values(4 * n, "unsigned_char");
          }
        else if (keyword == "field")
          read_field();
        else if (keyword == "metadata")
          skip_metadata();
        else
          return false;
        return true;
      }

      Scanner             in;
      const std::string  &file_name;
      ArrayGrid           grid;
      std::string         data_set;
      bool                binary   = false;
      ArrayGrid::Location location = ArrayGrid::Location::field;
      std::size_t         n_items = 0, n_components = 0;
      Coordinates         shape = {}, first_index = {}, origin = {},
                  spacing             = {1, 1, 1};
      std::array<double, 9> direction = {1, 0, 0, 0, 1, 0, 0, 0, 1};
      std::array<std::vector<double>, 3> lines;
      std::map<std::string, CellList>    cell_lists;
    };
  } // namespace


  ArrayGrid
  read_legacy_vtk(const std::string &bytes, const std::string &file_name)
  {
    return LegacyVtkReader(bytes, file_name).read();
  }
} // namespace saltus
