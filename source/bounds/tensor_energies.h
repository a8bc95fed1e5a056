// What the bounds on a tensor need, on meshes and on voxels alike.
#pragma once

#include <saltus/base/enclosure.h>
#include <saltus/problem/problem.h>

#include "singular/boxes/box_solver.h"

namespace saltus::internal
{
  /**
   * The directions in which something conducts, as an orthonormal basis.
   */
  struct Span
  {
    /**
     * A vector within @p tolerance of the span adds nothing.
     */
    void
    add(Coordinates vector, double tolerance);

    /**
     * Whether a gradient along this unit vector drives a flow.
     */
    bool
    sees(const Coordinates &direction) const;

    std::vector<Coordinates> basis;
  };

  /**
   * Sets of cells that faces connect, joined across ranks and periodic faces.
   * The clusters are numbered over all ranks.
   */
  struct JoinedClusters
  {
    /**
     * From a point in the first cluster to its image in the second.
     */
    using Link = std::tuple<unsigned int, unsigned int, Coordinates>;

    /**
     * Collective; each rank gives the @p links that it knows.
     */
    JoinedClusters(unsigned int          n_clusters,
                   const std::set<Link> &links,
                   MPI_Comm              communicator);

    /**
     * For each cluster, the least one that it is joined to.
     */
    std::vector<unsigned int> roots;

    /**
     * For the roots that reach an image of themselves: the shifts by which they
     * do. The others carry no flow under periodic conditions.
     */
    std::map<unsigned int, Span> windings;
  };

  /**
   * Integrals of potentials s_i = w_i - x_i, where w_i is periodic or zero on
   * the boundary, and of fluxes q_i that are free of divergence.
   *
   * For any g, the energy of the exact potential with the mean gradient -g is
   * at most g . S g, and at least 2 a . M g - a . C a for any a.
   */
  struct TensorEnergies
  {
    /**
     * The bounds on that energy, with the best a. It is zero across the @p
     * span. They are widened by the share @p margin, and by what the fluxes
     * lack in balance.
     */
    TensorEnclosure
    enclose(const Span &span, double margin) const;

    /**
     * S = (K grad s_i, grad s_j), C = (K^-1 q_i, q_j), and M has the integrals
     * of the q_i for rows.
     */
    TensorEnclosure::Matrix of_potentials = {}, of_fluxes = {},
                            flux_integrals = {};

    /**
     * The sum of the cells' imbalances of q_i, and a bound on |w_i|.
     */
    Coordinates imbalances = {}, amplitudes = {};
  };

  /** Returns the energies of an @p answer whose load i, times the @p factor, is
   * a unit gradient along @p axes[i]. */
  TensorEnergies
  energies_of_boxes(const BoxSolver::Answer         &answer,
                    const std::vector<unsigned int> &axes,
                    double                           factor = 1);
} // namespace saltus::internal
