#pragma once

#include <saltus/methods/scheme.h>

#include "base/dense.h"
#include "models/steady/posed_problem.h"

namespace saltus::internal
{
  /**
   * The flow into the domain from each well. Collective.
   */
  template <int dim>
  std::vector<double>
  well_rates(const Problem<dim> &problem, const Solution<dim> &solution);

  enum class Purpose
  {
    /// The true problem.
    result,
    /// One without drive, of which the flows alone are asked.
    response,
    /// One without drive, whose solution is added to the result.
    correction
  };

  /**
   * Finds u on the uniform boundaries, and in the wells that have a rate and
   * several connections at one level. Here both are called wells.
   *
   * The methods see each such well as one with a value. The rates are linear in
   * those values, so one solve for each well gives the matrix between the two,
   * which holds for as long as the method's matrix does.
   */
  template <int dim>
  class WellLevels
  {
  public:
    using Posed = std::shared_ptr<const PosedProblem<dim>>;

    using Solve =
      std::function<Solution<dim>(const Problem<dim> &, Reuse, Purpose)>;

    /**
     * Collective. Replaces @p posed by the problem with the right levels.
     */
    Solution<dim>
    solve(Posed &posed, Reuse reuse, const Solve &solve_one);

    /**
     * Whether there are any. Collective.
     */
    static bool
    are_needed(const Problem<dim> &problem);

  private:
    /**
     * The numbers of the true wells. Collective.
     */
    static std::vector<unsigned int>
    unknown_wells(const Problem<dim> &problem);

    /**
     * The flows into the domain: of those wells, and then of the uniform
     * boundaries. Collective.
     */
    DenseVector
    inflows(const Problem<dim> &problem, const Solution<dim> &solution) const;

    /**
     * What they should be, and where that is said.
     */
    std::pair<double, std::string>
    target(const Problem<dim> &problem, std::size_t i) const;

    Posed
    with_levels(const Posed &posed) const;

    void
    find_floating_groups(const Posed &posed);

    void
    measure_response(const Posed &posed, Reuse &reuse, const Solve &solve_one);

    /**
     * Raises the levels by a @p step that the solver's tolerance would hide in
     * the true problem.
     */
    void
    correct(const DenseVector &step,
            Posed             &posed,
            Solution<dim>     &solution,
            const Solve       &solve_one);

    /**
     * Gives u the mean zero where it floats. Returns the largest shift.
     */
    double
    centre(const Problem<dim> &problem, const Solution<dim> &solution);

    std::vector<unsigned int> wells;
    std::vector<BoundaryIds>  boundaries;
    DenseVector               levels;

    /**
     * From the errors of the rates to the corrections of the levels.
     */
    DenseMatrix inverse_response;

    /**
     * For each part and then each of those wells: the first well of its group,
     * if nothing but such wells holds u in that group; else no_index.
     */
    std::vector<unsigned int> floating;
  };
} // namespace saltus::internal
