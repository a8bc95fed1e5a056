#pragma once

#include <saltus/models/result.h>

namespace saltus
{
  /**
   * Carries a tracer, which is 0 at t = 0, along the flux of a steady solution.
   * It is conserved, and stays between the least and the greatest value that
   * has entered.
   *
   * @code
   * data.porosity                    = 0.25;
   * data.boundaries[0].concentration = 1.;
   * saltus::DiffusionSolver<2> solver(triangulation, data);
   * const saltus::Result<2>    flow = solver.solve();
   * saltus::Tracer<2>          tracer(flow);
   * tracer.advance_to(0.4);
   * std::cout << tracer.outflows({flow.boundary_ids(1)})[0].concentration;
   * @endcode
   *
   * A source brings no tracer. All functions are collective.
   */
  template <int dim>
  class Tracer
  {
  public:
    struct AdditionalData
    {
      /**
       * If set, the data at a time, as the solver of the flow took them. Only
       * their concentrations count.
       */
      std::function<ProblemData<dim>(double time)> data_at = {};

      /**
       * This is called after each step.
       */
      std::function<void(const Tracer &)> on_step = {};
    };

    /**
     * What leaves through a boundary or a well.
     */
    struct Outflow
    {
      /**
       * The volume per time, and the means over that volume of the
       * concentration and of the time of flight. Both means are 0 if nothing
       * leaves.
       */
      double rate = 0, concentration = 0, travel_time = 0;
    };

    /**
     * The amounts of tracer that have moved since the start.
     */
    struct Amounts
    {
      /**
       * Returns what entered less what left and is stored, relative to those
       * amounts.
       */
      double
      imbalance() const
      {
        return entered == left + stored ?
                 0 :
                 std::abs(entered - left - stored) /
                   std::max(std::abs(entered),
                            std::abs(left) + std::abs(stored));
      }

      double entered = 0, left = 0, stored = 0;
    };

    /**
     * Finds the times of flight. Throws an InputError if the method's cells do
     * not balance, or a porosity is negative or zero everywhere. Throws a
     * SolverError if the flux runs in circles that the tracer cannot leave.
     */
    explicit Tracer(Result<dim> flow, AdditionalData options = {});

    Tracer(Tracer &&) noexcept;

    Tracer &
    operator=(Tracer &&) noexcept;

    ~Tracer();

    /**
     * Steps to this @p time. Throws an InputError if it does not lie ahead, and
     * a SolverError as the constructor does.
     */
    void
    advance_to(double time);

    /**
     * Returns the time of the last step.
     */
    double
    time() const;

    /**
     * Returns the number of steps since the start.
     */
    unsigned int
    n_steps() const;

    /**
     * Returns what leaves now through each of these sets of
     * Result::boundary_ids(), and then through each well.
     */
    std::vector<Outflow>
    outflows(const std::vector<std::set<dealii::types::boundary_id>>
               &boundaries) const;

    /**
     * Returns the amounts up to time(), over all ranks.
     */
    Amounts
    amounts() const;

    /**
     * Returns the least and the greatest concentration of a cell.
     */
    std::array<double, 2>
    range() const;

    /**
     * Puts the time, the amounts, and the concentrations at the outlets and at
     * the data's probes in the @p figures. A boundary or a well that lets
     * nothing out has none.
     */
    void
    add_to(SolutionFigures &figures) const;

    /**
     * Returns the assessment @p of_flow with those figures, and with a warning
     * if no tracer has entered.
     */
    Assessment
    assess(Assessment of_flow) const;

    /**
     * Returns the concentration in each cell, numbered as in
     * Result::cell_means(). Throws an InputError if the triangulation has
     * changed.
     */
    dealii::Vector<double>
    cell_concentrations() const;

    /**
     * Returns the time of flight to each cell in the same way.
     */
    dealii::Vector<double>
    cell_travel_times() const;

    /**
     * Returns the concentration in each owned cell of Result::mesh().
     */
    std::vector<double>
    concentrations() const;

    /**
     * Returns the time of flight to each owned cell of Result::mesh().
     */
    const std::vector<double> &
    travel_times() const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };

  /**
   * Returns the volume of the pores of each owned cell. Throws an InputError
   * where the porosity is negative or not set. Collective.
   */
  template <int dim>
  std::vector<double>
  pore_volumes(const Problem<dim> &problem);
} // namespace saltus
