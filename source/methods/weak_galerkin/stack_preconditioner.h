#pragma once

#include <saltus/methods/linear_solve.h>
#include <saltus/space/weak_space.h>

namespace saltus
{
  /**
   * For flat cells, where the matrix of the face means has large entries of
   * both signs that mislead algebraic multigrid. It runs on network_subspace()
   * instead. Unless that has all Gauss points, the faces of each stack of cells
   * are solved together. @p matrix is that of the condensed unknowns, and @p
   * local this rank's share of it.
   */
  template <int dim>
  OperatorPointer
  stack_preconditioner(const Problem<dim>   &problem,
                       const WeakSpace<dim> &space,
                       const CsrMatrix      &local,
                       const SparsePointer  &matrix,
                       const LinearSolve    &solver);
} // namespace saltus
