// Seeded random meshes and fields, written in each format and read back.

#include <cstring>

#include "base/files.h"
#include "io/eclipse/grdecl.h"
#include "io/mesh_formats.h"
#include "io/tables/grid_values.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Writes the numbers of a gmsh 4.1 file as text or as bytes.
   */
  struct GmshWriter
  {
    template <typename Number>
    void
    put(const std::initializer_list<Number> numbers)
    {
      for (const Number number : numbers)
        if (binary)
          text.append(reinterpret_cast<const char *>(&number), sizeof(number));
        else
          text += (std::is_integral_v<Number> ?
                     formatted("{}", number) :
                     exact_text(static_cast<double>(number))) +
                  ' ';
    }

    bool        binary;
    std::string text;
  };

  std::string
  as_gmsh_41(const MeshData &mesh, const bool binary, std::mt19937 &generator)
  {
    std::vector<std::size_t> tags(mesh.vertices.size()), order(tags.size());
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), generator);
    for (std::size_t i = 0; i < tags.size(); ++i)
      tags[order[i]] = 5 + 1000003 * i;
    std::shuffle(order.begin(), order.end(), generator);

    const int  dim = static_cast<int>(mesh.dimension);
    GmshWriter out{binary, formatted("$MeshFormat\n4.1 {:d} 8\n", binary)};
    if (binary)
      out.put({1});
    out.text +=
      "\n$EndMeshFormat\n$Unknown\n$Nodes are not here\n$EndUnknown\n$Nodes\n";
    out.put<std::size_t>({1, tags.size(), 5, 0});
    out.put({dim, 1, 1});
    out.put({tags.size()});
    for (const std::size_t v : order)
      out.put({tags[v]});
    for (const std::size_t v : order)
      {
        out.put(
          {mesh.vertices[v][0], mesh.vertices[v][1], mesh.vertices[v][2]});
        for (int parameter = 0; parameter < dim; ++parameter)
          out.put({0.5});
      }
    out.text += "\n$EndNodes\n$Elements\n";
    out.put<std::size_t>({1, mesh.n_cells(), 1, mesh.n_cells()});
    out.put({dim, 1, 2 * dim - (mesh.kind(0) == simplex ? 2 : 1)});
    out.put<std::size_t>({mesh.n_cells()});
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        out.put<std::size_t>({cell + 1});
        for (unsigned int v = 0; v < mesh.cells[cell].size(); ++v)
          out.put({tags[mesh.cells[cell][mesh.kind(0) == simplex ?
                                           v :
                                           v ^ ((v >> 1U) & 1U)]]});
      }
    return out.text + "\n$EndElements\n";
  }

  std::string
  as_numpy(const std::vector<double> &values,
           const std::string         &shape,
           const bool                 fortran_order)
  {
    const std::string header =
      formatted("{{'descr': '<f8', 'fortran_order': {}, 'shape': ({}), }}\n",
                fortran_order ? "True" : "False",
                shape);
    return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) +
           '\0' + header +
           std::string(reinterpret_cast<const char *>(values.data()),
                       values.size() * sizeof(double));
  }

  std::vector<double>
  read_field(const std::string &bytes,
             const unsigned int nx,
             const unsigned int ny)
  {
    Warnings warnings;
    return read_coefficients(
             bytes, "field", read_text, {{nx, ny, 1}, 2, nullptr}, warnings)
      .values;
  }
} // namespace


TEST_CASE(gmsh_meshes_survive_any_numbering)
{
  std::mt19937 generator(11);
  for (const CellType &type : cell_types())
    for (const bool binary : {false, true})
      {
        const MeshData mesh = make_box({type.dimension,
                                        type.is_simplex ? simplex : hypercube,
                                        {-0.1, 3, 0},
                                        {1e3 / 7, 4, 1},
                                        {3, 2, 2},
                                        Diagonal::rising});
        Warnings       warnings;
        const MeshData read =
          read_gmsh({as_gmsh_41(mesh, binary, generator), "mesh", warnings});
        expect(std::equal(mesh.cells.entries.begin(),
                          mesh.cells.entries.end(),
                          read.cells.entries.begin(),
                          read.cells.entries.end(),
                          [&](const unsigned int a, const unsigned int b) {
                            return mesh.vertices[a] == read.vertices[b];
                          }),
               "the same cells");
      }
}


