// GaussSeidel against sweeps written out on a dense matrix.

#include <saltus/solvers/smoothers.h>

#include <random>
#include <vector>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  constexpr unsigned int n = 40;

  using Values = std::vector<double>;

  std::vector<Values>
  random_matrix(std::mt19937 &generator, const bool is_symmetric)
  {
    std::vector<Values> A(n, Values(n));
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        if (i == j)
          A[i][j] = n;
        else if (is_symmetric && j < i)
          A[i][j] = A[j][i];
        else if (generator() % 3 == 0)
          A[i][j] = static_cast<double>(generator() % 200) / 100 - 1.5;
    return A;
  }


  SparsePointer
  compressed(const std::vector<Values> &A)
  {
    CsrMatrix matrix;
    matrix.n_columns = n;
    for (const Values &row : A)
      {
        for (unsigned int j = 0; j < n; ++j)
          matrix.push(j, row[j]);
        matrix.end_row();
      }
    return on_one_rank(std::move(matrix));
  }


  double
  defect(const Values &row, const Values &x, const double b)
  {
    return b - std::inner_product(row.begin(), row.end(), x.begin(), 0.);
  }


  void
  sweep(const std::vector<Values> &A,
        Values                    &x,
        const Values              &b,
        const bool                 forwards)
  {
    for (unsigned int step = 0; step < n; ++step)
      {
        const unsigned int i = forwards ? step : n - 1 - step;
        x[i] += defect(A[i], x, b[i]) / A[i][i];
      }
  }
} // namespace


TEST_CASE(sweeps_are_those_of_the_textbook)
{
  std::mt19937 generator(1);
  for (const bool is_symmetric : {true, false})
    for (unsigned int n_sweeps = 1; n_sweeps <= 4; ++n_sweeps)
      {
        const std::vector<Values> A = random_matrix(generator, is_symmetric);
        const GaussSeidel         smoother(compressed(A), n_sweeps);
        Values                    b(n), x(n, 7.), residual(n, 7.), expected(n);
        for (double &entry : b)
          entry = static_cast<double>(generator() % 100);

        smoother.smooth_before(x.data(), b.data(), residual.data());
        for (unsigned int s = 0; s < n_sweeps; ++s)
          sweep(A, expected, b, s % 2 == 0);
        for (unsigned int i = 0; i < n; ++i)
          {
            expect_at_most(std::abs(x[i] - expected[i]), 1e-13, "x before");
            expect_at_most(std::abs(residual[i] - defect(A[i], expected, b[i])),
                           1e-12,
                           "the residual");
          }

        for (unsigned int i = 0; i < n; ++i)
          x[i] = expected[i] += i % 3;
        smoother.smooth_after(x.data(), b.data());
        for (unsigned int s = n_sweeps; s-- > 0;)
          sweep(A, expected, b, s % 2 == 1);
        for (unsigned int i = 0; i < n; ++i)
          expect_at_most(std::abs(x[i] - expected[i]), 1e-13, "x after");
      }
}
