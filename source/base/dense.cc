#include "../dense.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace saltus
{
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


  DenseVector
  eigenvalues(const DenseMatrix &matrix)
  {
    return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(matrix, Eigen::EigenvaluesOnly).eigenvalues();
  }
} // namespace saltus
