#include <saltus/methods/linear_solve.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/spectrum.h>

#include "base/progress.h"
#include "base/text.h"

namespace saltus
{
  LinearSolve::LinearSolve(const SolverParameters &parameters,
                           const Defaults         &defaults)
    : parameters(parameters)
    , preconditioner(parameters.preconditioner.value == "auto" ?
                       defaults.preconditioner :
                       parameters.preconditioner.value)
    , krylov(parameters.krylov == Krylov::automatic ? defaults.krylov :
                                                      parameters.krylov.value)
    , rule{parameters.tolerance,
           parameters.max_iterations,
           parameters.norm == ResidualNorm::automatic ? defaults.norm :
                                                        parameters.norm.value,
           parameters.restart}
  {
    ProgressLine::set_phase("assembling");
    if (krylov == Krylov::minres && parameters.norm == ResidualNorm::euclidean)
      throw InputError(
        parameters.norm.place,
        "MinRes knows its residual in the preconditioner's norm only.");
  }


  void
  LinearSolve::refuse_symmetric_iterations(const std::string &what) const
  {
    if (krylov == Krylov::cg || krylov == Krylov::minres)
      throw InputError(
        parameters.krylov.place,
        formatted("{} needs a symmetric matrix, and that of {} is not.\nSet "
                  "Solver/Krylov method to auto, gmres, bicgstab or direct.",
                  krylov == Krylov::cg ? "cg" : "minres",
                  what));
  }


  OperatorPointer
  LinearSolve::multigrid(const SparseOperator                 &matrix,
                         PreconditionMultigrid::AdditionalData data) const
  {
    data.library = parameters.multigrid;
    ProgressLine::set_phase("setting up multigrid");
    return std::make_shared<PreconditionMultigrid>(matrix, data);
  }


  PreconditionSubspaces::Subspace
  LinearSolve::multigrid_subspace(
    const CsrMatrix                             &local,
    CsrMatrix                                    prolongation,
    const DofMap                                &fine,
    const DofMap                                &coarse,
    const PreconditionMultigrid::AdditionalData &data) const
  {
    const OperatorPointer inverse = multigrid(
      {galerkin_product(local, prolongation), *coarse.partitioner}, data);
    return {distribute(std::move(prolongation),
                       *fine.partitioner,
                       *coarse.partitioner,
                       SparseOperator::GhostRows::drop),
            inverse};
  }


  OperatorPointer
  LinearSolve::plain_preconditioner(
    const SparseOperator                        &matrix,
    const PreconditionMultigrid::AdditionalData &data) const
  {
    if (is_direct())
      return direct_inverse(matrix);
    return preconditioner == "none" ? identity_operator(matrix.n_rows()) :
                                      multigrid(matrix, data);
  }


  SolverVector
  LinearSolve::solve(const Operator     &A,
                     const Operator     &B,
                     const SolverVector &b,
                     SolveStatistics    &statistics) const
  {
    Stopwatch stopwatch;
    ProgressLine::set_phase("solving");
    SolverVector x;
    record(iterate(krylov, A, B, x, b, rule), statistics);
    statistics.times.solve += stopwatch.lap();
    ProgressLine::set_phase("recovering the flux");
    return x;
  }


  void
  LinearSolve::record(const IterationReport &report,
                      SolveStatistics       &statistics) const
  {
    if (!report.converged && is_direct())
      throw SolverError("the direct solver did not converge: the matrix is "
                        "singular to working precision.");
    if (!report.converged)
      throw SolverError(
        formatted("the solver did not converge: after {} iterations the "
                  "relative residual is {}, and Solver/Tolerance is {}.\n{} "
                  "another Solver/Preconditioner{}",
                  report.iterations,
                  report.residual,
                  rule.tolerance,
                  report.iterations >= rule.max_iterations ?
                    "Raise Solver/Maximum iterations, or try" :
                    "Try",
                  parameters.krylov == Krylov::direct ?
                    "." :
                    " or Solver/Krylov method = direct."));
    statistics.iterations += report.iterations;
    statistics.residual = std::max(statistics.residual, report.residual);
  }


  void
  LinearSolve::record_spectrum(const Operator     &A,
                               const Operator     &B,
                               const SolverVector &model,
                               SolveStatistics    &statistics,
                               const std::string  &key) const
  {
    if (parameters.eigenvalues > 0)
      statistics.spectra[key] =
        extreme_eigenvalues(A, B, model, parameters.eigenvalues);
  }


  SolverVector
  owned_sum(const DofMap &dofs, std::vector<double> local)
  {
    dofs.sum_to_owners(local.data());
    SolverVector owned =
      make_vector(dofs.n_owned(), dofs.partitioner->get_mpi_communicator());
    std::copy_n(local.begin(), dofs.n_owned(), owned.begin());
    return owned;
  }


} // namespace saltus
