#pragma once

#include <saltus/bounds/error_estimate.h>
#include <saltus/solvers/solver_parameters.h>

#include <set>

namespace saltus
{
  /**
   * What bounds are wanted for.
   */
  enum class Goal
  {
    /// The energy norm. Flows get the bounds that cost no further problem.
    energy,
    /// Each flow gets sharp bounds, from a dual problem where it needs one.
    flow
  };


  /**
   * The outward flux through a boundary, and what is known of its error.
   */
  struct BoundaryFlow
  {
    /**
     * Returns the distance between the bounds, relative to the flow. Throws
     * std::bad_optional_access if there are no bounds.
     */
    double
    gap() const;

    /**
     * Returns the most by which `value` may be off, relative to the exact flow.
     * It throws as gap() does.
     */
    double
    possible_error() const;

    /**
     * The flux that the solution has.
     */
    double value = 0;

    /**
     * The bounds on the exact flux, if there are any.
     */
    std::optional<Enclosure> bounds;

    /**
     * What the errors of a flow that may be zero are measured against: all that
     * passes the boundary either way, or a small share of the other flows.
     */
    double scale = 0;

    /**
     * About how much round-off has changed `value`, where that may matter.
     */
    double round_off = 0;

    /**
     * Whether the boundary has Dirichlet or Robin faces. If not, its flow is
     * given.
     */
    bool is_held = false;
  };


  /**
   * The flows through several boundaries, with their bounds.
   */
  struct FlowBounds
  {
    struct AdditionalData
    {
      Goal goal = Goal::energy;

      /**
       * The degree of the potentials that the bounds come from, 1 or 2. By
       * default it is 2, or on a large mesh that of the solution.
       */
      std::optional<unsigned int> degree = {};

      /**
       * Flows with a gap() above this add to `cell_errors`.
       */
      double tolerance = 0;

      /**
       * The further solves take these parameters.
       */
      SolverParameters solver = {};

      /** False gives only the bounds that need no further solve. */
      bool solves_more = true;
    };

    /**
     * The flows, in the order of the boundaries.
     */
    std::vector<BoundaryFlow> flows;

    /**
     * With Goal::flow, each owned cell's share of the gaps, for
     * AdaptiveMesh::refine().
     */
    std::vector<double> cell_errors;

    /**
     * Why the bounds are only estimates; empty if they are guaranteed.
     */
    std::vector<std::string> caveats;

    /** Whether a lower bound came out above an upper one, so that neither
     * holds. */
    bool do_cross = false;
  };


  /**
   * Returns bounds on the flux through each of the @p boundaries, which are
   * sets of ids, for the solution of any method and its error_bound(), @p
   * estimate. Collective. With Goal::flow it throws a SolverError if a further
   * solve does not converge.
   *
   * With Goal::energy, these have bounds: a Neumann boundary; the only outlet
   * of a domain; and the two sides of a flow between two fixed values without a
   * source. Where the last leave an error of over 10 % open, and the mesh is
   * not large, further solves narrow them. With Goal::flow, every boundary has
   * bounds unless its Dirichlet faces touch those of another.
   */
  template <int dim>
  FlowBounds
  boundary_flux_bounds(
    const Problem<dim>                                      &problem,
    const Solution<dim>                                     &solution,
    const ErrorEstimate                                     &estimate,
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
    const FlowBounds::AdditionalData                        &data = {});

  /**
   * Does the same for one boundary. Returns nothing where there are no bounds,
   * or they are not guaranteed.
   */
  template <int dim>
  std::optional<Enclosure>
  boundary_flux_bounds(const Problem<dim>        &problem,
                       const Solution<dim>       &solution,
                       dealii::types::boundary_id id,
                       Goal                       goal = Goal::energy);
} // namespace saltus
