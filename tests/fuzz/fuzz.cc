#include <saltus/formula/expression.h>
#include <saltus/mesh/box.h>
#include <saltus/mesh/orientation.h>

#include "base/files.h"
#include "base/parameter_file.h"
#include "base/text.h"
#include "io/eclipse/egrid.h"
#include "io/eclipse/grdecl.h"
#include "io/images/image_bytes.h"
#include "io/mesh_formats.h"
#include "io/tables/grid_values.h"
#include "mesh/conformity.h"

using namespace saltus;

namespace
{
  constexpr std::array<unsigned int, 3> fuzzed_grid = {6, 4, 1};

  void
  check_fuzzed_mesh(MeshData mesh, Warnings &warnings)
  {
    if (mesh.dimension == 2)
      flatten(mesh);
    orient_cells(mesh);
    make_conforming(mesh, warnings, {0});
  }

  /**
   * Every included file is the same, so no real file is read.
   */
  std::string
  load_fixed_text(const std::string &, const std::string &)
  {
    return "PERMX\n24*1 /\n";
  }

  void
  read_fuzzed_mesh(MeshReader &read, const std::string &content)
  {
    Warnings warnings;
    check_fuzzed_mesh(read({content, "input", warnings, {}, load_fixed_text}),
                      warnings);
  }

  /**
   * Whole, and then a crop as the last of two ranks reads it.
   */
  void
  read_fuzzed_image(const std::string_view bytes, const std::string &name)
  {
    const std::optional<Image> image = read_image(bytes, name);
    if (!image)
      return;
    if (image->labels.size() < 10000)
      image->mesh();
    const auto [nx, ny, nz] = image->shape;
    MeshFileOptions options;
    options.crop = image->dimension == 2 ?
                     formatted("{},{};{},{}", nx / 2, ny / 2, nx, ny) :
                     formatted("{},{},1;{},{},{}", nx / 2, ny / 2, nx, ny, nz);
    read_image(bytes, name, options, 1, 2);
  }

  struct FuzzedSection
  {
    void
    add_to(Parameters &section)
    {
      section.add("Value", value, "");
    }

    std::string          name, place;
    Setting<std::string> value;
  };
} // namespace


void
fuzz_gmsh(const std::string &bytes)
{
  read_fuzzed_mesh(read_gmsh, bytes);
}


void
fuzz_vtk(const std::string &bytes)
{
  read_fuzzed_mesh(read_vtk, bytes);
}


void
fuzz_deck(const std::string &bytes)
{
  // A known number of blocks keeps a valid but huge grid out.
  Warnings warnings;
  MeshData mesh = mesh_from_deck(read_deck(decode_text(bytes, "input"),
                                           "input",
                                           load_fixed_text,
                                           fuzzed_grid,
                                           warnings),
                                 "input",
                                 warnings);
  orient_cells(mesh);
}


void
fuzz_egrid(const std::string &bytes)
{
  // The same bytes stand for the INIT file.
  Warnings warnings;
  Deck     deck = read_egrid(bytes, "input");
  read_init(bytes, "input", "SATNUM", deck);
  MeshData mesh = mesh_from_deck(deck, "input", warnings);
  orient_cells(mesh);
}


void
fuzz_coefficients(const std::string &bytes)
{
  Warnings warnings;
  MeshData mesh = make_box(
    {2, hypercube, {0, 0, 0}, {6, 4, 1}, fuzzed_grid, Diagonal::falling});
  for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
    mesh.cell_labels[cell] =
      mesh.materials.with_group(0, mesh.materials.group_with_tag(cell % 3));
  read_coefficients(
    bytes, "input", load_fixed_text, {mesh.grid_shape, 2, &mesh}, warnings);
}


void
fuzz_abaqus(const std::string &bytes)
{
  read_fuzzed_mesh(read_abaqus, decode_text(bytes, "input"));
}


void
fuzz_nastran(const std::string &bytes)
{
  read_fuzzed_mesh(read_nastran, decode_text(bytes, "input"));
}


void
fuzz_unv(const std::string &bytes)
{
  read_fuzzed_mesh(read_unv, decode_text(bytes, "input"));
}


void
fuzz_ucd(const std::string &bytes)
{
  read_fuzzed_mesh(read_ucd, decode_text(bytes, "input"));
}


void
fuzz_tecplot(const std::string &bytes)
{
  read_fuzzed_mesh(read_tecplot, decode_text(bytes, "input"));
}


void
fuzz_exodus(const std::string &bytes)
{
  // netCDF runs in a child process, so this starts with what it gives. Each
  // line is a variable: its name, its row length, and its numbers or texts.
  NetcdfFile file;
  for (std::string_view rest = bytes; !rest.empty();)
    if (const std::vector<std::string> words = split(take_line(rest), ' ');
        words.size() > 1)
      {
        NetcdfVariable &variable = file[words[0]];
        variable.row_length      = parse_integer(words[1]).value_or(0) & 255;
        for (std::size_t i = 2; i < words.size(); ++i)
          if (const auto number = parse_number(words[i]))
            variable.values.push_back(*number);
          else
            variable.texts.push_back(words[i]);
      }
  Warnings warnings;
  check_fuzzed_mesh(read_exodus(file, {"", "input", warnings}), warnings);
}


void
fuzz_parameters(const std::string &bytes)
{
  // An include line would read whatever file the fuzzer names.
  const std::string text   = decode_text(bytes, "input");
  std::string       joined = lower_case(text);
  joined.erase(std::remove_if(joined.begin(),
                              joined.end(),
                              [](const char c) { return c < 'a' || c > 'z'; }),
               joined.end());
  if (joined.find("clude") != std::string::npos ||
      joined.find("incl") != std::string::npos)
    return;

  Setting<unsigned int>        count;
  Setting<std::vector<double>> list;
  Setting<std::string>         constants, source, choice;
  std::list<FuzzedSection>     sections;
  Parameters                   parameters;
  parameters.add("Dimension", count, "");
  parameters.subsection("Mesh").add("Subdivisions", list, "");
  parameters.subsection("Mesh").add_choice(
    "Cell type", choice, {"simplex", "hypercube"}, "");
  parameters.subsection("Problem").add("Constants", constants, "");
  parameters.subsection("Problem").add("Source", source, "");
  parameters.add_family("Boundary", sections, "");

  Warnings warnings;
  read_parameter_text(text, "input", parameters, warnings);
  std::ostringstream printed;
  parameters.print(printed, true);
  Expression(source, 2, Constants(constants, ""))(Coordinates{0.3, 0.7}.data());
}


void
fuzz_npy(const std::string &bytes)
{
  read_fuzzed_image(bytes, "input.npy");
}


void
fuzz_raw(const std::string &bytes)
{
  // The first line is the file's name, which holds its shape.
  std::string_view  rest = bytes;
  const std::string name(take_line(rest));
  read_fuzzed_image(rest, name + ".raw");
}


void
fuzz_vti(const std::string &bytes)
{
  read_fuzzed_image(bytes, "input.vti");
}


void
fuzz_tiff(const std::string &bytes)
{
  read_fuzzed_image(bytes, "input.tif");
}
