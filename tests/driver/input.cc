// What the parameter file can say, and what it must not.

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  Summary
  run_text(const std::string &text)
  {
    return solve_all({"Solver/Tolerance=1e-11"}, write_file("case.prm", text));
  }
} // namespace


TEST_CASE(mistakes_name_their_place_and_cause)
{
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
    {"subsection Mesh\n set Subdivisons = 4\nend",
     {"case.prm:2", "Did you mean \"Subdivisions\""}},
    {"set Degree = 2", {"case.prm:1", "Method/Degree"}},
    {"subsection Solvr\nend", {"case.prm:1", "Did you mean \"Solver\""}},
    {"\nsubsection Mesh\n", {"case.prm:2", "no \"end\""}},
    {"subsection Boundary xmim\nend",
     {"case.prm:1", "no boundary named \"xmim\"", "xmin, xmax, ymin, ymax"}},
    {"subsection Material sand\nend",
     {"case.prm:1", "no material named \"sand\""}},
    {"subsection Problem\n set Source = sin(x\nend",
     {"case.prm:2", "sin(x", "parenthesis"}},
    {"subsection Problem\n set Source = 1,5\nend", {"case.prm:2", "comma"}},
    {"subsection Problem\n set Source = z\nend",
     {"case.prm:2", "\"z\" is unknown"}},
    {"subsection Problem\n set Source = sqrt(x-2)\nend",
     {"case.prm:2", "not finite at"}},
    {"subsection Problem\n set Coefficient = 1; 2; 1\nend",
     {"case.prm:2", "not positive definite"}},
    {"subsection Problem\n set Coefficient = x - 0.01\nend",
     {"case.prm:2", "not positive definite"}},
    {"subsection Problem\n set Coefficient = 0\nend",
     {"case.prm:2", "no cell is active"}},
    {"subsection Mesh\n set File = absent.msh\nend",
     {"case.prm:2", "absent.msh", "does not exist"}},
    {"subsection Mesh\n set Subdivisions = {5}\nend",
     {"case.prm:2", "not a number"}},
    {"subsection Mesh\n set Subdivisions = 1000000\nend",
     {"case.prm:2", "limit"}},
    {"subsection Method\n set Degree = 3\nend",
     {"case.prm:2", "degrees 1 to 2"}},
    {"subsection Boundary xmin\n set Type = robin\nend",
     {"case.prm:1", "Transfer coefficient"}},
    {"subsection Well w\n set Position = 2, 2\n set Rate = 1\nend",
     {"case.prm:2", "outside"}},
    {"include case.prm", {"case.prm:1", "include itself"}}};
  for (const auto &mistake : cases)
    expect_input_error([&] { run_text(mistake.first); }, mistake.second);
}


TEST_CASE(a_material_without_a_coefficient_is_an_error)
{
  const Settings two = unit_drop() + Settings{"Problem/Material=if(x<0.5,1,2)",
                                              "Material 1/Coefficient=4",
                                              "Solver/Tolerance=1e-10"};
  expect_input_error([&] { solve(two); }, {"\"2\" has no coefficient"});
  expect_close(
    solve(two + Settings{"Problem/Coefficient=1"}).boundary_flux.at("xmax"),
    1.6,
    1e-7,
    "the outflow");
}


TEST_CASE(files_as_people_save_them)
{
  const std::string text =
    "# caf\xe9\r\nSUBSECTION  boundary\tXMIN\r\n SET value = \\\r\n  2 # "
    "two\r\nEND\r\nsubsection Boundary xmax\r\nset Type=Dirichlet\r\nend";
  std::string utf16 = "\xff\xfe";
  for (const char c : text)
    utf16 += {c, '\0'};
  for (const std::string &saved : {text, "\xef\xbb\xbf" + text, utf16})
    expect_close(run_text(saved).cycles[0].boundary_flux.at("xmax"),
                 2,
                 1e-7,
                 "the outflow");
}


TEST_CASE(coefficient_files_run_x_fastest_from_the_lower_corner)
{
  // Two layers along x with kx = 1 and 3, and ky = 0.5 and 2.
  for (const char *content :
       {"1 1 1\n3 3 3\n.5 .5 .5 2 2 2\n",
        "kx then ky\n1,1,1\n\n3,3,3\n5D-1,0.5,0.5\n2,2,2",
        "1;1;1;3;3;3\n0,5;0,5;0,5;2;2;2",
        "-- mD\nPERMX\n3*1 3*3 /\nPERMY\n3*0.5 2 2*2/ 9\n"})
    for (const Settings &finer :
         {Settings{},
          Settings{"Mesh/Refinements=1"},
          Settings{"Study/Type=convergence", "Study/Cycles=3"}})
      {
        const Settings base = finer + Settings{"Mesh/Subdivisions=3,2",
                                               "Solver/Tolerance=1e-10",
                                               "Problem/Coefficient file=" +
                                                 write_file("k.txt", content)};
        expect_close(solve(base + unit_drop()).boundary_flux.at("xmax"),
                     2,
                     1e-7,
                     "the arithmetic mean");
        expect_close(
          solve(base + unit_drop("ymin", "ymax")).boundary_flux.at("ymax"),
          0.8,
          1e-7,
          "the harmonic mean");
      }
  const auto read = [](const char *content) {
    solve({"Mesh/Subdivisions=2",
           "Problem/Coefficient file=" + write_file("k.txt", content)});
  };
  expect_input_error([&] { read("1 2 3"); },
                     {"k.txt", "3 values", "4 squares"});
  expect_input_error([&] { read("1 2\n3 x4"); }, {"k.txt:2", "x4"});
  expect_input_error([&] { read("1 2 -3 4"); },
                     {"k.txt", "not positive definite", "(1,2)"});
  expect_input_error([&] { read("1,5\n2,5\n3,5\n4,5\n"); },
                     {"k.txt", "decimal comma"});
}


