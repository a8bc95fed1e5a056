#pragma once

#include <saltus/flux/two_point.h>
#include <saltus/methods/task.h>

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

  /**
   * Balances the cells, and sets the face fluxes and the Raviart-Thomas flux of
   * @p index. The solution must have its gradient and its cell sources. For the
   * other arguments see recover_flux().
   */
  template <int dim>
  void
  set_conservative_flux(const Task<dim> &task,
                        unsigned int     index,
                        Rows             face_moments,
                        unsigned int     inner_degree,
                        Solution<dim>   &solution,
                        Imbalance        imbalance = Imbalance::of_solver);
} // namespace saltus
