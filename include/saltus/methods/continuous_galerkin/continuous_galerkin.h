#pragma once

#include <saltus/methods/scheme.h>

namespace saltus
{
  /**
   * Continuous P_k or Q_k with the flux -K grad u_h: the baseline. Its boundary
   * fluxes balance the sources; its cells do not balance.
   */
  struct ContinuousGalerkin : MethodDefaults
  {
    static constexpr const char                 *name = "continuous galerkin";
    static inline const std::vector<std::string> preconditioners = {"multigrid",
                                                                    "none"};

    static inline const Capabilities capabilities = {
      1, 2, 2, {Feature::time_steps, Feature::well_with_radius}};

    static double
    matrix_entries(const CellCounts &n)
    {
      return n.in_cell * n.in_cell / 8;
    }


    template <int dim>
    Solution<dim>
    solve(const Task<dim> &task) const;
  };
} // namespace saltus
