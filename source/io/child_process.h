#pragma once

#include <functional>
#include <vector>

namespace saltus
{
  /**
   * What @p work returns in a child process; empty if that fails in any way. It
   * is for libraries that crash on damaged files. The child gets the time and
   * the memory that a file of this size can need.
   */
  std::vector<double>
  in_child_process(const std::function<std::vector<double>()> &work,
                   std::size_t                                 file_size);
} // namespace saltus
