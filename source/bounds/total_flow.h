// The formulas that turn the products of pairs into bounds on a flow.
#pragma once

#include <saltus/bounds/error_estimate.h>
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

  /** Returns the forcing whose reciprocal_bound() is the outflow through the
   * Dirichlet and Robin faces with these @p ids. */
  template <int dim>
  Forcing<dim>
  forcing_of_outflow(const Forcing<dim> &primal, const BoundaryIds &ids);


  struct ReciprocalBound : FlowEnclosure
  {
    /**
     * For each owned cell, the product of the two pairs' errors there. Their
     * sum estimates the error of the figure, also where one pair has no finite
     * energy.
     */
    std::vector<double> cell_products;

    /** The squares of the two misfits. */
    std::array<double, 2> misfits = {};
  };


  /**
   * Returns bounds on a figure J of the @p primal problem, by the hypercircle
   * argument, and adds to the @p caveats. Collective.
   *
   * The data of the @p dual problem say which figure that is. With its values
   * g' on Dirichlet and Robin faces, its source f' and its Neumann values or
   * totals g'_N,
   *
   *   J = <g', outflow> + (f', u) - <g'_N, u>.
   *
   * Let (s, q) and (t, r) be the two pairs, with the misfits d = K^-1 q + grad
   * s and d' = K^-1 r + grad t. In the product (a, b) of K a . b, in which a
   * Robin face counts as a thin layer,
   *
   *   J_h = (f, t) - <g_N, t> + (f', s) - <g'_N, s> - (grad s, grad t),
   *   |J - J_h - (d, d') / 2| <= (|d| / 2 + |oscillation of the data|) |d'|.
   */
  template <int dim>
  ReciprocalBound
  reciprocal_bound(const Pair<dim>          &primal,
                   const Pair<dim>          &dual,
                   std::vector<std::string> &caveats);


  /**
   * Returns what error_bound() does for a @p solution of the @p problem, from a
   * @p pair that is at hand. Collective.
   */
  template <int dim>
  ErrorEstimate
  error_bound_from(const Pair<dim>     &pair,
                   const Problem<dim>  &problem,
                   const Solution<dim> &solution);

  /** Adds what the data of the @p given problem leave open to an @p estimate.
   * Collective. */
  template <int dim>
  ErrorEstimate
  with_caveats(ErrorEstimate estimate, const Problem<dim> &given);
} // namespace saltus::internal
