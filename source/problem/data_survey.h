#pragma once

#include <saltus/base/errors.h>
#include <saltus/problem/problem.h>

namespace saltus::internal
{
  /**
   * What the data of a problem do between the points of quadrature rules.
   */
  struct DataSurvey
  {
    /**
     * Searches each formula in each cell or face. Only if it @p lists_cells
     * does it go on to find all the cells at fault. Collective.
     */
    template <int dim>
    explicit DataSurvey(const Problem<dim> &problem, bool lists_cells = false);

    /**
     * Why a bound is only an estimate.
     */
    std::vector<std::string> caveats;

    /** Those of them that may put the solution itself far off. */
    Warnings warnings;

    /**
     * The data that are functions without a formula.
     */
    std::vector<std::string> sampled;

    /** The owned cells in which a formula jumps, or has a peak that is too
     * narrow. */
    std::vector<unsigned int> unresolved_cells;
  };
} // namespace saltus::internal
