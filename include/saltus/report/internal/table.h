#pragma once

#include <saltus/report/summary.h>

namespace saltus
{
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
