// The sides of the bounding box take the faces that were meant.

#include "gmsh_file.h"
#include "trust.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Simplices in a cube of 100 with 10 subdivisions. @p change moves the
   * vertices, and cells whose centres are not @p kept are left out.
   */
  Settings
  changed_cube(const unsigned int                              dimension,
               const std::function<void(Coordinates &)>       &change,
               const std::function<bool(const Coordinates &)> &kept = nullptr)
  {
    MeshData mesh = make_box({dimension,
                              simplex,
                              {0, 0, 0},
                              {100, 100, 100},
                              {10, 10, 3},
                              Diagonal::falling});
    std::vector<std::pair<unsigned int, std::vector<unsigned int>>> cells;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      if (!kept || kept(mesh.centre(c)))
        cells.push_back({1, {mesh.cells[c].begin(), mesh.cells[c].end()}});
    std::for_each(mesh.vertices.begin(), mesh.vertices.end(), change);
    return {"Mesh/File=" +
            write_gmsh_file("changed.msh", dimension, mesh.vertices, cells)};
  }
} // namespace


TEST_CASE(a_side_that_leans_or_is_rounded_is_whole)
{
  const std::vector<std::function<void(Coordinates &)>> changes = {
    [](Coordinates &x) { x[0] -= x[0] == 0 && x[1] == 100 ? 1e-4 : 0; },
    [](Coordinates &x) { x[0] += x[0] == 0 && x[1] == 50 ? 0.03 : 0; },
    [](Coordinates &x) { x[0] += 9e-4 * x[1]; },
    [](Coordinates &x) { x[0] += 0.01 * std::sin(7 * x[1] + 3 * x[2]); }};
  for (const unsigned int dimension : {2, 3})
    for (const auto &change : changes)
      {
        const Settings mesh    = changed_cube(dimension, change);
        const Summary  summary = solve_all(mesh + unit_drop());
        const double   size    = std::pow(100, dimension - 1);
        expect_close(summary.cycles[0].boundary_size.at("xmin"),
                     size,
                     1e-5,
                     "the size of xmin");
        expect_close(summary.cycles[0].boundary_flux.at("xmax"),
                     size / 100,
                     2e-4,
                     "the flow");
        expect_quiet(summary);
      }
}


TEST_CASE(a_leaning_side_with_a_gap_is_whole)
{
  const Settings mesh = changed_cube(
    2,
    [](Coordinates &x) { x[0] += 5e-4 * x[1]; },
    [](const Coordinates &x) { return x[0] > 20 || std::abs(x[1] - 50) > 10; });
  expect_close(solve(mesh + unit_drop()).boundary_size.at("xmin"),
               80,
               1e-6,
               "both pieces");
}


TEST_CASE(a_side_that_is_partly_taken_is_refused)
{
  const Settings bent = changed_cube(2, [](Coordinates &x) {
    x[0] += x[0] == 0 ? 0.02 * std::max(x[1] - 50, 0.) : 0;
  });
  expect_input_error([&] { solve(bent + unit_drop()); },
                     {"xmin", "partly taken"});
  expect_input_error(
    [&] { solve(bent + Settings{"Study/Type=effective coefficient"}); },
    {"xmin", "partly taken"});
  expect_quiet(solve_all(bent + unit_drop("ymin", "ymax")));

  // A ledge far behind the side is no part of it.
  const Summary corner =
    solve_all(changed_cube(
                2,
                [](Coordinates &) {},
                [](const Coordinates &x) { return x[0] > 50 || x[1] < 50; }) +
              unit_drop());
  expect_close(
    corner.cycles[0].boundary_size.at("xmin"), 50, 1e-12, "the size of xmin");
  expect_quiet(corner);
}


TEST_CASE(the_flows_add_up_with_that_of_unnamed_faces)
{
  const CycleSummary cycle =
    solve(changed_cube(2, [](Coordinates &) {}) +
          Settings{"Problem/Source=1",
                   "Boundary xmin/Type=neumann",
                   "Boundary xmin/Value=10",
                   "Boundary default/Type=robin",
                   "Boundary default/Transfer coefficient=1"});
  expect_close(
    cycle.boundary_size.at("default"), 300, 1e-12, "the unnamed length");
  expect_close(cycle.boundary_flux.at("default"),
               9000,
               1e-9,
               "the source less what leaves through xmin");
}
