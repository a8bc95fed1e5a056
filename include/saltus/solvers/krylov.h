#pragma once

#include <saltus/solvers/operator.h>

namespace saltus
{
  enum class Krylov
  {
    automatic,
    cg,
    minres,
    gmres,
    bicgstab,
    direct,
    /// x += B (b - A x).
    richardson
  };

  enum class ResidualNorm
  {
    automatic,
    /// sqrt(r . B r) in CG and MinRes, |B r| in the others.
    preconditioned,
    euclidean
  };

  struct StoppingRule
  {
    /**
     * Relative to the right-hand side.
     */
    double       tolerance      = 1e-8;
    unsigned int max_iterations = 1000;
    ResidualNorm norm           = ResidualNorm::preconditioned;
    unsigned int restart        = 100;

    /**
     * If set, CG goes on past the tolerance until this holds, or round-off
     * stops it. Its arguments times @p scale are the iterate, and the
     * preconditioned residual, which estimates its error.
     */
    std::function<bool(
      const SolverVector &x, const SolverVector &error, double scale)>
      is_settled = {};

    /**
     * If positive, CG takes this in place of the norm of the right-hand side.
     */
    double reference_norm = 0;
  };

  struct IterationReport
  {
    unsigned int iterations = 0;

    /**
     * Relative, in the norm of the stopping rule.
     */
    double residual  = 0;
    bool   converged = true;
  };


  /**
   * Solves A x = b from zero with the preconditioner B. CG throws an
   * IndefiniteError if A or B proves indefinite. For Krylov::direct, B is the
   * inverse, and steps of iterative refinement are not counted.
   */
  IterationReport
  iterate(Krylov              method,
          const Operator     &A,
          const Operator     &B,
          SolverVector       &x,
          const SolverVector &b,
          const StoppingRule &rule);

  /**
   * The same from a first @p guess. It stops by the same rule, relative to @p
   * b.
   */
  IterationReport
  iterate(Krylov              method,
          const Operator     &A,
          const Operator     &B,
          SolverVector       &x,
          const SolverVector &b,
          const StoppingRule &rule,
          const SolverVector &guess);
} // namespace saltus