TEST_CASE(fields_survive_any_way_of_saving)
{
  std::mt19937 generator(12);
  for (unsigned int trial = 0; trial < 200; ++trial)
    {
      const unsigned int  nx = 3 + generator() % 4, ny = 2 + generator() % 3;
      std::vector<double> values(nx * ny), by_columns(values.size());
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] = by_columns[i % nx * ny + i / nx] =
          i > 0 && generator() % 3 == 0 ?
            values[i - 1] :
            std::exp(std::uniform_real_distribution<>(-30, 10)(generator));

      const std::string separator =
        std::array{" ", "\t", ",", ";", ", ", "   "}[generator() % 6];
      const bool decimal_commas = separator[0] != ',' && generator() % 2 == 0,
                 fortran        = generator() % 2 == 0;
      std::string table         = std::array{"",
                                     "Permeability, in mD\n\n",
                                     "# 12 values\n",
                                     "3D model of 2024\n"}[generator() % 4],
                  deck          = "-- a / comment\npermx\n";
      for (unsigned int i = 0, run = 1; i < values.size(); ++i, ++run)
        {
          std::string number = exact_text(values[i]);
          if (i + 1 == values.size() || values[i + 1] != values[i])
            deck += formatted("{}*{}{}",
                              std::exchange(run, 0),
                              number,
                              generator() % 2 == 0 ? " " : " -- more\r\n");
          std::replace(
            number.begin(), number.end(), '.', decimal_commas ? ',' : '.');
          std::replace(number.begin(), number.end(), 'e', fortran ? 'D' : 'E');
          table +=
            number + ((i + 1) % nx != 0 ?
                        separator :
                        std::array{"\n", "\r\n", "\n\n"}[generator() % 3]);
        }
      expect(read_field(table, nx, ny) == values, "the table " + table);
      const std::vector<double> from_deck = read_field(deck + "/", nx, ny);
      expect(std::equal(values.begin(),
                        values.end(),
                        from_deck.begin(),
                        [&](const double &value, double) {
                          return value ==
                                 from_deck[2 * (&value - values.data())];
                        }),
             "the deck " + deck);
      expect(read_field(as_numpy(values, formatted("{}, {}", ny, nx), false),
                        nx,
                        ny) == values,
             "the array in C order");
      expect(read_field(as_numpy(by_columns, formatted("{}, {}", ny, nx), true),
                        nx,
                        ny) == values,
             "the array in Fortran order");
    }
}


TEST_CASE(a_row_for_each_block_needs_headings)
{
  expect(read_field("x,y,ky [mD],kx [mD]\n0,0,5,1\n1,0,6,2\n0,1,7,3\n1,1,8,4\n",
                    2,
                    2) == std::vector<double>{1, 5, 2, 6, 3, 7, 4, 8},
         "named columns");
  expect_input_error([] { read_field("0 0 1\n1 0 2\n0 1 3\n1 1 4\n", 2, 2); },
                     {"a row of 3 values for each block", "heading"});
  expect_input_error([] { read_field("1.0,,2\n3,4\n", 2, 2); },
                     {"field:1", "empty"});
  expect_input_error(
    [] {
      read_field(as_numpy(std::vector<double>(6, 1), "3, 2", false), 3, 2);
    },
    {"shape (3, 2)", "needs (2, 3)"});
}


TEST_CASE(a_bad_cell_in_the_first_row_is_named)
{
  expect_input_error([] { read_field("N/A 2 3\n4 5 6\n", 3, 2); },
                     {"field:1", "N/A 2 3"});
}


TEST_CASE(other_formats_of_dealii)
{
  const std::string ucd =
    "6 3 0 0 0\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n1 7 quad "
    "1 2 5 4\n2 8 quad 2 3 6 5\n3 4 line 1 4\n";
  const std::string abaqus =
    "*Heading\n*Node\n1, 0, 0, 0\n2, 2, 0, 0\n3, 2, 1, 0\n4, 0, 1, 0\n5, 0, 0, "
    "3\n6, 2, 0, 3\n7, 2, 1, 3\n8, 0, 1, 3\n"
    "*Element, type=C3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n";
  expect_close(
    solve(unit_drop("4") + Settings{"Mesh/File=" + write_file("mesh.inp", ucd),
                                    "Material 7/Coefficient=1",
                                    "Material 8/Coefficient=3"})
      .boundary_flux.at("xmax"),
    0.75,
    1e-6,
    "the outflow");
  expect_close(
    solve(unit_drop() + Settings{"Mesh/File=" + write_file("mesh.inp", abaqus)})
      .boundary_flux.at("xmax"),
    1.5,
    1e-6,
    "the outflow");
  for (const std::string &damaged :
       {ucd.substr(0, 70), "2000000000" + ucd, std::string("nonsense")})
    expect_input_error(
      [&] { solve({"Mesh/File=" + write_file("mesh.inp", damaged)}); },
      {"mesh.inp:", damaged[0] == 'n' ? "cannot read" : "early"});
}
