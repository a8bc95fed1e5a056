#pragma once

#include <saltus/base/enclosure.h>
#include <saltus/methods/task.h>

#include <set>

namespace saltus
{
  /**
   * Several specimens in one mesh, which share no face and are solved together.
   */
  struct CellGroups
  {
    /**
     * Returns the group of an owned cell.
     */
    unsigned int
    operator[](const unsigned int cell) const
    {
      return of_cells.empty() ? 0 : of_cells[cell];
    }

    unsigned int count = 1;

    /**
     * The group of each owned cell. It is empty if there is one group.
     */
    std::vector<unsigned int> of_cells = {};
  };


  /**
   * Returns the medium of which an effective coefficient is asked: K and the
   * resistances of @p data, without a reaction, inner boundaries or an axis. It
   * throws as the constructor of Medium does.
   */
  template <int dim>
  Medium<dim>
  conducting_medium(const FlatMesh<dim> &mesh, ProblemData<dim> data);


  /**
   * The flow under u = 1 on an inlet and u = 0 on an outlet, with no flow
   * elsewhere, between two guaranteed bounds.
   *
   * The flow is the least energy of a potential with these values, and the
   * largest Q^2 / (K^-1 q, q) of a flux without divergence that carries Q. So
   * continuous elements give an upper bound, and weak Galerkin of one degree
   * less, in the limit of its penalty, a lower one. Both hold at any solver
   * tolerance.
   */
  template <int dim>
  class UnitDrop
  {
  public:
    /**
     * The ids of the boundaries at which u is 1 and 0.
     */
    struct Ends
    {
      std::set<dealii::types::boundary_id> inlet, outlet;
    };

    /**
     * Solves for the drop between the @p ends of a conducting_medium(), with
     * potentials of this @p degree, which is 1 or 2. Collective. Throws a
     * SolverError if an iteration does not converge.
     */
    UnitDrop(const Medium<dim>      &medium,
             const Ends             &ends,
             unsigned int            degree = 2,
             const SolverParameters &solver = {},
             const CellGroups       &groups = {});

    /**
     * Does the same for the conducting_medium() of @p data on @p mesh.
     */
    UnitDrop(const FlatMesh<dim>    &mesh,
             const ProblemData<dim> &data,
             const Ends             &ends,
             const unsigned int      degree = 2,
             const SolverParameters &solver = {},
             const CellGroups       &groups = {})
      : UnitDrop(conducting_medium(mesh, data), ends, degree, solver, groups)
    {
    }

    const Problem<dim> problem;

    /**
     * The continuous potential with the balanced flux. The statistics have the
     * larger system and iteration count of the two, and the sum of the times.
     */
    Solution<dim> solution;

    /**
     * The bounds on the flow. Both are zero if no part connects the ends.
     */
    double lower = 0, upper = 0;

    /**
     * Each owned cell's share of upper - lower, for AdaptiveMesh::refine().
     */
    std::vector<double> cell_gaps;

    /**
     * Why the bounds are only estimates; empty if they are guaranteed.
     */
    std::vector<std::string> caveats;

    /** False if the bounds cross, if the ends touch, or if the mesh misses a
     * jump of K. */
    bool bounds_hold = true;

    /** Whether the ends touch along a line, so that the true flow is infinite.
     */
    bool is_infinite = false;

    /**
     * These mean the same as in ErrorEstimate.
     */
    std::vector<std::string> sampled;
    Warnings                 warnings;

    /**
     * For each group: its flow, and the volume of its parts that connect the
     * two ends.
     */
    std::vector<Enclosure> group_flows;
    std::vector<double>    connected_volumes;
  };

  /**
   * Adds the times of one @p more solve on the same mesh, and keeps the largest
   * system, iteration count and residual.
   */
  void
  add_statistics(SolveStatistics &total, const SolveStatistics &more);
} // namespace saltus
