#pragma once

#include <saltus/solvers/smoothers.h>

namespace saltus
{
  /**
   * The incomplete factorisation without fill of each rank's own block, through
   * Trilinos Ifpack: incomplete Cholesky if the matrix is symmetric. The
   * diagonal is first multiplied by @p diagonal_factor, and by more if a pivot
   * would not be positive; so the result is definite.
   */
  OperatorPointer
  incomplete_factorization(const SparsePointer &matrix,
                           double               diagonal_factor = 1);

  /**
   * The same factors as a smoother. Each rank's block takes in the rows that it
   * couples to, which keeps the iterations near those of one rank.
   */
  std::shared_ptr<const Smoother>
  incomplete_smoother(const SparsePointer &matrix, double diagonal_factor = 1);
} // namespace saltus
