#pragma once

#include <filesystem>
#include <set>

namespace saltus
{
  /**
   * The names of the files that the last run wrote in @p directory: those that
   * its summary.json accounts for, and that still look as saltus writes them.
   */
  std::set<std::string>
  earlier_output(const std::filesystem::path &directory);

  /**
   * Where an input has the usual name of an output, this comes before the
   * ending.
   */
  inline constexpr const char *beside_input = ".new";
} // namespace saltus
