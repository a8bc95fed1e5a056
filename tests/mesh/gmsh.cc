// Each mesh in data/ is the strip (0,3) x (0,2) with sand (K = 1) for x < 1 and
// clay (K = 0.001) beyond, saved in some awkward way.

#include "base/files.h"
#include "io/mesh_formats.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  constexpr double series_flux = 2. / 2001;

  Settings
  strip(const std::string &name)
  {
    return unit_drop("inlet", "outlet") +
           Settings{"Mesh/File=mesh/data/" + name + ".msh",
                    "Material sand/Coefficient=1",
                    "Material clay/Coefficient=0.001"};
  }
} // namespace


TEST_CASE(awkward_files_give_the_exact_flux)
{
  for (const auto &[name, flux] : {std::pair("series", series_flux),
                                   {"series_binary", series_flux},
                                   {"parallel_quads", 0.5015 / 3},
                                   {"series_tets", series_flux / 2},
                                   {"interior_line", series_flux},
                                   {"clockwise", series_flux},
                                   {"shared_tag_numbers", series_flux},
                                   {"two_groups", series_flux},
                                   {"micrometres", series_flux},
                                   {"map_coordinates", series_flux},
                                   {"two_strips", 2 * series_flux},
                                   {"island", series_flux},
                                   {"duplicate_nodes", series_flux}})
    for (const char *refinements : {"Mesh/Refinements=0", "Mesh/Refinements=1"})
      {
        const CycleSummary result =
          solve(strip(name) + Settings{refinements, "Solver/Tolerance=1e-11"});
        expect_close(
          result.boundary_flux.at("outlet"), flux, 1e-7, "the outflow");
        expect_balanced(result);
      }
}


TEST_CASE(the_other_methods_give_it_too)
{
  // Weak Galerkin is exact up to its contact resistance.
  for (const char *name : {"series",
                           "series_tets",
                           "clockwise",
                           "micrometres",
                           "map_coordinates",
                           "two_strips",
                           "island",
                           "duplicate_nodes"})
    for (const auto &[method, tolerance] : {std::pair("interior penalty", 1e-7),
                                            {"reconstructed", 1e-7},
                                            {"least squares", 1e-7},
                                            {"continuous galerkin", 1e-7},
                                            {"weak galerkin", 1e-3}})
      expect_close(
        solve(strip(name) + Settings{formatted("Method/Name={}", method),
                                     "Solver/Tolerance=1e-12"})
          .boundary_flux.at("outlet"),
        series_flux * (name == std::string("series_tets") ?
                         0.5 :
                         (name == std::string("two_strips") ? 2 : 1)),
        tolerance,
        "the outflow");
}


TEST_CASE(conditions_and_coefficients_on_the_strip)
{
  const Settings base    = strip("series") + Settings{"Solver/Tolerance=1e-11"};
  const auto     outflow = [&base](const Settings &more) {
    return solve(base + more).boundary_flux.at("outlet");
  };
  expect_close(outflow({"Boundary outlet/Type=robin",
                        "Boundary outlet/Value=0.25",
                        "Boundary outlet/Transfer coefficient=0.001"}),
               1.5 / 3001,
               1e-8,
               "Robin");
  expect_close(outflow({"Material sand/Coefficient=1e-12",
                        "Material clay/Coefficient=1e-15",
                        "Boundary inlet/Value=2.01e7",
                        "Boundary outlet/Value=2e7"}),
               1e-7 * series_flux,
               1e-8,
               "SI magnitudes");
  for (const char *K : {"Problem/Coefficient=if(x<1,1,0.001)",
                        "Problem/Coefficient=if(x<=1,1,0.001)"})
    expect_close(
      outflow({"Material sand/Coefficient=", "Material clay/Coefficient=", K}),
      series_flux,
      1e-8,
      "K as an expression");

  const CycleSummary sealed = solve(
    base + Settings{"Material clay/Coefficient=0", "Problem/Exact solution=1"});
  expect(sealed.boundary_flux.at("inlet") == 0 &&
           sealed.errors.at("l2") < 1e-14,
         "no flow and u = 1");

  const Settings neumann = {"Boundary inlet/Type=neumann",
                            "Boundary inlet/Value=-0.001",
                            "Boundary outlet/Type=neumann",
                            "Boundary default/Type=neumann"};
  expect_at_most(
    solve(base + neumann +
          Settings{"Boundary outlet/Value=0.001",
                   "Problem/Exact solution=0.6675-if(x<1,0.001*x,x-0.999)"})
      .errors.at("l2"),
    1e-8,
    "the L2 error");
  expect_input_error([&] { outflow(neumann); },
                     {"inflow 0.002 is not balanced"});
  expect_input_error([&] { outflow({"Boundary outlett/Value=0"}); },
                     {"\"outlett\"", "inlet (11), outlet (12)"});
  expect_input_error([&] { outflow({"Boundary 99/Value=0"}); },
                     {"\"99\"", "inlet (11), outlet (12)"});
  expect_input_error([&] { outflow({"Material clay/Coefficient="}); },
                     {"\"clay\" has no coefficient"});
  for (const char *K :
       {"Material clay/Coefficient=-0.001", "Material clay/Coefficient=1;2;1"})
    expect_input_error([&] { outflow({K}); },
                       {"clay", "not positive definite"});
}


