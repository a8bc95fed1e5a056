#pragma once

// The warnings of figures that may be far off.

#include <saltus/models/effective_medium.h>

namespace saltus::internal
{
  /**
   * Adds those of the @p flows, by their names, to an @p assessment that has
   * its error in the energy norm and its caveats.
   */
  void
  warn_of_flows(const std::map<std::string, BoundaryFlow> &flows,
                Goal                                       goal,
                unsigned int                               max_iterations,
                Assessment                                &assessment);

  void
  warn_of_effective_coefficient(Assessment &assessment);

  void
  warn_of_coarse_blocks(const CoarseModel &model, Notes &notes);
} // namespace saltus::internal
