#pragma once

#include <saltus/base/statistics.h>
#include <saltus/solvers/operator.h>

namespace saltus
{
  /**
   * The @p count smallest and largest eigenvalues of B A, for a symmetric A and
   * a symmetric positive definite B, on vectors like @p model. A kernel of A is
   * left out, and a multiple eigenvalue may be listed once.
   *
   * This is Lanczos' method with full reorthogonalisation from a seeded start.
   * It keeps two vectors a step, and gives up after @p max_steps.
   */
  Spectrum
  extreme_eigenvalues(const Operator     &A,
                      const Operator     &B,
                      const SolverVector &model,
                      unsigned int        count,
                      unsigned int        max_steps = 1500);

  /**
   * The largest ones alone, which need fewer steps.
   */
  std::vector<double>
  largest_eigenvalues(const Operator     &A,
                      const Operator     &B,
                      const SolverVector &model,
                      unsigned int        count = 1);
} // namespace saltus
