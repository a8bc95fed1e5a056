#pragma once

#include <saltus/methods/linear_solve.h>
#include <saltus/space/reconstructed_space.h>

namespace saltus
{
  /**
   * Returns the inverse of A_0, the two-point matrix of the polytopes, or a
   * cycle for it, as the @p solver asks.
   */
  template <int dim>
  OperatorPointer
  polytope_preconditioner(const Task<dim>               &task,
                          const LinearSolve             &solver,
                          const ReconstructedSpace<dim> &space);
} // namespace saltus
