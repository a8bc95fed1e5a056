#include <saltus/base/errors.h>
#include <saltus/solvers/krylov.h>

#include <deal.II/lac/solver_bicgstab.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/solver_minres.h>

#include "base/progress.h"

namespace saltus
{
  namespace
  {
    SolverVector
    zero_like(const SolverVector &model)
    {
      return SolverVector(model.get_partitioner());
    }

    /**
     * deal.II's CG can neither stop in the preconditioner's norm nor report an
     * indefinite matrix. @p r is the right-hand side, and becomes the residual.
     */
    IterationReport
    conjugate_gradients(const Operator     &A,
                        const Operator     &B,
                        SolverVector       &x,
                        SolverVector       &r,
                        const StoppingRule &rule,
                        const double        scale)
    {
      // The recurrence has drifted from the true residual by then.
      constexpr double least_residual = 1e-14;

      SolverVector    p = zero_like(r), work = zero_like(r);
      double          initial = 0, rho = 0;
      IterationReport report{0, 0, false};
      const auto      is_done = [&](const double norm) {
        if (report.iterations == 0)
          initial =
            rule.reference_norm > 0 ? rule.reference_norm / scale : norm;
        report.residual = initial == 0 ? 0 : norm / initial;
        report.converged =
          report.converged || report.residual <= rule.tolerance;
        ProgressLine::set_step(report.iterations, report.residual);
        return (report.converged &&
                (!rule.is_settled || rule.is_settled(x, work, scale) ||
                 report.residual < least_residual)) ||
               report.iterations == rule.max_iterations || !std::isfinite(norm);
      };
      for (;; ++report.iterations)
        {
          const bool is_euclidean = rule.norm == ResidualNorm::euclidean;
          if (is_euclidean && !rule.is_settled && is_done(r.l2_norm()))
            return report;

          B.vmult(work, r);
          const double previous = std::exchange(rho, r * work);
          if ((!is_euclidean || rule.is_settled) &&
              is_done(is_euclidean ? r.l2_norm() : std::sqrt(std::abs(rho))))
            return report;

          p.sadd(report.iterations == 0 ? 0 : rho / previous, 1, work);
          A.vmult(work, p);
          const double energy = p * work;
          if (rho < 0 || energy <= 0)
            {
              if (report.converged)
                return report;
              throw IndefiniteError(
                rho < 0 ?
                  "the matrix or its preconditioner is not positive definite." :
                  "the matrix is not positive definite.");
            }
          x.add(rho / energy, p);
          r.add(-rho / energy, work);
        }
    }

    /**
     * With @p until_stalled, it goes on for as long as the residual falls fast.
     */
    IterationReport
    richardson(const Operator     &A,
               const Operator     &B,
               SolverVector       &x,
               const SolverVector &b,
               const StoppingRule &rule,
               const bool          until_stalled)
    {
      SolverVector r = b, step = zero_like(b);
      double       initial = 0;
      for (IterationReport report;; ++report.iterations)
        {
          B.vmult(step, r);
          const double norm =
            (rule.norm == ResidualNorm::euclidean ? r : step).l2_norm();
          if (report.iterations == 0)
            initial = norm;
          const double previous =
            std::exchange(report.residual, norm / initial);
          report.converged = report.residual <= rule.tolerance;
          if (until_stalled ?
                report.iterations > 0 && !(report.residual < 0.1 * previous &&
                                           report.residual > 1e-15) :
                report.converged || report.iterations == rule.max_iterations ||
                  !(report.residual < 1e30))
            return report;
          x += step;
          A.vmult(r, x);
          r.sadd(-1, 1, b);
        }
    }

