#pragma once

#include <saltus/report/summary.h>

#include <optional>

namespace saltus
{
  struct RunRequest
  {
    std::string parameter_file;

    /**
     * If given, it stands for the file's content.
     */
    std::optional<std::string> text;

    /**
     * Each is "Section/Entry=value".
     */
    std::vector<std::string> overrides;

    /**
     * Where the first rank prints the table, and the warnings; may be null.
     */
    std::ostream *log         = nullptr;
    std::ostream *warning_log = nullptr;

    /**
     * A terminal on which the first rank shows what it is doing; may be null.
     */
    std::ostream *progress = nullptr;
  };


  /**
   * Runs a parameter file on all MPI ranks and writes its output. Throws an
   * InputError or a SolverError, and then leaves earlier output as it was; the
   * cycles that a study had finished are in the subdirectory "unfinished".
   */
  Summary
  run(const RunRequest &request);

  /**
   * Every entry with its default and its documentation.
   */
  void
  print_parameters(std::ostream &out);
} // namespace saltus
