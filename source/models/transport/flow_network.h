#pragma once

#include <saltus/solvers/operator.h>
#include <saltus/space/solution.h>

#include "base/dense.h"

namespace saltus::internal
{
  /**
   * The owned cells as a network of the flows between them.
   */
  template <int dim>
  struct FlowNetwork
  {
    /**
     * What the flows lack in balance is passed on downstream, so that each cell
     * gives what it gets to the last digit. Collective.
     */
    FlowNetwork(const Problem<dim> &problem, const Solution<dim> &solution);

    const FlatMesh<dim> &mesh;

    /**
     * For each owned cell, the cells upstream of it; with the flow from each,
     * and its face.
     */
    Graph                     upstream;
    std::vector<double>       flows;
    std::vector<unsigned int> faces;

    /**
     * What enters or leaves a cell through a boundary face, a well or its
     * source.
     */
    struct Opening
    {
      unsigned int cell;
      double       flow;

      /**
       * no_index unless it is a face, or a well.
       */
      unsigned int face = no_index, well = no_index;
    };
    std::vector<Opening> inlets, outlets;

    /**
     * All that enters each owned cell.
     */
    std::vector<double> throughflows;

    /**
     * The owned cells from upstream to downstream. A row holds cells that feed
     * each other in a circle.
     */
    Graph order;
  };

  /**
   * Solves diagonal_i x_i - sum of flow_ij weight_j x_j = b_i over the upstream
   * cells j, by sweeps in the order of the flow.
   */
  template <int dim>
  class UpwindSolver
  {
  public:
    /**
     * The weights are for owned and ghost cells. Collective.
     */
    UpwindSolver(const FlowNetwork<dim> &network,
                 std::vector<double>     diagonal,
                 std::vector<double>     weights);

    /**
     * @p x has the first guess, and the ghosts too. Its error becomes 1e-13 of
     * its size, or of @p scale. Collective.
     */
    void
    solve(std::vector<double>       &x,
          const std::vector<double> &b,
          double                     scale) const;

  private:
    double
    inflow(unsigned int cell, const double *x) const;

    /**
     * Returns the largest relative change in the cells of large circles.
     */
    double
    sweep(double *x, const double *b, double scale) const;

    void
    finish_by_krylov(std::vector<double>       &x,
                     const std::vector<double> &b,
                     double                     scale) const;

    const FlowNetwork<dim> &network;
    std::vector<double>     diagonal, weights;

    /**
     * Of the small circles, by their rows in the order.
     */
    std::map<unsigned int, DenseMatrix> inverses;
  };
} // namespace saltus::internal
