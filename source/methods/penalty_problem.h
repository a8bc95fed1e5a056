#pragma once

#include <saltus/integrators/interior_penalty.h>

#include "methods/discrete_problem.h"

namespace saltus::internal
{
  /**
   * What enriched Galerkin and interior penalty share: the interior penalty
   * form, its loads and its flux.
   */
  template <int dim>
  class PenaltyProblem : public DiscreteProblem<dim>
  {
  public:
    struct Kept : KeptSetup
    {
      std::optional<Space<dim>> space;

      /**
       * The datum of each part in the last solution.
       */
      std::vector<double> datums;
    };

  protected:
    using Form = InteriorPenaltyIntegrator<dim>;
    using DiscreteProblem<dim>::task;
    using DiscreteProblem<dim>::flows;
    using DiscreteProblem<dim>::solution;

    /**
     * Makes the space of this @p continuity unless one is @p kept.
     */
    PenaltyProblem(const Task<dim>              &task,
                   const LinearSolve            &solver,
                   Kept                         &kept,
                   Continuity                    continuity,
                   typename Form::AdditionalData form);

    /**
     * Returns the owned part of the sum of @p local over the ranks.
     */
    SolverVector
    owned_sum(std::vector<double> local) const;

    SolverVector
    assemble_loads() override;

    /**
     * Starts from the last solution, moved to the datums of this problem.
     */
    SolverVector
    iterate(const SolverVector &b) override;

    std::vector<double>
    complete(const SolverVector &owned) const override;

    void
    recover(const std::vector<double> &u) override;

    const Space<dim>                   &space;
    const Loads<dim>                    loads;
    const typename Form::AdditionalData form;
    const Form                          integrator;

    /**
     * The degree to which the flux has the moments of -K grad u within a cell;
     * see recover_flux_coefficients().
     */
    unsigned int inner_degree;

  private:
    std::vector<double> &last_datums;
  };
} // namespace saltus::internal
