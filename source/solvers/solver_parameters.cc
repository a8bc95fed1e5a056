#include <saltus/base/errors.h>
#include <saltus/solvers/solver_parameters.h>

#include "base/text.h"

namespace saltus
{
  void
  SolverParameters::add_to(Parameters                     &section,
                           const std::vector<std::string> &preconditioners)
  {
    section.add(
      "Tolerance",
      tolerance,
      "The residual at which to stop, relative to the right-hand side.",
      {0, 0.5, false});
    section.add("Maximum iterations",
                max_iterations,
                "A run that needs more ends with exit status 1, unless a "
                "direct solve takes over a small problem at default settings.",
                {1});
    section.add_choice(
      "Krylov method",
      krylov,
      {"auto", "cg", "minres", "gmres", "bicgstab", "direct", "richardson"},
      "The iteration, or a sparse direct solver.");
    section.add_choice(
      "Preconditioner",
      preconditioner,
      preconditioners,
      "The page of each method in the manual says which it has.");
    section.add_choice(
      "Multigrid",
      multigrid,
      {"auto", "ml", "hypre"},
      "The algebraic multigrid; auto is hypre where saltus was built with it.");
    section.add_choice(
      "Residual norm",
      norm,
      {"auto", "preconditioned", "euclidean"},
      "The norm for the tolerance; auto is the preconditioner's, or the "
      "paper's under Convention = published.");
    section.add("Restart",
                restart,
                "The iterations of GMRES between restarts.",
                {1, 10000});
    section.add("Eigenvalues",
                eigenvalues,
                "Report this many eigenvalues at each end of the spectrum of "
                "the preconditioned matrix, with its condition number and the "
                "effective ones. 0: none.",
                {0, 1000});
  }


  void
  SolverParameters::require_preconditioner(std::vector<std::string> names,
                                           const std::string &method) const
  {
    names.insert(names.begin(), "auto");
    if (std::count(names.begin(), names.end(), preconditioner.value) == 0)
      throw InputError(preconditioner.place,
                       method + " has no preconditioner " +
                         in_quotes(preconditioner.value) +
                         ".\nIt has: " + join(names, ", ") + ".");
  }
} // namespace saltus
