#pragma once

#include "models/transport/flow_network.h"

namespace saltus::internal
{
  /**
   * Steps that carry a concentration along a FlowNetwork. They conserve it, and
   * keep it within its bounds, at any length.
   *
   * A cell that takes more than a step to flush is explicit, with a limited
   * slope and Hancock's half step, of second order. Any other gives off its old
   * value for as long as its volume lasts, and then its new one.
   */
  template <int dim>
  class Advection
  {
  public:
    /**
     * @p volumes are those of the pores of the owned cells. Collective.
     */
    Advection(const FlowNetwork<dim>    &network,
              const std::vector<double> &volumes);

    /**
     * Takes the concentration in each of the network's inlets, and gives the
     * mean over the step in each of its outlets. Collective.
     */
    std::vector<double>
    step(double length, const std::vector<double> &of_inlets);

    /**
     * Of owned and ghost cells.
     */
    std::vector<double> concentrations;

  private:
    void
    set_length(double new_length);

    /**
     * Sets the linear function that the outflows through inner faces carry
     * beyond the cell's own value.
     */
    void
    reconstruct(unsigned int cell, double *own) const;

    /**
     * A face of an owned cell.
     */
    struct Side
    {
      /**
       * The cell beyond; the cell itself at the boundary.
       */
      unsigned int other;

      /**
       * Outward, over the cell's throughflow.
       */
      double outflow;

      /**
       * From the cell's centre to the face's, and what a difference across the
       * face adds to the gradient.
       */
      std::array<float, dim> offset, weight;
    };

    const FlowNetwork<dim>    &network;
    const std::vector<double> &volumes;
    std::vector<Side>          sides;
    std::vector<std::size_t>   starts;

    /**
     * For each owned and ghost cell, the gradient and the constant that
     * reconstruct() has set.
     */
    std::vector<double> slopes;

    /**
     * For each flow of the network, from the centre of its cell to that of its
     * face.
     */
    std::vector<std::array<float, dim>> upstream_offsets;
    std::vector<double>                 loads;

    double length = 0, scale = 0;

    /**
     * The share of each cell's outflow that has its new value.
     */
    std::vector<double>              implicit_shares;
    std::optional<UpwindSolver<dim>> solver;
  };
} // namespace saltus::internal
