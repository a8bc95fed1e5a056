// The examples of Li, Liu and Yang. Their meshes are only pictured, so the
// figures are those of an independent computation.

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  std::string
  reconstructed_file(const std::string &example)
  {
    return "prm/papers/reconstructed/example-" + example + ".prm";
  }

  std::string
  voronoi_mesh(const double n_cells)
  {
    return formatted("Mesh/File=voronoi-{}.vtk", n_cells);
  }

  /**
   * The row's degree, scheme and mesh on a square.
   */
  Settings
  case_of(const TableRow &row)
  {
    Settings settings = {"Study/Cycles=1",
                         "Method/Degree=" + row["m"],
                         row["theta"] == "1" ?
                           "Method/Reconstructed/Variant=nonsymmetric" :
                           "Method/Reconstructed/Variant=symmetric"};
    if (row.table == "11" || !row["cells"].empty())
      return settings + Settings{voronoi_mesh(row.table == "11" ?
                                                std::pow(row.number("1/h"), 2) :
                                                row.number("cells"))};
    return settings +
           Settings{"Mesh/Refinements=0",
                    formatted("Mesh/Subdivisions={}",
                              row["N"].empty() ? 2 * row.number("1/h") :
                                                 row.number("N"))};
  }

  bool
  is_affordable(const TableRow &row)
  {
    const double limit = full_tests() ? 80 : 20;
    return !std::isnan(row.independent) && row["cells"] != "6400" &&
           (row["cells"] != "1600" || full_tests()) &&
           (row["1/h"].empty() || 2 * row.number("1/h") <= limit) &&
           (row["N"].empty() || row.number("N") <= limit);
  }

  /**
   * Rows that differ only in their quantity share one run.
   */
  const CycleSummary &
  solve_once(const Settings &settings, const std::string &file)
  {
    static std::map<std::string, CycleSummary> results;
    const auto [place, is_new] =
      results.try_emplace(file + join(settings, "|"));
    if (is_new)
      place->second = solve(settings, file);
    return place->second;
  }

  double
  error_of(const TableRow &row, const CycleSummary &result)
  {
    return result.errors.at(row.quantity == "l2_error" ? "l2" : "dg");
  }
} // namespace


TEST_CASE(published_errors_on_triangles_and_polygons)
{
  for (const TableRow &row : read_table("reconstructed"))
    if ((row.table == "3" || row.table == "paper_voronoi") &&
        is_affordable(row))
      expect_close(
        error_of(row,
                 solve_once(case_of(row),
                            reconstructed_file(row.table == "3" ? "1" : "5"))),
        row.independent,
        0.05,
        row.label + " " + row.quantity);
}


TEST_CASE(published_orders)
{
  for (unsigned int m = 1; m <= 4; ++m)
    {
      const Settings degree = {formatted("Method/Degree={}", m),
                               "Solver/Tolerance=1e-12"};
      const auto     check  = [m](const Summary &study) {
        expect_at_least(order(study, "dg"), m - 0.2, "the DG order");
        expect_at_least(order(study, "l2"), m + 0.75, "the L2 order");
      };
      check(
        solve_all(degree + Settings{"Mesh/Subdivisions=40", "Study/Cycles=2"},
                  reconstructed_file("1")));
      // These meshes do not yet resolve the solutions of Examples 2 and 5.
      Summary polygons;
      for (const double n_cells : {400, 1600})
        polygons.cycles.push_back(
          solve(degree + Settings{voronoi_mesh(n_cells),
                                  "Problem/Exact solution=sin(x+y)",
                                  "Problem/Source=2*sin(x+y)"},
                reconstructed_file("5")));
      check(polygons);
      if (m < (full_tests() ? 4 : 2))
        check(solve_all(degree + Settings{"Mesh/Subdivisions=8",
                                          "Study/Cycles=2",
                                          "Problem/Exact solution=sin(x+y+z)",
                                          "Problem/Source=3*sin(x+y+z)"},
                        reconstructed_file("2")));
    }
}


