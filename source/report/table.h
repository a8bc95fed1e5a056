#pragma once

#include <saltus/report/summary.h>

namespace saltus
{
  /**
   * A line for each source of K, with its range.
   */
  std::vector<std::pair<std::string, std::string>>
  describe_coefficients(const Summary &summary);

  /** Prints the last of the @p steps of an improving run, and before the first
   * the headings. */
  void
  print_step(std::ostream &out, const std::vector<Improvement> &steps);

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

  /**
   * Returns the end of a line that tells the area of an @p interface in an
   * image, or nothing for any other.
   */
  std::string
  describe_area(const Summary &summary, const std::string &interface);

  /**
   * Prints a @p title, and under it two columns.
   */
  void
  print_section(std::ostream                                           &out,
                const char                                             *title,
                const std::vector<std::pair<std::string, std::string>> &lines);

  /** Prints what a run does, where its K comes from, and what it leaves unused.
   */
  void
  print_start(std::ostream &out, const Summary &summary);
} // namespace saltus
