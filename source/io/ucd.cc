// AVS's unstructured cell data, as text.

#include <cmath>

#include "base/text.h"
#include "io/array_grid.h"
#include "io/mesh_formats.h"
#include "io/scanner.h"

namespace saltus
{
  namespace
  {
    using UcdIndices = std::map<long long, std::size_t>;

    std::size_t
    ucd_index(Scanner &in, const UcdIndices &indices, const char *what)
    {
      const long long number = in.integer();
      if (indices.count(number) == 0)
        in.fail(formatted("the file defines no {} {}.", what, number));
      return indices.at(number);
    }

    void
    read_ucd_data(Scanner                  &in,
                  const UcdIndices         &indices,
                  const ArrayGrid::Location location,
                  ArrayGrid                &grid)
    {
      std::vector<std::size_t> widths(
        in.checked_count(in.integer(), "arrays", 2));
      std::size_t total = 0;
      for (std::size_t &width : widths)
        total += width = in.checked_count(in.integer(), "components");
      in.checked_count(static_cast<long long>(std::max(total, widths.size())),
                       "components",
                       indices.size() + 1);
      in.rest_of_line();
      std::vector<std::string>         names;
      std::vector<std::vector<double>> arrays;
      for (const std::size_t width : widths)
        {
          const std::string_view label = in.rest_of_line();
          names.emplace_back(trim(label.substr(0, label.find(','))));
          arrays.emplace_back(width * indices.size(), NAN);
        }
      for (std::size_t row = 0; row < indices.size(); ++row)
        {
          const std::size_t index =
            ucd_index(in,
                      indices,
                      location == ArrayGrid::Location::cells ? "cell" : "node");
          for (std::size_t a = 0; a < widths.size(); ++a)
            for (std::size_t i = 0; i < widths[a]; ++i)
              arrays[a][index * widths[a] + i] =
                parse_number(in.word()).value_or(NAN);
        }
      for (std::size_t a = 0; a < widths.size(); ++a)
        grid.add_array(names[a], location, std::move(arrays[a]));
    }
  } // namespace


  MeshData
  read_ucd(MeshInput &&input)
  {
    Scanner in(input.content, input.file_name);
    while (in.peek_word().substr(0, 1) == "#")
      in.rest_of_line();
    if (!parse_integer(in.peek_word()))
      in.fail("cannot read this as a UCD or an Abaqus file, which start with "
              "the number of nodes and with a keyword.");
    const std::size_t n_nodes = in.checked_count(in.integer(), "nodes", 8),
                      n_cells = in.checked_count(in.integer(), "cells", 8);
    const bool has_node_data  = in.integer() > 0,
               has_cell_data  = in.integer() > 0;
    in.integer();

    ArrayGrid grid;
    grid.first_number      = 1;
    grid.materials_conduct = false;
    grid.has_default_ids   = true;
    UcdIndices nodes, cells;
    while (nodes.size() < n_nodes)
      {
        if (const long long number = in.integer();
            !nodes.try_emplace(number, nodes.size()).second)
          in.fail(formatted("node {} is defined twice.", number));
        for (unsigned int d = 0; d < 3; ++d)
          grid.points.push_back(in.number());
      }

    auto types =
      ArrayGrid::types_named({"pt", "line", "tri", "quad", "tet", "hex"});
    types["prism"] = {ArrayGrid::prism, 6};
    types["pyr"]   = {ArrayGrid::pyramid, 5};
    std::vector<double> materials;
    while (materials.size() < n_cells)
      {
        cells.try_emplace(in.integer(), materials.size());
        materials.push_back(in.number());
        const std::string name = lower_case(in.word());
        if (types.count(name) == 0)
          in.fail("the cell type " + in_quotes(name) + " is not supported. " +
                  use_known_cells);
        std::vector<double> corners(types.at(name).second);
        for (double &corner : corners)
          corner = static_cast<double>(ucd_index(in, nodes, "node"));
        // The apex comes first here.
        if (name == "pyr")
          std::rotate(corners.begin(), corners.begin() + 1, corners.end());
        grid.add_cell(types.at(name).first, corners);
      }
    grid.add_array(
      "material", ArrayGrid::Location::cells, std::move(materials));
    if (has_node_data)
      read_ucd_data(in, nodes, ArrayGrid::Location::points, grid);
    if (has_cell_data && cells.size() < n_cells)
      in.fail("two cells have one number, so the cell data are ambiguous.");
    if (has_cell_data)
      read_ucd_data(in, cells, ArrayGrid::Location::cells, grid);
    return mesh_from_grid(grid, input);
  }
} // namespace saltus
