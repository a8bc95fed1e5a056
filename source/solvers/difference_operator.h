#pragma once

#include <saltus/solvers/sparse_operator.h>

namespace saltus::internal
{
  /**
   * The product with a matrix that takes the constant function to zero, but
   * for a leak at the boundary:
   *
   *   (A x)_i = sum_j a_ij (x_j - c_j level_i) + leak_i level_i,
   *
   * where c is the constant function and level_i a value of x near row i. The
   * plain product has round-off of the size of a_ii x_i, which acts as a source
   * and swamps a flow that is 1e-10 of that. This one has round-off of the size
   * of the flows themselves.
   */
  class DifferenceOperator : public Operator
  {
  public:
    /**
     * Where a row takes its level from.
     */
    enum class Level
    {
      /// Its own unknown if c is all ones, else as below. For a square matrix.
      own,
      /// The column with the largest entry.
      strongest
    };

    /**
     * @p constant has c, which is 0 or 1, for the owned columns; if it is
     * empty, all are 1. @p leak has A c for the owned rows, computed without
     * cancellation; it may lack what is as large as the row's entries.
     */
    DifferenceOperator(SparsePointer              matrix,
                       std::vector<double>        leak,
                       Level                      level    = Level::own,
                       const std::vector<double> &constant = {});

    void
    apply(double *destination, const double *source) const override
    {
      add_product(destination, nullptr, source);
    }

    /**
     * destination = start + A source. @p start may be null, or @p destination.
     */
    void
    add_product(double       *destination,
                const double *start,
                const double *source) const;

    /**
     * destination += A source and @p transposed += A^T @p other, in one pass
     * over the matrix. Not for Level::own.
     */
    void
    add_both_products(double       *destination,
                      const double *source,
                      double       *transposed,
                      const double *other) const;

    /**
     * Adds to the diagonal, and so to the leak.
     */
    void
    add_leak(unsigned int row, double leak);

    const std::vector<double> &
    leak() const
    {
      return leaks;
    }

    /**
     * The sum over all ranks of the sizes of the entries that act on c.
     */
    double
    total_size() const
    {
      return size;
    }

  private:
    /**
     * @p x has the ghosts too.
     */
    double
    row_product(unsigned int row, const double *x) const;

    /**
     * One of the two is null.
     */
    SparsePointer                      matrix;
    std::shared_ptr<const SplitMatrix> split;


    std::vector<double> leaks;
    double              size = 0;

    /**
     * c for each column, ghosts included; empty if all are 1.
     */
    std::vector<float> in_constant;

    /**
     * The column that gives each row of `matrix` its level.
     */
    std::vector<int> anchors;
  };


  /**
   * Raises the diagonal by its round-off, so that a preconditioner made from
   * @p matrix stays definite where the true least eigenvalue lies below that.
   * A DifferenceOperator does not see the change.
   */
  void
  raise_diagonal(CsrMatrix &matrix);
} // namespace saltus::internal
