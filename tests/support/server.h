#pragma once

#include <string>

namespace saltus::testing
{
  /**
   * Does the runs of a script in this process, since starting the program takes
   * longer than most of them. saltus_program.py is the client.
   *
   * Rank r reads the named pipe "requests-r" of @p folder until the script
   * closes it. A request is a line of JSON with the "directory" to work in, the
   * parameter "file" and the "settings". What the run prints is appended to the
   * files "stdout" and "stderr" of @p folder. Then each rank prints a line with
   * the status that the program would end with.
   */
  void
  serve(const std::string &folder);
} // namespace saltus::testing
