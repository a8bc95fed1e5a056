#pragma once

#include <saltus/solvers/sparse_operator.h>

#include <optional>

namespace saltus::internal
{
  /**
   * A square matrix as L + D + U, with L by rows and U by columns. A symmetric
   * matrix so needs half the memory, and a Gauss-Seidel sweep or a product
   * reads each entry once for both of its places.
   *
   * Each thread has a block of rows. Entries outside the diagonal blocks are
   * kept apart, in the edge rows.
   */
  class SplitMatrix
  {
  public:
    /**
     * All who ask for the same @p matrix share one copy.
     */
    static std::shared_ptr<const SplitMatrix>
    of(const SparseOperator &matrix);

    explicit SplitMatrix(const SparseOperator &matrix);

    /**
     * A strictly lower triangle of a block. The entry beside the diagonal is
     * held apart: a sweep keeps its unknown in a register, and so does not wait
     * for memory from row to row.
     */
    struct Triangle
    {
      /**
       * The other entries of row @p i, times @p x.
       */
      double
      gather(const int i, const double *x) const
      {
        double sum = 0;
        for (int k = offsets[i]; k < offsets[i + 1]; ++k)
          sum += values[k] * x[columns[k]];
        return sum;
      }

      /**
       * Adds @p factor times those entries to @p y.
       */
      void
      scatter(const int i, const double factor, double *y) const
      {
        for (int k = offsets[i]; k < offsets[i + 1]; ++k)
          y[columns[k]] += values[k] * factor;
      }

      /**
       * Entry (i, i - 1). The first is zero, and so is one after the last row.
       */
      std::vector<double> beside;

      std::vector<int>    offsets, columns;
      std::vector<double> values;
    };

    /**
     * Rows and columns count from `begin`.
     */
    struct Block
    {
      /**
       * The transpose of U.
       */
      const Triangle &
      upper() const
      {
        return own_upper ? *own_upper : lower;
      }

      int                     begin = 0, size = 0;
      Triangle                lower;
      std::optional<Triangle> own_upper;

      /**
       * On an edge row the diagonal is enlarged, so that a Jacobi step between
       * the blocks converges; the matrix has `edge_excess` less.
       */
      std::vector<double> inverse_diagonal, edge_excess;

      /**
       * `outside` has a row for each edge row, with the columns of the whole.
       */
      std::vector<int> edge_rows;
      CsrMatrix        outside;
    };

    /**
     * Calls @p work(block, number) on all threads.
     */
    void
    for_blocks(
      const std::function<void(const Block &, unsigned int)> &work) const;

    /**
     * Collective. Must come before edge_product().
     */
    void
    fetch_ghosts(const double *x) const;

    /**
     * The entries of an edge row outside its block, times x - @p level.
     */
    double
    edge_product(const Block  &block,
                 unsigned int  edge,
                 const double *x,
                 double        level = 0) const;

    /**
     * destination = start + A x for a matrix whose rows sum to @p leaks; see
     * DifferenceOperator. @p start may be null, or @p destination.
     */
    void
    add_product_by_differences(double       *destination,
                               const double *start,
                               const double *leaks,
                               const double *x) const;

    std::vector<Block> blocks;

    /**
     * Whether all of this rank's rows have a positive diagonal entry.
     */
    bool has_positive_diagonal = true;

  private:
    int                         first_ghost;
    std::shared_ptr<const Halo> halo;
    mutable std::vector<double> ghosts;
  };
} // namespace saltus::internal
