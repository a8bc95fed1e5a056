#pragma once

// The settings of algebraic multigrid that suit each kind of matrix.

#include <saltus/solvers/multigrid.h>

namespace saltus::internal
{
  using CycleSettings = PreconditionMultigrid::AdditionalData;

  /**
   * One unknown for each face.
   */
  inline CycleSettings
  cycle_for_faces(const Multigrid library = Multigrid::automatic)
  {
    CycleSettings cycle;
    cycle.library               = library;
    cycle.aggregation_threshold = 0.08;
    return cycle;
  }

  /**
   * One unknown for each cell, coupled to its neighbours'.
   */
  inline CycleSettings
  cycle_for_two_point(const unsigned int dim,
                      const Multigrid    library = Multigrid::automatic)
  {
    CycleSettings cycle   = cycle_for_faces(library);
    cycle.classical       = dim == 2;
    cycle.aggregate_first = true;
    return cycle;
  }

  /**
   * Continuous elements; see nodal_strong_threshold().
   */
  inline CycleSettings
  cycle_for_nodes(const double       strong_threshold,
                  const unsigned int sweeps  = 1,
                  const Multigrid    library = Multigrid::automatic)
  {
    CycleSettings cycle;
    cycle.library          = library;
    cycle.strong_threshold = strong_threshold;
    cycle.sweeps           = sweeps;
    return cycle;
  }

  /**
   * Discontinuous elements, and what is made of their matrices.
   */
  inline CycleSettings
  cycle_for_broken(const double strong_threshold, const unsigned int sweeps = 1)
  {
    CycleSettings cycle         = cycle_for_nodes(strong_threshold, sweeps);
    cycle.aggregation_threshold = 0.05;
    return cycle;
  }

  /**
   * The continuous block of enriched Galerkin.
   */
  inline CycleSettings
  cycle_for_enriched_nodes(const unsigned int dim, const unsigned int degree)
  {
    CycleSettings cycle;
    cycle.classical       = dim == 2 && degree == 1;
    cycle.aggregate_first = degree == 1;
    return cycle;
  }

  inline CycleSettings
  cycle_for_enriched_constants(const unsigned int dim,
                               const unsigned int degree)
  {
    CycleSettings cycle   = cycle_for_enriched_nodes(dim, degree);
    cycle.aggregate_first = true;
    return cycle;
  }
} // namespace saltus::internal
