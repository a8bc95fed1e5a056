#pragma once

#include <saltus/base/internal/stopwatch.h>
#include <saltus/methods/task.h>
#include <saltus/solvers/subspace_correction.h>
#include <saltus/space/pins.h>

namespace saltus
{
  /**
   * The Solver section, with each "auto" replaced by a method's own choice.
   */
  class LinearSolve
  {
  public:
    struct Defaults
    {
      std::string  preconditioner;
      Krylov       krylov = Krylov::cg;
      ResidualNorm norm   = ResidualNorm::preconditioned;
    };

    LinearSolve(const SolverParameters &parameters, const Defaults &defaults);

    bool
    is_direct() const
    {
      return krylov == Krylov::direct;
    }

    /**
     * Throws an InputError if the iteration needs a symmetric matrix, which
     * @p what is not.
     */
    void
    refuse_symmetric_iterations(const std::string &what) const;

    OperatorPointer
    multigrid(const SparseOperator                 &matrix,
              PreconditionMultigrid::AdditionalData data = {}) const;

    /**
     * Multigrid on P^T A P, for the @p local matrix A on @p fine unknowns and
     * the local @p prolongation P from @p coarse ones.
     */
    PreconditionSubspaces::Subspace
    multigrid_subspace(const CsrMatrix &local,
                       CsrMatrix        prolongation,
                       const DofMap    &fine,
                       const DofMap    &coarse,
                       const PreconditionMultigrid::AdditionalData &data) const;

    /**
     * The inverse for a direct solve, the identity for "none", and else
     * multigrid on the whole matrix.
     */
    OperatorPointer
    plain_preconditioner(
      const SparseOperator                        &matrix,
      const PreconditionMultigrid::AdditionalData &data) const;

    /**
     * Adds the iterations and the time to @p statistics. Throws a SolverError
     * if it does not converge.
     */
    SolverVector
    solve(const Operator     &A,
          const Operator     &B,
          const SolverVector &b,
          SolveStatistics    &statistics) const;

    /**
     * The same for an iteration that ran elsewhere, without the time.
     */
    void
    record(const IterationReport &report, SolveStatistics &statistics) const;

    /**
     * Puts the spectrum of B A under @p key, if the user asks for one.
     */
    void
    record_spectrum(const Operator     &A,
                    const Operator     &B,
                    const SolverVector &model,
                    SolveStatistics    &statistics,
                    const std::string  &key = "spectrum") const;

    const SolverParameters &parameters;
    std::string             preconditioner;
    Krylov                  krylov;
    StoppingRule            rule;
  };


  /**
   * The owned part of the sum over the ranks of the local vector @p local.
   */
  SolverVector
  owned_sum(const DofMap &dofs, std::vector<double> local);
} // namespace saltus
