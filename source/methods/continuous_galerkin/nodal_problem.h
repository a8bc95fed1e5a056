#pragma once

#include <saltus/methods/continuous_galerkin/continuous_system.h>

#include "methods/discrete_problem.h"

namespace saltus::internal
{
  /**
   * What continuous Galerkin and least squares share: the free nodes of a
   * ContinuousSystem, and the flows from its reactions. Those are tiny
   * differences where a flow is small, so the solution keeps twice the digits.
   */
  template <int dim>
  class NodalProblem : public DiscreteProblem<dim>
  {
  protected:
    using DiscreteProblem<dim>::flows;

    NodalProblem(const Task<dim>   &task,
                 const LinearSolve &solver,
                 KeptSetup         &kept,
                 unsigned int       load_degree);

    /**
     * Returns the method's b - A u for a local vector with all its values.
     */
    virtual std::vector<double>
    residual(const std::vector<double> &u) const = 0;

    /**
     * Returns the method's A u for a local vector without its hanging values.
     */
    virtual std::vector<double>
    image_of(const std::vector<double> &u) const = 0;

    /**
     * Sets the matrix to ContinuousSystem::constrained_matrix(), and the
     * product to go with it. Returns their right-hand side.
     */
    SolverVector
    assemble_stiffness();

    std::vector<double>
    complete(const SolverVector &owned) const override;

    /**
     * The solution must have its flux.
     */
    void
    set_face_fluxes(const std::vector<double> &u);

    const ContinuousSystem<dim> continuous;
    const DofMap               &dofs;
  };
} // namespace saltus::internal
