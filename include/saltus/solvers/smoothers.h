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
    explicit GaussSeidel(SparsePointer matrix, unsigned int n_sweeps = 1);

    void
    smooth_before(double *x, const double *b, double *residual) const override;

    void
    smooth_after(double *x, const double *b) const override;

  private:
    /**
     * A row with columns outside its thread's block of rows. Its entries from
     * `first` to `last` lie inside, and the others sum to `outside`.
     */
    struct EdgeRow
    {
      int    row, first, last;
      double outside;
    };

    /**
     * The edge rows lie between two that match no row.
     */
    struct Block
    {
      int                  begin, end;
      std::vector<EdgeRow> edges;
    };

    bool
    set_up(Block &block);

    void
    update_edges(const double *x) const;

    void
    sweep(double *x, const double *b, bool forwards) const;

    void
    first_sweep(const Block  &block,
                double       *x,
                const double *b,
                double       *residual) const;

    SparsePointer              matrix;
    unsigned int               n_sweeps;
    std::vector<int>           diagonal_positions;
    std::vector<double>        inverse_diagonal;
    mutable std::vector<Block> blocks;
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
