#pragma once

#include <saltus/base/statistics.h>
#include <saltus/space/fields.h>

namespace saltus
{
  namespace internal
  {
    struct Bubbles;
  } // namespace internal

  /**
   * A field in H(div) that balances every cell, by its coefficients in
   * RaviartThomas on the owned cells.
   */
  struct ConservativeFlux
  {
    unsigned int                index = 0;
    std::shared_ptr<const Rows> coefficients;

    /**
     * The moments of q . n for each sheet by its face's number, since the
     * coefficients hold only the sum with the face under it.
     */
    std::map<unsigned int, std::vector<double>> of_sheets = {};

    /** What patches add to the field near singular points. It changes no
     * moment. */
    std::shared_ptr<const internal::Bubbles> bubbles = {};
  };

  /**
   * The parts of the cells' sources that depend on u.
   */
  template <int dim>
  struct Exchange
  {
    /**
     * What each owned cell loses to the reaction, and takes into storage. Both
     * are empty unless Problem::absorbs().
     */
    std::vector<double> reacted = {}, stored = {};

    /**
     * The flow into the domain through each of Problem::connections().
     */
    std::vector<double> well_flows = {};

    /**
     * The u that they come from.
     */
    std::shared_ptr<const BrokenField<dim>> potential = {};
  };

  /**
   * What every method hands back. It refers to the problem and its mesh.
   */
  template <int dim>
  struct Solution
  {
    std::shared_ptr<BrokenField<dim>> potential;

    /**
     * What the method takes for grad u.
     */
    VectorField<dim> gradient;

    /**
     * The method's approximation of -K grad u.
     */
    VectorField<dim> flux;

    /**
     * The flow out of side 0 through each face of an owned cell.
     */
    std::vector<double> face_fluxes;

    /**
     * The integral of f over each owned cell, with all of the `exchange`.
     */
    std::vector<double> cell_sources;

    /**
     * Adds the norms of the method's paper to the common errors.
     */
    std::function<void(Figures &errors)> add_own_errors;

    /**
     * Whether the method took the task's groups of cells for its cells.
     */
    bool on_groups = false;

    SolveStatistics statistics;

    /**
     * Set by the methods whose cells balance by themselves.
     */
    std::optional<ConservativeFlux> conservative_flux;

    /**
     * Set instead by a method whose cells balance only after a correction.
     */
    std::optional<ConservativeFlux> corrected_flux;

    Exchange<dim> exchange = {};

    /** If this is the mean of two solutions, it has their mean u in each well
     * here. */
    std::vector<double> well_values = {};

    /** With patches in 2D, the powers of r that the `potential` stands for near
     * singular points. */
    std::shared_ptr<const internal::Bubbles> bubbles = {};

    /** With patches, what the `potential` and the `flux` lack at a point of a
     * cell's reference cell. A Probe adds it. */
    std::function<std::pair<double, Tensor<1, dim>>(unsigned int cell,
                                                    Point<dim>   reference)>
      point_rest = {};
  };
} // namespace saltus
