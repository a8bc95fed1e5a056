#pragma once

#include <saltus/methods/linear_solve.h>
#include <saltus/solvers/subspace_correction.h>
#include <saltus/space/weak_space.h>

namespace saltus
{
  /**
   * A symmetric Gauss-Seidel step, multigrid on the means of the faces'
   * averages, and the step again. @p matrix is the distributed @p local one.
   */
  template <int dim>
  OperatorPointer
  face_mean_preconditioner(const WeakSpace<dim> &space,
                           const CsrMatrix      &local,
                           const SparsePointer  &matrix,
                           const LinearSolve    &solver);


  /** Returns the correction of those traces on hanging faces that their coarse
   * cells do not see. @p local is this rank's share of the matrix. */
  template <int dim>
  PreconditionSubspaces::Subspace
  hanging_subspace(const WeakSpace<dim> &space, const CsrMatrix &local);
} // namespace saltus
