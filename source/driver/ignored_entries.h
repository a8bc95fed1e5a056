#pragma once

#include <saltus/driver/input.h>

namespace saltus
{
  /**
   * Warns of each entry that differs from its default and has no effect beside
   * the others.
   */
  void
  warn_of_ignored_entries(const Input &input, Warnings &warnings);

  /**
   * Returns what is left of the problem for the effective coefficient, and
   * warns of the entries that are dropped.
   */
  ProblemParameters
  medium_of(const Input &input, Warnings &warnings);
} // namespace saltus
