#pragma once

#include "models/accuracy/pair_solver.h"
#include "postprocess/value_range.h"

namespace saltus::internal
{
  /** The mean of the two solutions of a pair, and how they differ. */
  template <int dim>
  struct MeanSolution
  {
    /** Collective. */
    explicit MeanSolution(const SolvedPair<dim> &solved);

    /**
     * Gives the mean its flux, which balances every cell. Between two fixed
     * values that is the flux of weak Galerkin, scaled to carry the middle of
     * the @p total_flow. Otherwise it is the mean of the two, which has the
     * better flows. But the penalty of enriched Galerkin spreads an error of
     * one place over all others, and can swamp a weak flux. So weak Galerkin's
     * stands alone if it is to be @p read_at_points. Collective.
     */
    void
    set_flux(const SolvedPair<dim>          &solved,
             const std::optional<Enclosure> &total_flow,
             bool                            read_at_points);

    /** Its potential is continuous. Where cells differ at a node, the
     * conductive ones decide. */
    Solved<dim> mean;

    ValueRange range;

    /** That potential, which lies in the `range`. */
    std::shared_ptr<const BrokenField<dim>> potential;

    /** The potential of weak Galerkin, raised to the degree of the other. Both
     * are in Lagrange elements. */
    BrokenField<dim> lifted, conforming;
  };


} // namespace saltus::internal
