#pragma once

#include <saltus/base/errors.h>
#include <saltus/base/statistics.h>

#include <cmath>
#include <iosfwd>
#include <optional>

namespace saltus
{
  /**
   * An effective coefficient, between two guaranteed bounds.
   */
  struct Enclosure
  {
    /**
     * The geometric mean of the bounds.
     */
    double
    value() const
    {
      return std::sqrt(lower) * std::sqrt(upper);
    }

    /**
     * (upper - lower) / lower.
     */
    double
    gap() const
    {
      return upper == lower ? 0 : (upper - lower) / lower;
    }

    double lower = 0, upper = 0;
  };

  /**
   * The figures of one mesh.
   */
  struct CycleSummary : SolveStatistics
  {
    std::size_t n_cells = 0;
    Figures     errors;
    Figures     boundary_flux;
    double      mass_balance = 0;

    /**
     * On errors.energy. A method without a bound has, in an adaptive study, the
     * residual indicator instead.
     */
    std::optional<double> error_bound = {}, error_indicator = {};

    /**
     * Either of those over the energy norm of the solution.
     */
    std::optional<double> relative_error = {};

    /**
     * By axis: "x", "y", "z".
     */
    std::map<std::string, Enclosure> effective_coefficient = {};

    /**
     * Why the bounds are only estimates; empty if they are guaranteed.
     */
    std::vector<std::string> bound_caveats = {};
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

    /**
     * Study/Type as the user spells it.
     */
    std::string study = "solve";

    /**
     * Study/Tolerance, if the study stops on it; else 0.
     */
    double tolerance     = 0;
    bool   tolerance_met = false;
  };

  void
  write_json(std::ostream &out, const Summary &summary);
} // namespace saltus