TEST_CASE(robin_and_neumann_values_are_outward)
{
  for (const CellType &type : cell_types())
    {
      const Settings base = type.settings + Settings{"Mesh/Subdivisions=3",
                                                     "Problem/Coefficient=2",
                                                     "Boundary xmin/Value=1"};
      expect_close(
        solve(base + Settings{"Boundary xmax/Type=robin",
                              "Boundary xmax/Value=0.25",
                              "Boundary xmax/Transfer coefficient=4"})
          .boundary_flux.at("xmax"),
        0.75 / (0.5 + 0.25),
        1e-7,
        "the Robin outflow");
      expect_close(solve(base + Settings{"Boundary xmax/Type=neumann",
                                         "Boundary xmax/Value=3"})
                     .boundary_flux.at("xmin"),
                   -3,
                   1e-10,
                   "the inflow");
    }
}


TEST_CASE(pure_neumann_problems_must_balance)
{
  for (const char *solver :
       {"Solver/Krylov method=auto", "Solver/Krylov method=direct"})
    {
      const Summary study =
        solve_all({solver,
                   "Boundary default/Type=neumann",
                   "Problem/Exact solution=7+cos(pi*x)*cos(2*pi*y)",
                   "Problem/Source=5*pi^2*cos(pi*x)*cos(2*pi*y)",
                   "Study/Type=convergence",
                   "Study/Cycles=3"});
      expect_at_least(order(study, "l2"), 1.95, "the L2 order");
      expect_at_most(study.cycles.back().iterations, 20, "the iterations");
      expect_balanced(study.cycles.back());
    }
  expect_input_error(
    [] {
      solve({"Boundary xmin/Type=neumann", "Boundary xmin/Value=-0.002"});
    },
    {"inflow 0.002 is not balanced"});
}


TEST_CASE(no_flow_crosses_inactive_cells)
{
  for (const CellType &type : cell_types())
    {
      const Settings     base = type.settings + Settings{"Mesh/Subdivisions=4"};
      const CycleSummary half =
        solve(base + Settings{"Problem/Coefficient=y<0.5",
                              "Problem/Exact solution=1-x"});
      expect_close(half.boundary_flux.at("xmax"), 0.5, 1e-6, "the outflow");
      expect(2 * half.n_cells == solve(base).n_cells,
             "half of the cells are active");

      // The two blocks touch at a corner or along an edge only.
      const Summary blocks = solve_all(
        base + unit_drop() + Settings{"Problem/Coefficient=(x-0.5)*(y-0.5)>0"});
      expect(blocks.cycles[0].boundary_flux.at("xmax") == 0,
             "no flow between the blocks");
      expect_warning(blocks, {"2 parts"});
    }
  const Summary island =
    solve_all(unit_drop() +
              Settings{"Mesh/Subdivisions=4",
                       "Problem/Coefficient=y<0.5||y>0.75&&abs(x-0.5)<0.25"});
  expect_close(
    island.cycles[0].boundary_flux.at("xmax"), 0.5, 1e-7, "the outflow");
  expect_warning(island, {"4 cells floats"});
}


TEST_CASE(wells_feed_the_cells_that_they_touch)
{
  // Of a source at x, the share x leaves through xmax.
  const Settings ends = {"Boundary xmin/Value=0",
                         "Boundary xmax/Value=0",
                         "Mesh/Cell type=hypercube",
                         "Mesh/Subdivisions=4",
                         "Well w/Rate=2"};
  for (const auto &[position, share] : {std::pair("0.6, 0.6", 0.625),
                                        {"0.25, 0.5", 0.25},
                                        {"0, 0.5; 0.5, 0.5", 0.25},
                                        {"0.25, 0; 1, 0.9", 0.625}})
    {
      const Settings well =
        ends + Settings{formatted("Well w/Position={}", position)};
      const CycleSummary result = solve(well + Settings{"Study/Tolerance=0"});
      expect_close(
        result.boundary_flux.at("xmax"), 2 * share, 1e-6, "the outflow");
      expect_balanced(result);
    }

  // A plain run has the source at its point.
  expect_close(
    solve(ends + Settings{"Well w/Position=0.6, 0.6"}).boundary_flux.at("xmax"),
    1.2,
    1e-6,
    "the outflow of a plain run");
}


TEST_CASE(a_small_drop_on_a_large_pressure_keeps_its_digits)
{
  const CycleSummary result =
    solve({"Problem/Coefficient=if(x<0.5,1e-12,1e-15)",
           "Boundary xmin/Value=2e7+1",
           "Boundary xmax/Value=2e7"});
  expect_close(
    result.boundary_flux.at("xmax"), 1e-12 / 500.5, 1e-6, "the outflow");
  expect_balanced(result);
}
