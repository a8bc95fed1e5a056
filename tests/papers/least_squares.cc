// The tables of Bacuta and Jacavage.

#include "base/files.h"
#include "base/parameter_file.h"
#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  std::string
  least_squares_file(const std::string &example)
  {
    return "prm/papers/least-squares/" + example + ".prm";
  }

  /**
   * The file's constants with another value for the first.
   */
  std::string
  with_first_constant(const std::string &file, const std::string &value)
  {
    solve({"Mesh/Subdivisions=2", "Study/Cycles=1"}, file);
    const std::string text  = read_bytes("results/parameters.prm", "");
    const std::size_t start = text.find('=', text.find("set Constants")) + 1;
    std::vector<std::string> constants =
      split(text.substr(start, text.find('\n', start) - start), ',');
    constants[0] = split(constants[0], '=')[0] + "=" + value;
    return "Problem/Constants=" + join(constants, ",");
  }

  /**
   * Calls @p check for each entry of a table, up to a level.
   */
  void
  for_levels(const std::string                                   &table,
             const std::string                                   &example,
             const std::string                                   &constant,
             const unsigned int                                   first,
             const unsigned int                                   last,
             const std::function<void(const TableRow &, double)> &check)
  {
    const std::string              file = least_squares_file(example);
    std::map<std::string, Summary> studies;
    for (const TableRow &row : read_table("least-squares"))
      if (row.table == table && row.number("level") <= last &&
          !row.printed.empty())
        {
          if (studies.count(row[constant]) == 0)
            studies[row[constant]] =
              solve_all({with_first_constant(file, row[constant]),
                         formatted("Study/Cycles={}", last - first + 1)},
                        file);
          const CycleSummary &cycle = studies[row[constant]].cycles.at(
            static_cast<std::size_t>(row.number("level")) - first);
          check(row,
                row.quantity == "iterations" ?
                  cycle.iterations :
                  cycle.errors.at("weighted_flux"));
        }
  }
} // namespace


TEST_CASE(table_1_to_its_printed_digits)
{
  for_levels(
    "1",
    "crossing-interfaces",
    "c",
    1,
    5,
    [](const TableRow &row, const double value) {
      expect_at_most(
        std::abs(value - row.published),
        0.0005,
        formatted("the miss of {} in {} {}", value, row.label, row.quantity));
    });
}


TEST_CASE(table_2_singular_corner)
{
  for_levels("2",
             "singular-corner",
             "k",
             1,
             5,
             [](const TableRow &row, const double value) {
               // Round-off moves one count: it is 46 in the paper, and 44 in an
               // independent computation.
               if (row.quantity == "iterations")
                 expect_at_most(
                   value, 1.05 * row.published, row.label + " iterations");
               else
                 expect_close(value, row.published, 0.05, row.label + " error");
             });
}


TEST_CASE(table_3_against_an_independent_computation)
{
  for_levels("3",
             "interface-3d",
             "k",
             1,
             4,
             [](const TableRow &row, const double value) {
               // Round-off may move a count by one, and does so on Debian 13.
               expect_close(
                 value,
                 row.independent,
                 row.quantity == "iterations" ?
                   std::max(0.02, 1.01 / std::max(row.independent, 1.)) :
                   0.002,
                 row.label + " " + row.quantity);
             });
}


TEST_CASE(table_4_oscillating_coefficient)
{
  for_levels("4",
             "oscillating-coefficient",
             "eps",
             5,
             full_tests() ? 7 : 5,
             [](const TableRow &row, const double value) {
               expect_close(
                 value, row.published, 0.01, row.label + " " + row.quantity);
             });
}


TEST_CASE(the_three_uzawa_iterations_converge_to_the_same_flux)
{
  for (const char *product : {"laplace", "weighted"})
    for (const char *iteration : {"uzawa", "uzawa gradient", "uzawa cg"})
      {
        const CycleSummary result = solve(
          {"Problem/Constants=c=1/3",
           "Mesh/Subdivisions=8",
           "Study/Cycles=1",
           "Solver/Maximum iterations=5000",
           "Method/Least Squares/Stopping constant=0",
           formatted("Method/Least Squares/Iteration={}", iteration),
           formatted("Method/Least Squares/Test inner product={}", product)},
          least_squares_file("crossing-interfaces"));
        expect_close(result.errors.at("weighted_flux"),
                     7.5861e-01,
                     2e-5,
                     "the converged error");
      }
}


TEST_CASE(the_default_has_the_errors_of_an_independent_computation)
{
  const auto check = [](const std::string &example,
                        const std::string &jump,
                        const Settings    &settings,
                        const double       flux,
                        const double       l2) {
    const std::string  file   = least_squares_file(example);
    const CycleSummary result = solve(Settings{with_first_constant(file, jump),
                                               "Method/Convention=robust",
                                               "Study/Cycles=1"} +
                                        settings,
                                      file);
    expect_close(
      result.errors.at("weighted_flux"), flux, 0.05, "the flux error");
    if (l2 > 0)
      expect_close(result.errors.at("l2"), l2, 0.05, "the L2 error");
    return result.errors.at("weighted_flux");
  };
  const double best = check(
    "crossing-interfaces", "1e6", {"Mesh/Subdivisions=128"}, 2.9e-3, 7.6e-5);
  expect_at_least(
    check("crossing-interfaces",
          "1e6",
          {"Mesh/Subdivisions=128", "Method/Name=continuous galerkin"},
          7.7e-2,
          0) /
      best,
    20,
    "the gain");
  check("crossing-interfaces",
        "1e6",
        {"Mesh/Subdivisions=128", "Method/Least Squares/Trial space=none"},
        7.7e-2,
        0);
  check("crossing-interfaces",
        "1e6",
        {"Mesh/Subdivisions=128", "Method/Least Squares/Stabilization=1"},
        6.4e-3,
        2.4e-4);
  check("crossing-interfaces",
        "1e6",
        {"Mesh/Subdivisions=32", "Method/Degree=2"},
        8.0e-3,
        6.0e-5);
  check("interface-3d",
        "1e6",
        {"Mesh/Subdivisions=16", "Mesh/Cell type=hypercube"},
        94,
        9.1);
  check("singular-corner",
        "15",
        {"Mesh/Refinements=5", "Mesh/Grading point=", "Mesh/Diagonal=falling"},
        0.22,
        3.0e-3);
}
