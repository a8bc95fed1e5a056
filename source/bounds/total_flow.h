// The formulas that turn the products of pairs into bounds on a flow.
#pragma once

#include <saltus/bounds/unit_drop.h>

#include "bounds/pair.h"

namespace saltus::internal
{
  /**
   * Bounds on a flow, and where their gap comes from.
   */
  struct FlowEnclosure : Enclosure
  {
    /**
     * Each owned cell's share of upper - lower.
     */
    std::vector<double> cell_gaps;

    /**
     * From total_flow(), the bounds for each group of cells.
     */
    std::vector<Enclosure> of_groups;
  };

  /**
   * Returns bounds on the flow under a @p drop between two fixed values, with
   * no source. The @p outlet has the lower value. Collective.
   *
   * The drop times the flow is the least energy of a potential with these
   * values, and the largest (drop Q)^2 / (K^-1 q, q) of a flux without
   * divergence that carries Q.
   */
  template <int dim>
  FlowEnclosure
  total_flow(const Pair<dim>   &pair,
             const BoundaryIds &outlet,
             double             drop,
             const CellGroups  &groups = {});

  /**
   * Returns bounds on the outflow J through the Dirichlet and Robin faces with
   * these @p ids, by the hypercircle argument, and adds to the @p caveats.
   * Collective. Throws a SolverError if the dual problem does not converge.
   *
   * The dual problem has the value 1 there, 0 on the other such faces, and no
   * source. Let (s, q) and (t, r) be the pairs of the two problems, with the
   * misfits d = K^-1 q + grad s and d' = K^-1 r + grad t. In the product
   * (a, b) of K a . b, in which a Robin face counts as a thin layer,
   *
   *   |J - (f, t) + <g_N, t> + (grad s, grad t) - (d, d') / 2|
   *       <= (|d| / 2 + |oscillation of the data|) |d'|.
   */
  template <int dim>
  FlowEnclosure
  dual_bound(const Pair<dim>          &primal,
             const BoundaryIds        &ids,
             const SolverParameters   &solver,
             std::vector<std::string> &caveats);
} // namespace saltus::internal
