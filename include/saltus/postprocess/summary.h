#pragma once

#include <saltus/base/errors.h>
#include <saltus/base/statistics.h>

#include <iosfwd>

namespace saltus
{
  /**
   * The figures of one mesh.
   */
  struct CycleSummary : SolveStatistics
  {
    std::size_t n_cells = 0;
    Figures     errors;
    Figures     boundary_flux;
    double      mass_balance = 0;
  };


  /**
   * What summary.json holds.
   */
  struct Summary
  {
    std::string               method;
    unsigned int              degree    = 0;
    unsigned int              dimension = 0;
    unsigned int              ranks     = 1;
    std::vector<CycleSummary> cycles;
    Warnings                  warnings;
    double                    peak_memory_mb = 0;
  };

  void
  write_json(std::ostream &out, const Summary &summary);
} // namespace saltus
