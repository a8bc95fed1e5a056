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
     * Collective. Searches each formula in each cell or face.
     */
    template <int dim>
    explicit DataSurvey(const Problem<dim> &problem);

    /**
     * Why a bound is only an estimate.
     */
    std::vector<std::string> caveats;

    /**
     * Those of them that may put the solution itself far off, with their cures.
     */
    Warnings warnings;

    /**
     * The data that are functions without a formula.
     */
    std::vector<std::string> sampled;
  };
} // namespace saltus::internal
