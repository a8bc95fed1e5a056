#pragma once

#include <string>

namespace saltus
{
  /**
   * From now on the program ends with @p message and @p exit_status when memory
   * runs out, in whatever library. hypre, Trilinos and MPI would abort or
   * crash.
   */
  void
  guard_memory(const std::string &message, int exit_status);

  /**
   * Ends the program in that way unless @p n_bytes more can be had.
   */
  void
  require_memory(std::size_t n_bytes);

  /**
   * A failure with less than this left is put down to memory. Threads and
   * libraries map theirs without malloc.
   */
  inline constexpr std::size_t memory_reserve = std::size_t(96) << 20U;
} // namespace saltus
