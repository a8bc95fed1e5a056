#pragma once

#include <saltus/report/summary.h>

namespace saltus
{
  /**
   * A line for each source of K, with its range.
   */
  std::vector<std::pair<std::string, std::string>>
  describe_coefficients(const Summary &summary);

  /**
   * The row of the latest cycle, after the heading if it is the first.
   */
  void
  print_table_row(std::ostream &out, const Summary &summary);

  /**
   * The boundary fluxes and other figures of the last cycle.
   */
  void
  print_results(std::ostream &out, const Summary &summary);
} // namespace saltus
