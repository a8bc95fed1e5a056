// Each deck in data/ is the strip of gmsh.cc as 6 x 4 x 1 blocks.

#include "base/files.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  constexpr double strip_flux = 2. / 2001;

  Summary
  solve_deck(const std::string &name, const std::string &axis = "x")
  {
    return solve_all(
      unit_drop(axis + "min", axis + "max") +
      Settings{"Mesh/File=" +
               (name[0] == '/' ? name : "mesh/data/" + name + ".grdecl")});
  }

  double
  deck_flux(const std::string &name, const std::string &axis = "x")
  {
    return solve_deck(name, axis).cycles[0].boundary_flux.at(axis + "max");
  }

  std::string
  cube_deck(const std::string &more)
  {
    return write_file(
      "cube.DATA",
      "RUNSPEC\nTITLE\nPERMX in a title\ndimens\n2 2 2 /\nGRID\nDXV\n2*0.5 "
      "/\nDY\n8*0.5 /\nDZ\n4*0.5 /\nPERMX\n8*1 /\n" +
        more);
  }
} // namespace


TEST_CASE(awkward_decks_give_the_exact_flux)
{
  for (const auto &[name, share] : {std::pair("repeat_counts", 1.),
                                    {"uneven_spacing", 1},
                                    {"copy_multiply", 1},
                                    {"actnum", 0.75},
                                    {"actnum_island", 0.5},
                                    {"zero_permeability", 0.75},
                                    {"permx_twice", 1}})
    expect_close(deck_flux(name), share * strip_flux, 1e-7, "the outflow");
  expect_close(
    deck_flux("copy_multiply", "y"), 1.002, 1e-7, "the outflow in y");
  expect_close(
    deck_flux("copy_multiply", "z"), 0.2004, 1e-7, "the outflow in z");
  expect_at_most(
    std::abs(deck_flux("multx")), 1e-12, "the flow through a seal");
  expect(solve_deck("actnum").cycles[0].n_cells == 18, "18 active cells");
}


TEST_CASE(what_is_wrong_is_named)
{
  expect_warning(solve_deck("actnum_island"), {"floats", "(3,4,1)", "(4,4,1)"});
  expect_warning(solve_deck("permx_twice"), {"no PERMY; PERMX stands in"});
  expect_input_error([] { solve_deck(cube_deck("MULTFLT\n'F1' 0.1 /\n/\n")); },
                     {"F1", "no FAULTS"});
  expect_input_error([] { solve_deck("short_array"); },
                     {"PERMX has 23 values; 24 are expected"});
  expect_input_error([] { solve_deck("missing_include"); },
                     {"missing_include.grdecl:", "include/absent.inc"});
}


TEST_CASE(operations_act_on_their_boxes)
{
  // K is 1 and 3 along x, or 1 and 3 across it.
  for (const auto &[operations, flux] :
       {std::pair("BOX\n2 2 1 2 1 2 /\nPERMX\n4*3 /\nENDBOX\n", 1.5),
        {"ADD\nPERMX 2 2 2 4* /\n/\n", 1.5},
        {"EQUALS\n'PERMX' 6 2* 2 2 /\n/\nMAXVALUE\nPERMX 3 /\n/\n", 2},
        {"BOX\n1 2 1 2 2 2 /\nMULTIPLY\nPERMX 3 /\n/\n", 2},
        {"NTG\n8*0.5 /\nPROPS\nINCLUDE\n'absent' /\n", 0.5}})
    expect_close(deck_flux(cube_deck(operations)), flux, 1e-8, "the outflow");
}


TEST_CASE(corner_point_grids_may_lean)
{
  // Two blocks, sheared in z, with pillars that lean along y.
  const std::string head =
    "SPECGRID\n2 1 1 1 F /\nCOORD\n0 0 0 0 1 2  1 0 0 1 1 2  2 0 0 2 1 2\n0 1 "
    "0 0 2 2  1 1 0 1 2 2  2 1 0 2 2 2 /\nPERMX\n1 3 /\nZCORN\n";
  expect_close(
    deck_flux(write_file("leaning.grdecl", head + "4*0 4*0.5 4*1 4*1.5 /\n")),
    0.75,
    1e-8,
    "the outflow");
}


TEST_CASE(limits_are_checked_before_memory_is_taken)
{
  expect_input_error([] { solve_deck(cube_deck("PERMY\n999999999999*1 /\n")); },
                     {"cube.DATA:", "999999999999 values; 8 are expected"});
  expect_input_error([] { solve_deck(cube_deck("INCLUDE\ncube.DATA /\n")); },
                     {"include itself"});
  expect_input_error(
    [] {
      solve_deck(write_file("huge.grdecl", "DIMENS\n10000 10000 10000 /\n"));
    },
    {"huge.grdecl:2", "limit"});
  expect_input_error(
    [] {
      solve({"Dimension=3",
             "Mesh/Cell type=hypercube",
             "Mesh/Subdivisions=100",
             "Method/Name=interior penalty",
             "Method/Degree=4"});
    },
    {"GB of memory"});
}
