// A level of aggregation above BoomerAMG's keeps its robustness.

#include <saltus/solvers/krylov.h>
#include <saltus/solvers/multigrid.h>

#include <random>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Finite volumes on n x n squares with u = 0 around them.
   */
  SparsePointer
  five_point_matrix(const int n, const std::function<double(int, int)> &K)
  {
    std::vector<double> values;
    values.reserve(std::size_t(n) * n);
    for (int cell = 0; cell < n * n; ++cell)
      values.push_back(K(cell % n, cell / n));

    CsrMatrix matrix;
    matrix.n_columns = n * n;
    for (int cell = 0; cell < n * n; ++cell)
      {
        for (const auto &[i, j] : {std::pair(cell % n - 1, cell / n),
                                   {cell % n + 1, cell / n},
                                   {cell % n, cell / n - 1},
                                   {cell % n, cell / n + 1}})
          {
            const bool   inside = i >= 0 && i < n && j >= 0 && j < n;
            const double conductance =
              1 / (1 / values[cell] + (inside ? 1 / values[j * n + i] : 0));
            matrix.push(cell, conductance);
            if (inside)
              matrix.push(j * n + i, -conductance);
          }
        matrix.end_row();
      }
    return on_one_rank(std::move(matrix));
  }


  unsigned int
  multigrid_steps(const SparseOperator &matrix, const bool aggregate_first)
  {
    PreconditionMultigrid::AdditionalData data;
    data.aggregate_first = aggregate_first;
    SolverVector b = make_vector(matrix.n_rows(), matrix.communicator()), x;
    b              = 1.;
    const IterationReport report =
      iterate(Krylov::cg,
              matrix,
              PreconditionMultigrid(matrix, data),
              x,
              b,
              {1e-8, 1000, ResidualNorm::preconditioned});
    expect(report.converged, "convergence");
    return report.iterations;
  }
} // namespace


TEST_CASE(aggregation_at_most_doubles_the_steps_at_any_contrast)
{
  std::mt19937 generator(1);
  const auto   uniform = [&generator] {
    return static_cast<double>(generator()) / 4294967296.;
  };
  for (const auto &K : std::vector<std::function<double(int, int)>>{
         [](int, int) { return 1e-15; },
         [](const int i, const int j) {
           return (i / 7 + j / 5) % 2 == 0 ? 1 : 1e8;
         },
         [&](int, int) { return uniform() < 0.5 ? 1 : 1e6; },
         [&](int, int) { return std::pow(10, 6 * uniform()); }})
    {
      const SparsePointer matrix = five_point_matrix(200, K);
      expect_at_most(multigrid_steps(*matrix, true),
                     2 * multigrid_steps(*matrix, false),
                     "the iterations");
    }
}
