#pragma once

// Small dense algebra. Eigen stays out of the public headers.

#include <Eigen/Core>

#include <vector>

namespace saltus
{
  using DenseMatrix =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using DenseVector = Eigen::VectorXd;

  inline std::vector<double>
  entries_by_rows(const DenseMatrix &matrix)
  {
    return {matrix.data(), matrix.data() + matrix.size()};
  }

  // Eigen's products and decompositions are slow to compile, so they are
  // compiled once.

  DenseMatrix
  product(const DenseMatrix &left, const DenseMatrix &right);

  /**
   * @p left transposed, times @p right.
   */
  DenseMatrix
  transposed_product(const DenseMatrix &left, const DenseMatrix &right);

  DenseMatrix
  inverse(const DenseMatrix &matrix);

  /**
   * L with L L^T = @p matrix.
   */
  DenseMatrix
  cholesky_factor(const DenseMatrix &matrix);

  /**
   * Replaces @p right by @p matrix^-1 @p right, for a positive definite
   * @p matrix, which is overwritten.
   */
  void
  solve_definite(DenseMatrix &matrix, DenseMatrix &right);

  /**
   * Replaces @p right by @p lower^-1 @p right, or by @p lower^-T @p right, for
   * a lower triangular matrix.
   */
  void
  solve_lower(const DenseMatrix &lower,
              DenseMatrix       &right,
              bool               transposed = false);

  /** Returns C^T A^-1 C for the @p columns C and a positive definite @p matrix
   * A, which round-off may have left singular. The columns are overwritten, by
   * A^-1 C if it @p solves. */
  DenseMatrix
  inverse_form(DenseMatrix matrix, DenseMatrix &columns, bool solves);

  /**
   * The matrix that gives the least squares solution of least norm. Pivots
   * below @p threshold times the largest count as zero.
   */
  DenseMatrix
  pseudo_inverse(const DenseMatrix &matrix,
                 double             threshold,
                 unsigned int      &rank);

  /**
   * The eigenvalues of a symmetric matrix, ascending.
   */
  DenseVector
  eigenvalues(const DenseMatrix &matrix);

  /**
   * The same, with the eigenvectors in the columns of @p vectors.
   */
  DenseVector
  eigenvalues(const DenseMatrix &matrix, DenseMatrix &vectors);
} // namespace saltus
