// Tables 1 to 9 of Lee and Ghattas.

#include <saltus/solvers/multigrid.h>

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * A table's column, by N.
   */
  std::map<double, CycleSummary>
  enriched_column(const std::string &table,
                  const std::string &degree,
                  const std::string &kappa,
                  const unsigned int n_meshes)
  {
    const Summary summary =
      solve_all({"Method/Degree=" + degree,
                 "Problem/Constants=kappa0=" + kappa,
                 formatted("Study/Cycles={}", n_meshes)},
                "prm/papers/enriched-galerkin/table-" + table + ".prm");
    std::map<double, CycleSummary> column;
    for (const CycleSummary &cycle : summary.cycles)
      {
        column[std::sqrt(static_cast<double>(cycle.n_cells) / 2)] = cycle;
        expect_balanced(cycle);
      }
    return column;
  }
} // namespace


TEST_CASE(errors_of_tables_1_to_3)
{
  const std::map<std::string, std::string> keys = {
    {"l2_error", "l2"},
    {"energy_error", "energy_with_jumps"},
    {"flux_error", "weighted_flux"}};
  std::map<std::string, std::map<double, CycleSummary>> columns;
  for (const TableRow &row : read_table("enriched-galerkin"))
    if (keys.count(row.quantity) > 0 && (row.number("N") <= 32 || full_tests()))
      {
        auto &column = columns[row.table + row["k"] + row["kappa0"]];
        if (column.empty())
          column = enriched_column(
            row.table, row["k"], row["kappa0"], full_tests() ? 6 : 4);
        // The paper prints 3.1428e-05 for 3.1482e-05.
        const bool misprint = row.table == "1" &&
                              row.label == "k=2 alpha=1 kappa0=3 N=16" &&
                              row.quantity == "l2_error";
        expect_close(
          column.at(row.number("N")).errors.at(keys.at(row.quantity)),
          misprint ? row.independent : row.published,
          2e-4,
          row.label + " " + row.quantity);
      }
}


TEST_CASE(iteration_trends_of_tables_4_to_9)
{
  for (const std::string degree : {"1", "2"})
    for (const std::string kappa : {"1", "2", "3"})
      {
        // From N = 16 to 64 the paper's counts change by a factor of 0.83 to
        // 1.06 where they are level, and of 1.16 or more where they grow.
        const auto growth = [&](const std::string &table) {
          const auto column = enriched_column(table, degree, kappa, 5);
          return static_cast<double>(column.at(64).iterations) /
                 column.at(16).iterations;
        };
        // ML factorises the blocks at N = 16, so its counts start lower.
        for (const std::string table : {"5", "6"})
          if (has_hypre())
            expect_at_most(growth(table), 1.1, "the growth in table " + table);
        for (const std::string table : {"4", "8", "9"})
          expect_at_least(growth(table), 1.1, "the growth in table " + table);
      }
}