    IterationReport
    run_dealii_solver(const Krylov        method,
                      const Operator     &A,
                      const Operator     &B,
                      SolverVector       &x,
                      const SolverVector &b,
                      const StoppingRule &rule)
    {
      dealii::ReductionControl control(
        rule.max_iterations, 0, rule.tolerance, false, false);
      const auto report = [&control](const bool converged) {
        return IterationReport{control.last_step(),
                               control.last_value() / control.initial_value(),
                               converged};
      };
      try
        {
          if (method == Krylov::minres)
            dealii::SolverMinRes<SolverVector>(control).solve(A, x, b, B);
          else if (method == Krylov::gmres)
            {
              const dealii::SolverGMRES<SolverVector>::AdditionalData data(
                rule.restart + 2, true, true, true);
              dealii::SolverGMRES<SolverVector>(control, data)
                .solve(A, x, b, B);
            }
          else
            dealii::SolverBicgstab<SolverVector>(
              control,
              dealii::SolverBicgstab<SolverVector>::AdditionalData(false,
                                                                   1e-200))
              .solve(A, x, b, B);
        }
      catch (const dealii::SolverControl::NoConvergence &)
        {
          return report(false);
        }
      return report(true);
    }
  } // namespace


  IterationReport
  iterate(const Krylov        method,
          const Operator     &A,
          const Operator     &B,
          SolverVector       &x,
          const SolverVector &b,
          const StoppingRule &rule)
  {
    x.reinit(b);
    const double size = b.linfty_norm();
    if (size == 0)
      return {};
    // deal.II's solvers have absolute thresholds, and squares may underflow.
    SolverVector rhs = b;
    rhs /= size;

    IterationReport report;
    if (method == Krylov::cg || method == Krylov::automatic)
      report = conjugate_gradients(A, B, x, rhs, rule, size);
    else if (method == Krylov::richardson)
      report = richardson(A, B, x, rhs, rule, false);
    else if (method == Krylov::direct)
      {
        // What refinement leaves is the matrix's conditioning, which no
        // tolerance changes; only a useless factorisation counts as failure.
        report = richardson(
          A, B, x, rhs, {1e-4, 0, ResidualNorm::preconditioned, 0}, true);
        report.iterations = 0;
      }
    else if (method == Krylov::minres || rule.norm == ResidualNorm::euclidean)
      report = run_dealii_solver(method, A, B, x, rhs, rule);
    else
      {
        SolverVector work = rhs;
        B.vmult(rhs, work);
        const OperatorPointer product =
          make_operator([&](double *destination, const double *source) {
            A.apply(work.begin(), source);
            B.apply(destination, work.begin());
          });
        const double norm = rhs.l2_norm();
        rhs /= norm;
        report = run_dealii_solver(method,
                                   *product,
                                   *identity_operator(b.locally_owned_size()),
                                   x,
                                   rhs,
                                   rule);
        x *= norm;
      }
    if (std::isfinite(report.residual))
      x *= size;
    return report;
  }


  IterationReport
  iterate(const Krylov        method,
          const Operator     &A,
          const Operator     &B,
          SolverVector       &x,
          const SolverVector &b,
          const StoppingRule &rule,
          const SolverVector &guess)
  {
    const bool   is_cg = method == Krylov::cg || method == Krylov::automatic;
    SolverVector start = guess, r = zero_like(b), work = zero_like(b);
    const auto   norm = [&](const SolverVector &residual) {
      if (rule.norm == ResidualNorm::euclidean)
        return residual.l2_norm();
      B.vmult(work, residual);
      return is_cg || method == Krylov::minres ?
                 std::sqrt(std::abs(residual * work)) :
                 work.l2_norm();
    };

    // Of all multiples of the guess, this has the least error in the energy
    // norm.
    A.vmult(r, guess);
    const double factor = (b * guess) / (r * guess), size = norm(b);
    if (method == Krylov::direct || !std::isnormal(factor) ||
        !std::isnormal(size))
      return iterate(method, A, B, x, b, rule);
    start *= factor;
    r.sadd(-factor, 1, b);

    StoppingRule own   = rule;
    const double share = is_cg ? 1 : norm(r) / size;
    own.reference_norm = size;
    own.tolerance /= share;
    if (rule.is_settled)
      own.is_settled = [&](const SolverVector &step,
                           const SolverVector &error,
                           const double        scale) {
        work.equ(1 / scale, start);
        work += step;
        return rule.is_settled(work, error, scale);
      };
    IterationReport report{0, share};
    x.reinit(b);
    if (own.tolerance < 1)
      {
        report = iterate(method, A, B, x, r, own);
        report.residual *= share;
      }
    x += start;
    return report;
  }
} // namespace saltus
