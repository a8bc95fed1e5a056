#pragma once

#include <saltus/models/diffusion_solver.h>

namespace saltus
{
  /**
   * Steps s du/dt - div(K grad u) + c u = f through time, from t = 0, by the
   * backward differentiation formula of second order.
   *
   * @code
   * data.storage = 1e-3;
   * saltus::Transient<2> test(saltus::DiffusionSolver<2>(triangulation, data));
   * for (const double t : {0.1, 1.})
   *   std::cout << test.advance_to(t).wells()[0].u << '\n';
   * @endcode
   *
   * It takes enriched Galerkin, interior penalty and weak Galerkin. All
   * functions are collective.
   */
  template <int dim>
  class Transient
  {
  public:
    /**
     * The volumes that have moved since the start. What was stored is what the
     * others leave.
     */
    struct Volumes
    {
      /**
       * What has left through each boundary, by the ids of the flat mesh.
       */
      std::map<dealii::types::boundary_id, double> boundaries;

      /**
       * What has entered through each well, and from the source.
       */
      std::vector<double> wells;
      double              source = 0;

      /**
       * What the reaction has taken, and the integral of s times the change of
       * u.
       */
      double reacted = 0, stored = 0;

      /**
       * Half of all that went into or out of storage.
       */
      double turnover = 0;

      /**
       * Returns what the others leave less what was stored, relative to all
       * that has moved.
       */
      double
      imbalance() const;

      /**
       * Puts these volumes in the @p figures, by the names of a @p result.
       */
      void
      add_to(SolutionFigures &figures, const Result<dim> &result) const;
    };

    struct AdditionalData
    {
      /**
       * About the error that the steps may cause, relative to the change of u.
       */
      double tolerance = 1e-3;

      /**
       * Start from the steady state without the wells, and not from
       * ProblemData::initial_value.
       */
      bool starts_steady = false;

      /**
       * If set, the data at a time. Only the sources, the boundary values, and
       * the rates and values of wells may differ from the solver's.
       */
      std::function<ProblemData<dim>(double time)> data_at = {};

      /**
       * The longest step. Where the data change, none is longer than a
       * hundredth of the time that is advanced to, either.
       */
      double longest_step = std::numeric_limits<double>::infinity();

      /**
       * This is called after each step. Between the times that are asked for,
       * the result has u and the flows of boundaries and wells, but no flux
       * field and no bounds.
       */
      std::function<void(double time, const Result<dim> &, const Volumes &)>
        on_step = {};
    };

    /**
     * Takes over the @p solver, and finds u at t = 0. Throws an InputError if
     * the storage is negative or zero everywhere, if an option is out of range,
     * or if the start is to be steady and there is no single steady state.
     */
    explicit Transient(DiffusionSolver<dim> solver,
                       AdditionalData       options = {});

    Transient(Transient &&) noexcept;

    Transient &
    operator=(Transient &&) noexcept;

    ~Transient();

    /**
     * Steps to this @p time, and returns the result there. Its statistics are
     * those of all steps since the last call.
     *
     * Throws an InputError if the time does not lie ahead, if the method takes
     * no time steps, or if AdditionalData::data_at moves a well or changes the
     * active cells. Throws a SolverError if a step does not converge.
     */
    Result<dim>
    advance_to(double time);

    /**
     * Returns Result::assess() of the latest @p result, with the time and the
     * volumes since the start.
     */
    Assessment
    assess(const Result<dim> &result) const;

    /**
     * Returns the solver that takes the steps.
     */
    const DiffusionSolver<dim> &
    solver() const;

    /**
     * Returns the time of the last step that was kept.
     */
    double
    time() const;

    /**
     * Returns the volumes up to time().
     */
    const Volumes &
    volumes() const;

    /**
     * Returns the number of steps that were kept since the start.
     */
    unsigned int
    n_steps() const;

    /**
     * Returns the number of steps that were tried, whether kept or not.
     */
    unsigned int
    n_solves() const;

  private:
    class Stepper;
    std::unique_ptr<Stepper> stepper;
  };
} // namespace saltus
