#pragma once

#include <saltus/methods/task.h>

namespace saltus
{
  /**
   * Continuous P_k or Q_k with the flux -K grad u_h: the baseline. Its boundary
   * fluxes balance the sources; its cells do not balance.
   */
  struct ContinuousGalerkin
  {
    static constexpr const char                 *name = "continuous galerkin";
    static constexpr const char                 *cure_for_indefiniteness = "";
    static inline const std::vector<std::string> preconditioners = {"multigrid",
                                                                    "none"};

    static double
    matrix_entries(const CellCounts &n)
    {
      return n.in_cell * n.in_cell / 8;
    }

    void
    add_to(Parameters &)
    {
    }

    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task) const;
  };
} // namespace saltus
