#pragma once

#include <saltus/report/summary.h>

#include "report/picture.h"

// The summary of each of these functions has at least one cycle.
namespace saltus::report
{
  /**
   * The main results, and what to beware of.
   */
  std::string
  headline(const Summary &summary);

  /**
   * K, u with streamlines, and the cell size where it varies much.
   */
  std::string
  field_section(const Summary &summary, const std::vector<Picture> &pictures);

  /**
   * Errors and bounds from mesh to mesh.
   */
  std::string
  convergence_section(const Summary &summary);

  /**
   * The curves of a study in time.
   */
  std::string
  history_section(const Summary &summary);

  /**
   * The boundaries with the largest outward flux in size, the largest first.
   */
  std::vector<std::pair<std::string, double>>
  largest_fluxes(const CycleSummary &cycle, std::size_t max_count);

  /**
   * The bound on the energy error, or what stands in for it.
   */
  inline std::optional<double>
  error_measure(const CycleSummary &cycle)
  {
    return cycle.error_bound ? cycle.error_bound : cycle.error_indicator;
  }

  /**
   * "bound" only if it is guaranteed.
   */
  inline std::string
  bound_word(const CycleSummary &cycle)
  {
    if (cycle.error_indicator && !cycle.error_bound)
      return "indicator";
    return cycle.bound_caveats.empty() ? "bound" : "estimate";
  }
} // namespace saltus::report
