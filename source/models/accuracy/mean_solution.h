#pragma once

#include "models/accuracy/pair_solver.h"

namespace saltus::internal
{
  /** The mean of the two solutions of a pair, and how they differ. */
  template <int dim>
  struct MeanSolution
  {
    /** Collective. */
    explicit MeanSolution(const SolvedPair<dim> &solved);

    Solved<dim> mean;

    /** The potential of weak Galerkin, raised to the degree of the other. Both
     * are in Lagrange elements. */
    BrokenField<dim> lifted, conforming;
  };


} // namespace saltus::internal
