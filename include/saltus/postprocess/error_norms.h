#pragma once

#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * The errors against the problem's exact solution, by their keys in
   * summary.json. Where the problem floats, the means are left out.
   */
  template <int dim>
  Figures
  error_norms(const Problem<dim> &problem, const Solution<dim> &solution);
} // namespace saltus
