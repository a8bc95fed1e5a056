#pragma once

#include <saltus/methods/continuous_galerkin/continuous_system.h>

#include "methods/flow_solve.h"

namespace saltus::internal
{
  /**
   * What continuous Galerkin and least squares do alike: a FlowSolve for the
   * free nodes of a ContinuousSystem, and the flows from its reactions. Those
   * are tiny differences where a flow is small, so the solution keeps twice the
   * digits.
   */
  template <int dim>
  class NodalSolve
  {
  public:
    using LocalMap =
      std::function<std::vector<double>(const std::vector<double> &)>;

    /**
     * @p residual takes a local vector with all its values to the method's
     * b - A u. @p image_of takes one without its hanging values to A u.
     */
    NodalSolve(const Task<dim>             &task,
               const LinearSolve           &solver,
               const ContinuousSystem<dim> &continuous,
               LocalMap                     residual,
               LocalMap                     image_of);

    /**
     * The local vector with the fixed and hanging values.
     */
    std::vector<double>
    complete(const SolverVector &owned) const;

    /**
     * @p solution must have its flux.
     */
    void
    set_face_fluxes(const std::vector<double> &u,
                    Solution<dim>             &solution) const;

    FlowSolve flows;

    /**
     * ContinuousSystem::constrained_matrix(), with its right-hand side and its
     * product by differences.
     */
    SparsePointer   matrix;
    SolverVector    rhs;
    OperatorPointer product;

  private:
    const ContinuousSystem<dim> &continuous;
    const DofMap                &dofs;
    LocalMap                     residual, image_of;
  };
} // namespace saltus::internal