TEST_CASE(groups_go_by_name_or_number_and_may_overlap)
{
  const CycleSummary result = solve(strip("two_groups"));
  expect(result.n_cells == 104, "each cell is listed twice but counts once");
  expect_at_most(std::abs(result.boundary_flux.at("ends")),
                 1e-9 * series_flux,
                 "the net flux of both ends");
  expect_close(
    solve(unit_drop("11", "12") + Settings{"Mesh/File=mesh/data/series.msh"})
      .boundary_flux.at("outlet"),
    2. / 3,
    1e-7,
    "the outflow");
  expect_input_error(
    [] { solve(strip("two_groups") + Settings{"Boundary ends/Value=2"}); },
    {"\"inlet\" overlaps \"ends\"", "share faces"});
  expect_warning(solve_all(strip("island")), {"26 cells floats"});
  expect_close(
    solve(strip("interior_line") + Settings{"Boundary contact/Value=1"})
        .boundary_flux.at("inlet") +
      1,
    1,
    1e-7,
    "nothing enters where an inner line has the inlet's value");
}


TEST_CASE(faults_are_named)
{
  expect_input_error([] { solve(strip("flat_cell")); },
                     {"flat_cell.msh", "element 115", "degenerate"});
  expect_input_error([] { solve(strip("no_cells")); },
                     {"no_cells.msh", "no cells", "Physical Surface"});
  expect_input_error([] { solve(strip("truncated")); },
                     {"truncated.msh", "early"});

  expect_input_error([] { solve(strip("series") + Settings{"Dimension=3"}); },
                     {"2D, not 3D"});
  expect_input_error([] { solve(strip("nonmatching_interface")); },
                     {"does not conform", "touch at (1, "});
  expect_warning(solve_all(strip("duplicate_nodes")), {"6 coincident nodes"});
  Warnings warnings;
  expect_input_error(
    [&] {
      read_gmsh({"$MeshFormat\n2.2 0 "
                 "8\n$EndMeshFormat\n$Nodes\n1000000000000\n1 0 0 0\n",
                 "huge.msh",
                 warnings});
    },
    {"huge.msh:5", "1000000000000 nodes"});
}


TEST_CASE(a_file_cut_anywhere_is_refused)
{
  Warnings warnings;
  for (const char *name : {"series_binary", "parallel_quads"})
    {
      const std::string bytes =
        read_bytes(project_path(formatted("tests/mesh/data/{}.msh", name)), "");
      for (std::size_t size = 0; size + 2 < bytes.size(); size += 7)
        expect_input_error(
          [&] {
            read_gmsh({bytes.substr(0, size), "cut.msh", warnings});
          },
          {"cut.msh"});
    }
}
