#pragma once

#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * Sets the potential and its gradient. The level is restored: the datum is
   * added, and a part that floats gets the mean zero.
   */
  template <int dim>
  void
  set_potential(const Problem<dim> &problem,
                BrokenField<dim>    potential,
                Solution<dim>      &solution);
} // namespace saltus
