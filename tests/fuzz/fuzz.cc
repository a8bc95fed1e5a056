#include "fuzz.h"

#include <saltus/base/expression.h>
#include <saltus/base/internal/files.h>
#include <saltus/base/internal/parameter_file.h>
#include <saltus/base/internal/text.h>
#include <saltus/io/coefficient_file.h>
#include <saltus/io/internal/gmsh.h>
#include <saltus/io/internal/grdecl.h>
#include <saltus/io/internal/vtk.h>
#include <saltus/mesh/internal/conformity.h>
#include <saltus/mesh/orientation.h>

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
    make_conforming(mesh, warnings);
  }

  /**
   * Every included file is the same, so no real file is read.
   */
  std::string
  load_fixed_text(const std::string &, const std::string &)
  {
    return "PERMX\n24*1 /\n";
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
  Warnings warnings;
  check_fuzzed_mesh(read_gmsh(bytes, "input", warnings), warnings);
}


void
fuzz_vtk(const std::string &bytes)
{
  Warnings warnings;
  check_fuzzed_mesh(read_vtk(bytes, "input", warnings), warnings);
}


void
fuzz_deck(const std::string &bytes)
{
  // A known number of blocks keeps a valid but huge grid out.
  Warnings warnings;
  MeshData mesh = mesh_from_deck(
    read_deck(
      decode_text(bytes), "input", load_fixed_text, fuzzed_grid, warnings),
    "input",
    warnings);
  orient_cells(mesh);
}


void
fuzz_coefficients(const std::string &bytes)
{
  Warnings warnings;
  read_coefficients(bytes, "input", load_fixed_text, fuzzed_grid, 2, warnings);
}


void
fuzz_parameters(const std::string &bytes)
{
  // An include line would read whatever file the fuzzer names.
  const std::string text   = decode_text(bytes);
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
