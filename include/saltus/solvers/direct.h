#pragma once

#include <saltus/solvers/sparse_operator.h>

namespace saltus
{
  /**
   * The inverse of a matrix by sparse LU, through Trilinos Amesos. Throws a
   * SolverError if the matrix is singular.
   */
  OperatorPointer
  direct_inverse(const SparseOperator &matrix);
} // namespace saltus
