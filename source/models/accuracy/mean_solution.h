#pragma once

#include "models/accuracy/pair_solver.h"
#include "postprocess/value_range.h"

namespace saltus::internal
{
  /** The mean of the two solutions of a pair, and how they differ. */
  template <int dim>
  struct MeanSolution
  {
    /**
     * Where the two differ by more than the @p tolerance of their spread, this
     * asks for a @p second_opinion, which is a conforming solution of a lower
     * degree, or null. Collective.
     */
    MeanSolution(const SolvedPair<dim> &solved,
                 double                 tolerance,
                 const std::function<std::shared_ptr<const BrokenField<dim>>()>
                   &second_opinion);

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

    /** These are the Doubts of that potential. */
    std::vector<double> of_values, of_means, local_parts;

  private:
    /** For each sector of a patch, whether the flux is infinite at its apex. */
    std::vector<bool> is_singular;
    /** Returns the share of weak Galerkin in each cell, and lessens the doubts
     * where that is below a half. */
    std::vector<double>
    weigh(const BrokenField<dim> &conforming, const BrokenField<dim> &lower);
  };


} // namespace saltus::internal
