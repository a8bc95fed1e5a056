// Sparse matrices and GaussSeidel against the same written out on a dense
// matrix.

#include <saltus/solvers/smoothers.h>

#include <algorithm>
#include <numeric>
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

        smoother.apply(x.data(), b.data());
        expected.assign(n, 0.);
        for (unsigned int s = 0; s < 2 * n_sweeps; ++s)
          sweep(A, expected, b, s % 2 == 0);
        for (unsigned int i = 0; i < n; ++i)
          expect_at_most(std::abs(x[i] - expected[i]), 1e-13, "x of both");
      }
}


TEST_CASE(trilinos_sees_the_same_entries)
{
  std::mt19937              generator(2);
  const std::vector<Values> A      = random_matrix(generator, false);
  const SparsePointer       matrix = compressed(A);
  const Epetra_CrsMatrix   &epetra = matrix->trilinos_matrix();
  expect(&epetra == &SparseOperator(*matrix).trilinos_matrix(),
         "copies share one matrix");
  std::vector<Values> seen(n, Values(n));
  for (int i = 0; i < epetra.NumMyRows(); ++i)
    {
      int     size = 0, *columns = nullptr;
      double *values = nullptr;
      epetra.ExtractMyRowView(i, size, values, columns);
      for (int k = 0; k < size; ++k)
        seen[i][columns[k]] = values[k];
    }
  expect(seen == A, "the entries");
}


TEST_CASE(rows_and_blocks_of_any_size_land_in_their_places)
{
  std::mt19937              generator(3);
  std::vector<unsigned int> all(n);
  std::iota(all.begin(), all.end(), 0U);
  std::vector<Values> expected(n, Values(n));
  CsrMatrix           full, ragged;
  full.n_columns = ragged.n_columns = n;
  for (unsigned int i = 0; i < n; ++i)
    full.add_row(all, expected[i].data());

  for (unsigned int size = 1; size < n; ++size)
    {
      std::shuffle(all.begin(), all.end(), generator);
      const std::vector<unsigned int> rows(all.begin(),
                                           all.begin() + 1 + size / 3);
      std::shuffle(all.begin(), all.end(), generator);
      std::vector<unsigned int> columns(all.begin(), all.begin() + size);
      ragged.add_row(columns, Values(columns.begin(), columns.end()).data());
      const Indices stored = ragged.pattern[size - 1];
      expect(std::is_sorted(stored.begin(), stored.end()) &&
               std::is_permutation(
                 stored.begin(), stored.end(), columns.begin(), columns.end()),
             "the columns of a row");

      if (size % 2 == 0)
        std::sort(columns.begin(), columns.end());
      Values block;
      for (const unsigned int i : rows)
        for (const unsigned int j : columns)
          expected[i][j] += block.emplace_back(generator() % 100);
      full.add(rows, columns, block.data());
    }
  expect(std::equal(ragged.values.begin(),
                    ragged.values.end(),
                    ragged.pattern.entries.begin()),
         "values follow their columns");
  for (std::size_t i = 0; i < n; ++i)
    expect(
      std::equal(expected[i].begin(), expected[i].end(), &full.values[i * n]),
      "the sums of blocks");
}
