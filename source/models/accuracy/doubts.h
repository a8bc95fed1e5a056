#pragma once

#include <saltus/models/result.h>

#include "models/accuracy/mean_solution.h"

namespace saltus::internal
{
  /** Estimates of how far a solution is from the exact one. */
  template <int dim>
  struct Doubts
  {
    /** For each owned cell, at its worst point and in its mean. */
    std::vector<double> of_values, of_means;

    /** At the nodes, as the mean of the cells there, weighted by K. The doubts
     * of a first solve are the same everywhere, and have none. */
    std::optional<BrokenField<dim>> at_nodes;

    /** If set, the field that those doubts are of. It gives the extremes in
     * place of the solution's potential. */
    std::optional<BrokenField<dim>> values_at_nodes;

    /** The part of `of_values` that arises in the cell itself, and does not
     * come from afar. */
    std::vector<double> local_parts;

    /** By the names of the boundaries, the sections and the probes. A flow that
     * is not listed has no estimate. */
    Figures flows, sections, probe_fluxes;

    /** The root mean square of the flux in the cells of each probe. */
    Figures probe_strengths;

    /** Those of the rate and the u of each well, but for its model. A first
     * solve has none. */
    std::vector<WellReading> wells;
  };


  /**
   * Returns the doubts that follow from the bound on the energy norm of a @p
   * result alone. They serve where that is small. The @p spread is that of u.
   * Collective.
   */
  template <int dim>
  Doubts<dim>
  doubts_from_bound(const Result<dim>            &result,
                    const ProbesAndSections<dim> &probes,
                    const ErrorEstimate          &estimate,
                    double                        spread);


  /** Returns the doubts of a @p result on the mesh of a pair, from the
   * difference of the pair's two solutions. The @p relative_gap is the square
   * of its misfit over its energy. Collective. */
  template <int dim>
  Doubts<dim>
  doubts_from_pair(const Result<dim>            &result,
                   const ProbesAndSections<dim> &probes,
                   const SolvedPair<dim>        &solved,
                   const MeanSolution<dim>      &mean,
                   double                        relative_gap);
} // namespace saltus::internal
