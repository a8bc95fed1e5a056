#pragma once

#include <saltus/methods/scheme.h>

#include "flux/balancing.h"
#include "methods/finish.h"
#include "methods/flow_solve.h"

namespace saltus::internal
{
  /**
   * What the schemes of the interior penalty form share: the order of a solve,
   * and what is kept for the next.
   */
  template <int dim>
  class PenaltyScheme : public Scheme<dim>
  {
  public:
    /**
     * Without @p keeps_setup, the matrices are freed before the flux is
     * recovered.
     */
    explicit PenaltyScheme(const bool keeps_setup)
      : keeps_setup(keeps_setup)
    {
    }

    Solution<dim>
    solve(const Task<dim> &task, Reuse reuse) override;

  protected:
    using Form = InteriorPenaltyIntegrator<dim>;

    /**
     * What one solve has at hand.
     */
    struct Job
    {
      const Task<dim>                     &task;
      const LinearSolve                   &solver;
      const Space<dim>                    &space;
      const Loads<dim>                    &loads;
      const typename Form::AdditionalData &form;
      const Form                          &integrator;
      FlowSolve                           &flows;
      SolveStatistics                     &statistics;
      Stopwatch                           &stopwatch;
    };

    struct Operators
    {
      OperatorPointer matrix, preconditioner;

      /**
       * A two-point matrix that has the penalties for conductances, and its
       * cycle. If the method has them, they balance the cells too.
       */
      struct
      {
        std::shared_ptr<const DifferenceOperator> matrix;
        OperatorPointer                           multigrid;
      } correction = {};
    };

    /**
     * Checks the task's options too.
     */
    virtual LinearSolve
    choose_solver(const Task<dim> &task) const = 0;

    virtual std::unique_ptr<const Space<dim>>
    make_space(const Task<dim> &task, const LinearSolve &solver) const = 0;

    virtual typename Form::AdditionalData
    make_form(const Task<dim> &task) const = 0;

    /**
     * Sets the matrix, with its blocks in the job's FlowSolve, and the
     * preconditioner unless there is one. Returns the local right-hand side.
     */
    virtual std::vector<double>
    assemble_operators(const Job &job, Operators &operators) const = 0;

    /**
     * The local solution.
     */
    virtual std::vector<double>
    solve_system(const Job &job, Reuse reuse);

    virtual void
    record_spectrum(const Job          &job,
                    const Operators    &operators,
                    const SolverVector &b) const = 0;

    /**
     * See recover_flux_coefficients().
     */
    virtual unsigned int
    inner_degree(const Task<dim> &task) const
    {
      return task.discretization.degree + 1;
    }

  private:
    /**
     * Moves the last solution from its datums to those of the job's problem.
     */
    void
    shift_guess(const Job &job);

    /**
     * Hands the method's own two-point system to the corrections.
     */
    void
    lend_correction(const Job &job);

    const bool                        keeps_setup;
    std::unique_ptr<const Space<dim>> kept_space;
    Operators                         kept;
    std::vector<FlowSolve::Block>     kept_blocks;
    KeptCorrections                   corrections;
    std::optional<SolverVector>       last;
    std::vector<double>               last_datums;
  };
} // namespace saltus::internal
