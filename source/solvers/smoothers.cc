#include <saltus/base/errors.h>
#include <saltus/base/threads.h>
#include <saltus/solvers/smoothers.h>

namespace saltus
{
  GaussSeidel::GaussSeidel(SparsePointer matrix_, const unsigned int n_sweeps)
    : matrix(std::move(matrix_))
    , n_sweeps(n_sweeps)
    , diagonal_positions(matrix->n_rows())
    , inverse_diagonal(matrix->n_rows())
  {
    const SparseOperator &A        = *matrix;
    const int             n        = static_cast<int>(A.n_rows());
    bool                  positive = true;
    for (int row = 0; row < n; ++row)
      {
        double diagonal = 0, foreign = 0;
        for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
          if (A.columns[k] == row)
            {
              diagonal_positions[row] = k;
              diagonal                = A.values[k];
            }
          else if (A.columns[k] >= n)
            foreign += std::abs(A.values[k]);
        // 2 D - A is definite once D exceeds (diagonal + foreign) / 2.
        inverse_diagonal[row] =
          1 / std::max(diagonal, 0.6 * (diagonal + foreign));
        positive = positive && diagonal > 0;
      }
    if (dealii::Utilities::MPI::logical_or(!positive, A.communicator()))
      throw IndefiniteError("the matrix is not positive definite: it has a "
                            "diagonal entry that is not positive.");
  }


  void
  GaussSeidel::sweep(double *x, const double *b, const bool forwards) const
  {
    const SparseOperator &A      = *matrix;
    const int             n      = static_cast<int>(A.n_rows());
    double               *values = x;
    if (const double *all = A.with_ghosts(x); all != x)
      {
        ghosted.assign(all, all + A.trilinos_matrix().NumMyCols());
        values = ghosted.data();
      }
    // Each sum ends with the entries that the rows just before have changed,
    // so that the processor can work on several rows at once.
    if (forwards)
      for (int row = 0; row < n; ++row)
        {
          double defect = b[row];
          for (int k = diagonal_positions[row]; k < A.offsets[row + 1]; ++k)
            defect -= A.values[k] * values[A.columns[k]];
          for (int k = A.offsets[row]; k < diagonal_positions[row]; ++k)
            defect -= A.values[k] * values[A.columns[k]];
          values[row] += inverse_diagonal[row] * defect;
        }
    else
      for (int row = n - 1; row >= 0; --row)
        {
          double defect = b[row];
          for (int k = diagonal_positions[row]; k >= A.offsets[row]; --k)
            defect -= A.values[k] * values[A.columns[k]];
          for (int k = A.offsets[row + 1] - 1; k > diagonal_positions[row]; --k)
            defect -= A.values[k] * values[A.columns[k]];
          values[row] += inverse_diagonal[row] * defect;
        }
    if (values != x)
      std::copy_n(values, n, x);
  }


  void
  GaussSeidel::smooth_before(double *x, const double *b, double *residual) const
  {
    // From zero, the first sweep needs the lower triangle only, and its
    // residual the upper one.
    const SparseOperator &A = *matrix;
    for (unsigned int row = 0, n = A.n_rows(); row < n; ++row)
      {
        double defect = b[row];
        for (int k = A.offsets[row]; k < diagonal_positions[row]; ++k)
          defect -= A.values[k] * x[A.columns[k]];
        x[row] = inverse_diagonal[row] * defect;
        if (residual != nullptr)
          residual[row] = defect;
      }
    for (unsigned int s = 1; s < n_sweeps; ++s)
      sweep(x, b, s % 2 == 0);
    if (residual == nullptr)
      return;
    if (n_sweeps > 1)
      return A.add_product(residual, b, -1, x);

    const double *all = A.with_ghosts(x);
    for_pieces(
      A.n_rows(), 16384, [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int row = begin; row < end; ++row)
          {
            double defect = residual[row];
            for (int k = diagonal_positions[row]; k < A.offsets[row + 1]; ++k)
              defect -= A.values[k] * all[A.columns[k]];
            residual[row] = defect;
          }
      });
  }


  void
  GaussSeidel::smooth_after(double *x, const double *b) const
  {
    for (unsigned int s = n_sweeps; s-- > 0;)
      sweep(x, b, s % 2 == 1);
  }


  ResidualSmoother::ResidualSmoother(SparsePointer   matrix_,
                                     OperatorPointer inverse)
    : matrix(std::move(matrix_))
    , inverse(std::move(inverse))
    , defect(matrix->n_rows())
    , step(matrix->n_rows())
  {
  }


  void
  ResidualSmoother::smooth_before(double       *x,
                                  const double *b,
                                  double       *residual) const
  {
    inverse->apply(x, b);
    if (residual != nullptr)
      matrix->add_product(residual, b, -1, x);
  }


  void
  ResidualSmoother::smooth_after(double *x, const double *b) const
  {
    matrix->add_product(defect.data(), b, -1, x);
    inverse->apply(step.data(), defect.data());
    std::transform(step.begin(), step.end(), x, x, std::plus<>());
  }
} // namespace saltus
