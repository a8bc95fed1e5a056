#pragma once

#include <saltus/solvers/krylov.h>

namespace saltus
{
  /**
   * The Uzawa iterations for the saddle point problem
   *
   *   a_0(w, v) + b(v, p) = <f, v>   for all v in the test space,
   *               b(w, q) = 0        for all q in the trial space.
   *
   * The trial space needs no basis: its members only have to be vectors that
   * the two maps below give and take.
   */
  class SolverUzawa
  {
  public:
    enum class Variant
    {
      /// Steps of a fixed length.
      plain,
      /// Steepest descent.
      gradient,
      conjugate_gradient
    };

    struct AdditionalData
    {
      Variant variant = Variant::conjugate_gradient;

      /**
       * The step of the plain variant, which converges below 2 / |b|^2.
       */
      double step = 1;

      /**
       * It stops when the norm of the residual q is below either.
       */
      double       relative_tolerance = 1e-8;
      double       absolute_tolerance = 0;
      unsigned int max_iterations     = 1000;
    };

    explicit SolverUzawa(const AdditionalData &data)
      : data(data)
    {
    }

    /**
     * @p test_inverse solves with a_0, or approximates that symmetrically.
     * @p to_trial takes v to the q with (q, .) = b(v, .), and @p from_trial
     * takes q to b(., q). @p p must have its size, and starts from zero.
     */
    IterationReport
    solve(const Operator     &test_inverse,
          const Operator     &to_trial,
          const Operator     &from_trial,
          SolverVector       &p,
          const SolverVector &f) const;

  private:
    AdditionalData data;
  };
} // namespace saltus
