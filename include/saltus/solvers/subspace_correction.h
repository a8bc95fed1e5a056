#pragma once

#include <saltus/solvers/smoothers.h>

namespace saltus
{
  /**
   * A smoother, and corrections P B P^T from subspaces with a prolongation P
   * and an approximate inverse B of their own matrix. Two-level methods, BPX,
   * block Jacobi and the levels of a V-cycle are all of this shape.
   */
  class PreconditionSubspaces : public Operator
  {
  public:
    enum class Combination
    {
      /// The smoother and the corrections are summed.
      additive,
      /// Smooth, add the corrections for the residual, smooth again.
      multiplicative
    };

    struct Subspace
    {
      SparsePointer   prolongation;
      OperatorPointer inverse;
    };

    /**
     * @p smoother may be null.
     */
    PreconditionSubspaces(
      std::shared_ptr<const Smoother> smoother,
      std::vector<Subspace>           subspaces,
      Combination combination = Combination::multiplicative);

    /**
     * Puts @p inverse, which acts on all @p n_rows owned unknowns, between the
     * steps of @p smoother.
     */
    PreconditionSubspaces(std::shared_ptr<const Smoother> smoother,
                          OperatorPointer                 inverse,
                          unsigned int                    n_rows);

    void
    apply(double *destination, const double *source) const override;

  private:
    std::shared_ptr<const Smoother> smoother;
    std::vector<Subspace>           subspaces;
    Combination                     combination;
    unsigned int                    n_rows = 0;
    mutable std::vector<double>     residual, coarse_rhs, coarse_solution;
  };


} // namespace saltus
