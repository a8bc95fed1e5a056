// Tables 7.2 to 7.11 of Ayuso de Dios, Holst, Zhu and Zikatanov.

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Calls @p check(row, result) for each entry of a table.
   */
  void
  for_penalty_table(
    const std::string                                                 &table,
    const std::function<void(const TableRow &, const CycleSummary &)> &check)
  {
    std::map<std::string, CycleSummary> results;
    for (const TableRow &row : read_table("interior-penalty"))
      if (row.table == table && (row.number("level") <= 2 || full_tests()))
        {
          const std::vector<std::string> factors = split(row["alpha"], '*');
          const double                   alpha =
            *parse_number(factors[0]) *
            (factors.size() == 1 ? 1 : (row["level"] == "0" ? 0.9 : 1.3));
          if (results.count(row.label) == 0)
            results[row.label] = solve(
              {"Mesh/Refinements=" + row["level"],
               "Problem/Constants=eps=" + row["eps"],
               formatted("Method/Interior Penalty/Penalty factor={}", alpha)},
              "prm/papers/interior-penalty/table-" + table + ".prm");
          check(row, results[row.label]);
        }
  }
} // namespace


TEST_CASE(table_7_2_two_level_method)
{
  for_penalty_table("7.2", [](const TableRow &row, const CycleSummary &result) {
    const Spectrum &spectrum = result.spectra.at("spectrum_crouzeix_raviart");
    // The printed 2.16 is out of line with its neighbours.
    const bool odd = row.quantity == "effective_condition" &&
                     row["level"] == "0" && row["eps"] == "1e1";
    const double value =
      row.quantity == "cg_iterations" ?
        result.details.at("block_iterations").at("crouzeix_raviart") :
        spectrum.effective_condition(row.quantity == "condition" ? 0 : 1);
    // From level 3 on, CG may stop before it meets the one small eigenvalue.
    if (row.quantity == "cg_iterations" && row.number("level") >= 3 &&
        row["eps"] == "1e-5")
      return expect_at_most(value, 1.25 * row.published, row.quantity);
    expect_close(
      value, odd ? row.independent : row.published, 0.25, row.quantity);
  });
}


TEST_CASE(tables_7_3_and_7_4_diagonal_on_z)
{
  for (const char *table : {"7.3", "7.4"})
    for_penalty_table(
      table, [](const TableRow &row, const CycleSummary &result) {
        if (row.quantity == "condition")
          expect_close(result.spectra.at("spectrum_z").effective_condition(0),
                       row.published,
                       0.05,
                       row.quantity);
        else
          expect_at_most(result.details.at("block_iterations").at("z"),
                         row.published,
                         row.quantity);
      });
}


TEST_CASE(table_7_5_block_jacobi)
{
  for_penalty_table("7.5", [](const TableRow &row, const CycleSummary &result) {
    if (row.quantity == "effective_condition")
      expect_close(result.spectra.at("spectrum").effective_condition(1),
                   row.published,
                   0.2,
                   row.quantity);
    else if (row.quantity == "cg_iterations")
      expect_at_most(result.iterations, row.published, row.quantity);
  });
}


TEST_CASE(tables_7_6_to_7_11_iterator_norms)
{
  for (const char *table : {"7.6", "7.7", "7.8", "7.9", "7.10", "7.11"})
    for_penalty_table(
      table, [](const TableRow &row, const CycleSummary &result) {
        const double unit = std::pow(
          10.,
          -static_cast<double>(row.printed.size() - row.printed.find('.') - 1));
        const double rounded =
          std::round(result.details.at("iterator").at("norm_squared") / unit);
        expect_at_most(std::abs(rounded - std::round(row.published / unit)),
                       1,
                       "the miss of " + row.printed + " in its last digit");
      });
}


TEST_CASE(bpx_is_robust_in_the_jump_and_grows_as_the_theorem_allows)
{
  const auto condition = [](const unsigned int level, const double eps) {
    return solve({formatted("Mesh/Refinements={}", level),
                  formatted("Problem/Constants=eps={}", eps),
                  "Solver/Eigenvalues=2"},
                 "prm/papers/interior-penalty/figure-7.1.prm")
      .spectra.at("spectrum_crouzeix_raviart")
      .effective_condition(1);
  };
  const double first = condition(1, 1e-5);
  for (const unsigned int level : {2, 3, 4})
    {
      const double reference = condition(level, 1e-5);
      // Theorem 5.11 bounds it by a multiple of log(h)^2, with h = 2^-(level +
      // 1).
      expect_at_most(reference,
                     first * std::pow((level + 1) / 2., 2),
                     "the effective condition number");
      expect_close(condition(level, 1e-7),
                   reference,
                   0.01,
                   "the effective condition number");
      for (const double eps : {1e-3, 1., 1e3, 1e5})
        expect_at_most(condition(level, eps),
                       1.1 * reference,
                       "the effective condition number");
    }
}
