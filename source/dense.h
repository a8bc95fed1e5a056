#pragma once

// Small dense algebra. Eigen stays out of the public headers.

#include <Eigen/Core>

#include <vector>

namespace saltus
{
  using DenseMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using DenseVector = Eigen::VectorXd;

  inline std::vector<double>
  entries_by_rows(const DenseMatrix &matrix)
  {
    return {matrix.data(), matrix.data() + matrix.size()};
  }

  // Eigen's decompositions are slow to compile, so they are compiled once.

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
   * The eigenvalues of a symmetric matrix, ascending.
   */
  DenseVector
  eigenvalues(const DenseMatrix &matrix);
} // namespace saltus
