#pragma once

#include <saltus/solvers/sparse_operator.h>

namespace saltus
{
  enum class Multigrid
  {
    /// hypre where saltus was built with it, else ML.
    automatic,
    /// Trilinos ML: smoothed aggregation.
    ml,
    /// hypre's BoomerAMG: classical coarsening.
    hypre
  };

  bool
  has_hypre();


  /**
   * One V-cycle of algebraic multigrid, set up for rough coefficients. It is
   * symmetric if the matrix is, and does not depend on the matrix's scale.
   */
  class PreconditionMultigrid : public Operator
  {
  public:
    struct AdditionalData
    {
      Multigrid library = Multigrid::automatic;

      /**
       * The weakest coupling that ML aggregates along.
       */
      double aggregation_threshold = 0.02;

      /**
       * The weakest coupling that BoomerAMG calls strong, relative to the
       * strongest of its row.
       */
      double strong_threshold = 0.25;

      /**
       * BoomerAMG's smoothing sweeps before and after; ML always has two
       * symmetric ones.
       */
      unsigned int sweeps = 1;

      /**
       * Whether BoomerAMG coarsens and interpolates in the classical way. That
       * sets up faster on plane meshes, and is far too dense on solid ones.
       */
      bool classical = false;

      /**
       * Whether a level of smoothed aggregation comes before BoomerAMG's. For a
       * symmetric matrix with short rows and negative couplings, such as a
       * two-point one, that saves most of the set-up.
       */
      bool aggregate_first = false;
    };

    PreconditionMultigrid() = default;

    PreconditionMultigrid(const SparseOperator &matrix,
                          const AdditionalData &data)
    {
      initialize(matrix, data);
    }

    /**
     * The matrix is copied.
     */
    void
    initialize(const SparseOperator &matrix, const AdditionalData &data);

    void
    initialize(const SparseOperator &matrix)
    {
      initialize(matrix, AdditionalData());
    }

    void
    apply(double *destination, const double *source) const override;

  private:
    OperatorPointer cycle;
  };
} // namespace saltus
