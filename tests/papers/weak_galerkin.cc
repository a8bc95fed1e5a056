// The tables of Liu, Song and Zhou.

#include <set>

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(errors_of_tables_5_1_to_5_5_and_5_10_to_5_13)
{
  // Here the paper's one-sided traces have lost digits.
  const std::set<std::string>         spoilt = {"5.2 4 128 l2",
                                                "5.3 3 64 l2",
                                                "5.4 4 32 l2",
                                                "5.4 4 64 l2",
                                                "5.5 5 64 en",
                                                "5.5 5 64 l2",
                                                "5.12 4 64 l2",
                                                "5.13 5 64 l2"};
  std::map<std::string, CycleSummary> results;
  for (const TableRow &row : read_table("weak-galerkin"))
    if (row.quantity.find("error") != std::string::npos &&
        (row.number("N") <= 32 || full_tests()))
      {
        if (results.count(row.label) == 0)
          results[row.label] = solve(
            {"Study/Cycles=1",
             "Mesh/Subdivisions=" + row["N"],
             "Method/Degree=" + row["k"],
             "Method/Weak Galerkin/Penalty exponent=" + row["beta0"]},
            "prm/papers/weak-galerkin/example-" + row["example"] + ".prm");
        const bool is_spoilt =
          spoilt.count(
            join({row.table, row["beta0"], row["N"], row.quantity.substr(0, 2)},
                 " ")) > 0;
        expect_close(results[row.label].errors.at(
                       row.quantity == "energy_error" ? "energy_projected" :
                                                        "l2_projected"),
                     is_spoilt ? row.independent : row.published,
                     2e-4,
                     row.label + " " + row.quantity);
      }
}


TEST_CASE(no_digits_are_lost_on_fine_meshes)
{
  const Summary study = solve_all({"Mesh/Subdivisions=64", "Study/Cycles=2"},
                                  "prm/papers/weak-galerkin/example-5.1.prm");
  expect_close(study.cycles[0].errors.at("l2_projected"),
               2.81e-8,
               0.01,
               "the error at N = 64");
  expect_close(study.cycles[1].errors.at("l2_projected"),
               3.53e-9,
               0.01,
               "the error at N = 128");
}


TEST_CASE(condition_numbers_of_table_5_9_grow_with_the_published_powers)
{
  // For degree 1 with (5.1) the paper has the power 3. But at any degree the
  // form (5.1) is h times a mass matrix on the averages, where the stiffness
  // lies between h^2 and 1, and equals the matrix on the jumps: the power is 2.
  for (const auto &[degree, preconditioner, power] : {std::tuple(0, "none", 4.),
                                                      {0, "block diagonal", 2},
                                                      {1, "none", 6},
                                                      {1, "block diagonal", 2}})
    {
      const Summary study =
        solve_all({formatted("Method/Degree={}", degree),
                   formatted("Solver/Preconditioner={}", preconditioner),
                   "Mesh/Subdivisions=8",
                   "Study/Cycles=2",
                   "Solver/Tolerance=1e-3"},
                  "prm/papers/weak-galerkin/table-5.9.prm");
      const auto condition = [&study](const unsigned int cycle) {
        return study.cycles[cycle]
          .spectra.at("spectrum")
          .effective_condition(0);
      };
      expect_close(std::log2(condition(1) / condition(0)),
                   power,
                   0.05,
                   "the power of 1 / h");
    }
}


TEST_CASE(the_default_solver_on_the_case_of_the_paper)
{
  for (const std::string example : {"5.1", "5.2"})
    for (const CycleSummary &cycle :
         solve_all({"Solver/Preconditioner=auto"},
                   "prm/papers/weak-galerkin/example-" + example +
                     "-solvers.prm")
           .cycles)
      expect_at_most(cycle.iterations, 10, "the iterations");
}
