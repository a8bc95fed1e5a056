// Each mesh in data/ is the strip (0,3) x (0,2) with sand (K = 1) for x < 1 and
// clay (K = 0.001) beyond, saved in some awkward way.

#include <saltus/base/files.h>

#include <saltus/mesh/gmsh.h>

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  constexpr double series_flux = 2. / 2001;

  Settings
  strip(const std::string &name)
  {
    return unit_drop("inlet", "outlet") + Settings{"Mesh/File=mesh/data/" + name + ".msh", "Material sand/Coefficient=1", "Material clay/Coefficient=0.001"};
  }
} // namespace


TEST_CASE(awkward_files_give_the_exact_flux)
{
  for (const auto &[name, flux] : {std::pair("series", series_flux), {"series_binary", series_flux}, {"parallel_quads", 0.5015 / 3}, {"series_tets", series_flux / 2},
                                   {"interior_line", series_flux}, {"clockwise", series_flux}, {"shared_tag_numbers", series_flux}, {"two_groups", series_flux},
                                   {"micrometres", series_flux}, {"map_coordinates", series_flux}, {"two_strips", 2 * series_flux}, {"island", series_flux}, {"duplicate_nodes", series_flux}})
    for (const char *refinements : {"Mesh/Refinements=0", "Mesh/Refinements=1"})
      {
        const CycleSummary result = solve(strip(name) + Settings{refinements, "Solver/Tolerance=1e-11"});
        expect_close(result.boundary_flux.at("outlet"), flux, 1e-7, "the outflow");
        expect_balanced(result);
      }
}


TEST_CASE(groups_go_by_name_or_number_and_may_overlap)
{
  const CycleSummary result = solve(strip("two_groups"));
  expect(result.n_cells == 104, "each cell is listed twice but counts once");
  expect_at_most(std::abs(result.boundary_flux.at("ends")), 1e-9 * series_flux, "the net flux of both ends");
  expect_close(solve(unit_drop("11", "12") + Settings{"Mesh/File=mesh/data/series.msh"}).boundary_flux.at("outlet"), 2. / 3, 1e-7, "the outflow");
  expect_input_error([] { solve(strip("two_groups") + Settings{"Boundary ends/Value=2"}); }, {"\"ends\" and \"inlet\"", "share faces"});
  expect_warning(solve_all(strip("island")), {"26 cells floats"});
}


TEST_CASE(faults_are_named)
{
  expect_input_error([] { solve(strip("flat_cell")); }, {"flat_cell.msh", "element 115", "degenerate"});
  expect_input_error([] { solve(strip("no_cells")); }, {"no_cells.msh", "no cells", "Physical Surface"});
  expect_input_error([] { solve(strip("truncated")); }, {"truncated.msh", "early"});
  expect_input_error([] { solve(strip("interior_line") + Settings{"Boundary contact/Value=1"}); }, {"\"contact\" lies inside"});
  expect_input_error([] { solve(strip("series") + Settings{"Dimension=3"}); }, {"2D, not 3D"});
  expect_input_error([] { solve(strip("nonmatching_interface")); }, {"does not conform", "touch at (1, "});
  expect_warning(solve_all(strip("duplicate_nodes")), {"6 coincident nodes"});
  Warnings warnings;
  expect_input_error([&] { read_gmsh("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n1000000000000\n1 0 0 0\n", "huge.msh", warnings); }, {"huge.msh:5", "1000000000000 nodes"});
}


TEST_CASE(a_file_cut_anywhere_is_refused)
{
  Warnings warnings;
  for (const char *name : {"series_binary", "parallel_quads"})
    {
      const std::string bytes = read_bytes(project_path(concat("tests/mesh/data/", name, ".msh")), "");
      for (std::size_t size = 0; size + 2 < bytes.size(); size += 7)
        expect_input_error([&] { read_gmsh(bytes.substr(0, size), "cut.msh", warnings); }, {"cut.msh"});
    }
}
