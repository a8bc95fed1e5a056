#pragma once

#include <saltus/solvers/sparse_operator.h>

namespace saltus
{
  /**
   * Steps of an iteration for A x = b that damp what a coarse space misses.
   * The steps after are the adjoint of those before. As an Operator it takes
   * both from zero.
   */
  class Smoother : public Operator
  {
  public:
    /**
     * Starts from zero. Also gives b - A x, unless @p residual is null.
     */
    virtual void
    smooth_before(double *x, const double *b, double *residual) const = 0;

    virtual void
    smooth_after(double *x, const double *b) const = 0;

    void
    apply(double *destination, const double *source) const override
    {
      smooth_before(destination, source, nullptr);
      smooth_after(destination, source);
    }
  };


  /**
   * Gauss-Seidel sweeps that alternate in direction, the first forwards: one
   * sweep before and after makes a symmetric step. Between ranks and threads it
   * is a Jacobi step, with the diagonal enlarged so that it always converges.
   */
  class GaussSeidel : public Smoother
  {
  public:
    explicit GaussSeidel(const SparsePointer &matrix,
                         unsigned int         n_sweeps = 1);

    void
    apply(double *destination, const double *source) const override;

    void
    smooth_before(double *x, const double *b, double *residual) const override;

    void
    smooth_after(double *x, const double *b) const override;

  private:
    void
    clear_sums() const;

    /**
     * Renews the edge rows' part of `sums`.
     */
    void
    update_edges(const double *x) const;

    /**
     * Makes `sums` afresh.
     */
    void
    sum_upper(const double *x) const;

    void
    sweep_forwards(double *x, const double *b) const;

    void
    sweep_backwards(double *x, const double *b) const;

    std::shared_ptr<const internal::SplitMatrix> matrix;
    unsigned int                                 n_sweeps;

    /**
     * For each row, the terms of A x that a forward sweep takes from the old x,
     * but for the one beside the diagonal; and by blocks, those of them that
     * only edge rows have.
     */
    mutable std::vector<double>              sums;
    mutable std::vector<std::vector<double>> edge_sums;
  };


  /**
   * x += S (b - A x), for a symmetric approximate inverse S.
   */
  class ResidualSmoother : public Smoother
  {
  public:
    ResidualSmoother(SparsePointer matrix, OperatorPointer inverse);

    void
    smooth_before(double *x, const double *b, double *residual) const override;

    void
    smooth_after(double *x, const double *b) const override;

  private:
    SparsePointer               matrix;
    OperatorPointer             inverse;
    mutable std::vector<double> defect, step;
  };
} // namespace saltus
