#pragma once

#include <saltus/flux/two_point.h>
#include <saltus/space/solution.h>

namespace saltus
{
  namespace internal
  {
    struct KeptCorrections;
  } // namespace internal

  struct FluxOptions
  {
    Multigrid multigrid = Multigrid::automatic;
    Imbalance imbalance = Imbalance::of_solver;

    /**
     * Where a Scheme keeps the solvers of the balance; may be null.
     */
    internal::KeptCorrections *kept = nullptr;

    /**
     * False balances each part of the domain only as a whole, and makes no flux
     * field.
     */
    bool balances_cells = true;
  };

  /**
   * From the moments of a method's numerical flux on the faces to a field that
   * balances every cell: sets the face fluxes of @p solution, and its
   * Raviart-Thomas flux of @p index. The solution must have its gradient and
   * its cell sources. Where cells absorb, their u and their exchange move
   * along. For the other arguments see recover_flux_coefficients(). Collective.
   */
  template <int dim>
  void
  set_conservative_flux(const Problem<dim> &problem,
                        unsigned int        index,
                        Rows                face_moments,
                        unsigned int        inner_degree,
                        Solution<dim>      &solution,
                        const FluxOptions  &options = {});
} // namespace saltus
