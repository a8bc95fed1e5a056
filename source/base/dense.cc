#include "base/dense.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

namespace saltus
{
  namespace
  {
    /**
     * Below this many multiplications, Eigen's packing costs more than it
     * saves.
     */
    constexpr Eigen::Index small_product = 1000;

    /**
     * Entry (i, k) of the left factor is @p left[i * row_step + k * step].
     */
    DenseMatrix
    plain_product(const double      *left,
                  const Eigen::Index n_rows,
                  const Eigen::Index row_step,
                  const Eigen::Index step,
                  const DenseMatrix &right)
    {
      const Eigen::Index n = right.cols(), depth = right.rows();
      DenseMatrix        result(n_rows, n);
      for (Eigen::Index i = 0; i < n_rows; ++i)
        for (Eigen::Index j = 0; j < n; ++j)
          {
            double sum = 0;
            for (Eigen::Index k = 0; k < depth; ++k)
              sum += left[i * row_step + k * step] * right(k, j);
            result(i, j) = sum;
          }
      return result;
    }

    /**
     * By the normal equations, if they lose at most two digits.
     */
    template <int n>
    bool
    invert_narrow(const DenseMatrix &matrix, DenseMatrix &result)
    {
      using Square = Eigen::Matrix<double, n, n>;
      const Eigen::Map<const Eigen::Matrix<double, n, Eigen::Dynamic>> columns(
        matrix.data(), n, matrix.rows());
      Square normal = Square::Zero();
      for (Eigen::Index j = 0; j < columns.cols(); ++j)
        normal += columns.col(j) * columns.col(j).transpose();
      const double size = normal.trace();
      normal /= size;
      if (!(normal.determinant() > (n == 2 ? 1e-2 : 2.5e-3)))
        return false;
      const Square inverted = normal.inverse() / size;
      result.resize(n, columns.cols());
      for (Eigen::Index j = 0; j < columns.cols(); ++j)
        result.template block<n, 1>(0, j) = inverted * columns.col(j);
      return true;
    }
  } // namespace

  DenseMatrix
  product(const DenseMatrix &left, const DenseMatrix &right)
  {
    if (left.size() * right.cols() < small_product)
      return plain_product(left.data(), left.rows(), left.cols(), 1, right);
    return left * right;
  }


  DenseMatrix
  transposed_product(const DenseMatrix &left, const DenseMatrix &right)
  {
    if (left.size() * right.cols() < small_product)
      return plain_product(left.data(), left.cols(), 1, left.cols(), right);
    return left.transpose() * right;
  }


  DenseMatrix
  inverse_form(DenseMatrix matrix, DenseMatrix &columns, const bool solves)
  {
    matrix.diagonal() *= 1 + 4e-15;
    const DenseMatrix factor = cholesky_factor(matrix);
    solve_lower(factor, columns);
    DenseMatrix form = transposed_product(columns, columns);
    if (solves)
      solve_lower(factor, columns, true);
    return form;
  }


  DenseMatrix
  pseudo_inverse(const DenseMatrix &matrix,
                 const double       threshold,
                 unsigned int      &rank)
  {
    rank = matrix.cols();
    if (DenseMatrix result;
        threshold < 0.01 && ((rank == 2 && invert_narrow<2>(matrix, result)) ||
                             (rank == 3 && invert_narrow<3>(matrix, result))))
      return result;

    // Pivoted QR reveals the rank as well as an SVD does, ten times as fast.
    Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(
      matrix.rows(), matrix.cols());
    factors.setThreshold(threshold);
    factors.compute(matrix);
    rank = factors.rank();
    return factors.solve(
      Eigen::MatrixXd::Identity(matrix.rows(), matrix.rows()));
  }


  DenseMatrix
  inverse(const DenseMatrix &matrix)
  {
    return matrix.partialPivLu().inverse();
  }


  DenseMatrix
  cholesky_factor(const DenseMatrix &matrix)
  {
    return matrix.llt().matrixL();
  }


  void
  solve_definite(DenseMatrix &matrix, DenseMatrix &right)
  {
    Eigen::LLT<Eigen::Ref<DenseMatrix>>(matrix).solveInPlace(right);
  }


  void
  solve_lower(const DenseMatrix &lower,
              DenseMatrix       &right,
              const bool         transposed)
  {
    if (transposed)
      lower.transpose().triangularView<Eigen::Upper>().solveInPlace(right);
    else
      lower.triangularView<Eigen::Lower>().solveInPlace(right);
  }


  DenseVector
  eigenvalues(const DenseMatrix &matrix)
  {
    return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(
             matrix, Eigen::EigenvaluesOnly)
      .eigenvalues();
  }

  DenseVector
  eigenvalues(const DenseMatrix &matrix, DenseMatrix &vectors)
  {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
    vectors = solver.eigenvectors();
    return solver.eigenvalues();
  }
} // namespace saltus