TEST_CASE(published_condition_numbers_and_steps)
{
  const std::map<std::string, std::string> examples = {
    {"7", "3"}, {"8", "4"}, {"11", "5"}, {"13", "6"}};
  for (const TableRow &row : read_table("reconstructed"))
    if (examples.count(row.table) > 0 && is_affordable(row) &&
        (row.table == "7" || row.quantity == "iterations_A0_direct"))
      {
        Settings settings =
          case_of(row) + Settings{"Solver/Preconditioner=two-point direct"};
        if (row.table == "13")
          settings.push_back(formatted(
            "Method/Reconstructed/Penalty factor={}",
            row["theta"] == "1" ? 1 : 6 * std::pow(row.number("m"), 2) + 10));
        const CycleSummary result =
          solve_once(settings, reconstructed_file(examples.at(row.table)));
        if (row.table == "7")
          expect_close(result.spectra.at("spectrum").effective_condition(0),
                       row.independent,
                       0.05,
                       "the condition number");
        else
          expect_close(result.iterations,
                       row.independent,
                       std::max(0.05, 2.01 / row.independent),
                       "the iterations");
      }
}


TEST_CASE(multigrid_on_a0_is_as_good_as_a_direct_solve)
{
  for (const char *example : {"4", "7"})
    {
      const double exact = solve({"Solver/Preconditioner=two-point direct"},
                                 reconstructed_file(example))
                             .iterations;
      for (const char *name : {"two-point geometric", "two-point multigrid"})
        expect_at_most(solve({formatted("Solver/Preconditioner={}", name)},
                             reconstructed_file(example))
                         .iterations,
                       1.3 * exact + 2,
                       "the iterations");
      expect_at_most(
        solve({"Solver/Preconditioner=multigrid"}, reconstructed_file(example))
          .iterations,
        exact + 2,
        "the iterations");
      expect_at_least(
        solve({"Solver/Preconditioner=none"}, reconstructed_file(example))
          .iterations,
        3 * exact,
        "the iterations");
    }
}


TEST_CASE(errors_of_the_default)
{
  const std::map<std::string, Settings> problems = {
    {"jump",
     {"Problem/Coefficient=if(x<0,1,1e6)",
      "Problem/Exact solution=sin(pi*x)*exp(y)/if(x<0,1,1e6)+cos(y)",
      "Problem/Source=(pi^2-1)*sin(pi*x)*exp(y)+if(x<0,1,1e6)*cos(y)"}},
    {"3d",
     {"Problem/Exact solution=sin(pi*(x+y+z))",
      "Problem/Source=3*pi^2*sin(pi*(x+y+z))"}}};
  for (const TableRow &row : read_table("reconstructed"))
    if (row.quantity != "unknown_ratio" && is_affordable(row) &&
        (row.table == "3" || row.table.rfind("robust", 0) == 0))
      {
        Settings settings = case_of(row) + Settings{"Method/Convention=robust",
                                                    "Solver/Tolerance=1e-12"};
        if (row.table == "robust_quadrilaterals" ||
            row.table == "robust_hexahedra")
          settings.push_back("Mesh/Cell type=hypercube");
        if (problems.count(row["example"]) > 0)
          settings = settings + problems.at(row["example"]);
        const CycleSummary result = solve_once(
          settings,
          reconstructed_file(row["example"] == "5" ?
                               "5" :
                               (row["example"] == "3d" ? "2" : "1")));
        if (row.table == "3")
          expect_at_most(error_of(row, result),
                         1.1 * row.published,
                         row.label + " " + row.quantity);
        else
          expect_close(error_of(row, result),
                       row.independent,
                       0.01,
                       row.label + " " + row.quantity);
        expect_balanced(result);
      }
}


TEST_CASE(few_steps_with_the_smoothers)
{
  for (unsigned int m = 1; m <= 4; ++m)
    for (const auto &[smoother, most] : {std::pair("ilu", 15), {"auto", 60}})
      {
        if (m > 2 && most > 15)
          continue;
        const Settings method = {
          "Method/Name=reconstructed",
          "Method/Convention=robust",
          "Solver/Preconditioner=auto",
          "Method/Reconstructed/Penalty factor=auto",
          formatted("Method/Degree={}", m),
          formatted("Method/Reconstructed/Smoother={}", smoother)};
        for (const char *example : {"4", "6"})
          expect_at_most(solve(method + Settings{"Mesh/Refinements=2"},
                               reconstructed_file(example))
                           .iterations,
                         most,
                         "the iterations");
        expect_at_most(
          solve(method + Settings{voronoi_mesh(1600)}, reconstructed_file("5"))
            .iterations,
          most,
          "the iterations");
        expect_at_most(
          solve(method + random_problem(2, 4, RandomField::checkerboard) +
                Settings{"Mesh/Cell type=hypercube", "Mesh/Refinements=4"})
            .iterations,
          most,
          "the iterations");
        expect_at_most(
          solve(method + random_problem(2, 64, RandomField::lognormal))
            .iterations,
          std::max(most, 30),
          "the iterations");
      }
}
