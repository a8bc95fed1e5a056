#pragma once

#include "base/dense.h"
#include "models/steady/problem_solver.h"

namespace saltus::internal
{
  /**
   * Returns the flow into the domain from each well. Collective.
   */
  template <int dim>
  std::vector<double>
  well_rates(const Problem<dim> &problem, const Solution<dim> &solution);

  /** Returns the rate of each well, and u in it. Collective. */
  template <int dim>
  std::vector<WellReading>
  read_wells(const Problem<dim> &problem, const Solution<dim> &solution);

  /** Returns this rank's share of the mean of the cells' @p values over the
   * first cells of a @p well without a radius. */
  template <int dim>
  double
  mean_at_source(const FlatMesh<dim>       &mesh,
                 const Well<dim>           &well,
                 const std::vector<double> &values)
  {
    double sum = 0;
    for (unsigned int cell = 0; cell < values.size(); ++cell)
      sum += well.density_by_origin(mesh.origin(cell)) * mesh.measure(cell) *
             values[cell];
    return sum;
  }


  /**
   * Finds u on the uniform boundaries, and in the wells that have a rate and
   * several connections at one level. Here both are called wells, and the true
   * wells come first.
   *
   * The inner solver sees each such well as one with a value. The rates are
   * linear in those values, so one solve for each well gives the matrix between
   * the two, which holds for as long as the method's matrix does.
   */
  template <int dim>
  class WellLevels : public ProblemSolver<dim>
  {
  public:
    explicit WellLevels(ProblemSolver<dim> &inner)
      : inner(inner)
    {
    }

    /**
     * Throws an InputError if the rates do not balance in a closed domain, and
     * a SolverError if a well does not reach its rate.
     */
    Solved<dim>
    solve(std::shared_ptr<const Problem<dim>> problem,
          Reuse                               reuse,
          const Effort                       &effort) override;

    /**
     * Returns whether the problem has such wells. Collective.
     */
    static bool
    are_needed(const Problem<dim> &problem);

  private:
    /**
     * Returns the numbers of the true wells whose level is unknown. Collective.
     */
    static std::vector<unsigned int>
    unknown_wells(const Problem<dim> &problem);

    /**
     * Returns the flow into the domain from each well. Collective.
     */
    DenseVector
    inflows(const Solved<dim> &solved) const;

    /**
     * Returns what those flows should be.
     */
    DenseVector
    targets(const Problem<dim> &problem) const;

    /**
     * Returns whether well @p i is the first of a floating group. Its level is
     * not solved for, since the other wells of the group decide its rate.
     */
    bool
    is_pinned(const Eigen::Index i) const
    {
      return well_groups[i] == i;
    }

    /**
     * Returns the problem with these @p values in the wells.
     */
    std::shared_ptr<const Problem<dim>>
    pose(const Medium<dim> &medium,
         Forcing<dim>       forcing,
         const DenseVector &values) const;

    void
    find_floating_groups(const Problem<dim> &problem);

    /**
     * Sets `inverse_response`, and adds the solves to @p statistics.
     */
    void
    measure_response(const Problem<dim> &problem,
                     Reuse              &reuse,
                     Effort              effort,
                     SolveStatistics    &statistics);

    /**
     * Raises the levels by a @p step that the solver's tolerance would hide in
     * the true problem, by adding the solution for that step alone.
     */
    void
    correct(const DenseVector &step, Solved<dim> &solved, const Effort &effort);

    /**
     * Returns the mean of u in the floating group of each well, or zero if the
     * well has none. Collective.
     */
    DenseVector
    group_means(const Solved<dim> &solved) const;

    ProblemSolver<dim> &inner;

    std::vector<unsigned int> wells;
    std::vector<BoundaryIds>  boundaries;
    DenseVector               levels;

    /**
     * This leads from the errors of the rates to the corrections of the levels.
     */
    DenseMatrix inverse_response;

    /**
     * Wells join the parts that they touch into groups. A group floats if
     * nothing but such wells fixes u in it. These give the first well of the
     * floating group of each well and each part, or no_index.
     */
    std::vector<unsigned int> well_groups, part_groups;
  };
} // namespace saltus::internal
