#include <saltus/base/errors.h>
#include <saltus/solvers/smoothers.h>

#include <algorithm>

#include "solvers/split_matrix.h"

namespace saltus
{
  namespace
  {
    using SplitBlock = internal::SplitMatrix::Block;

    /**
     * A forward sweep on a block that starts from zero. What it leaves of
     * b - A x is -U x. The arrays begin with the block.
     */
    template <bool with_residual>
    void
    sweep_from_zero(const SplitBlock &block,
                    double           *x,
                    const double     *b,
                    double           *residual)
    {
      const auto &L = block.lower, &U = block.upper();
      double      last = 0;
      for (int i = 0; i < block.size; ++i)
        {
          const double inverse = block.inverse_diagonal[i];
          x[i]                 = last =
            inverse * (b[i] - L.gather(i, x)) - (inverse * L.beside[i]) * last;
          if constexpr (with_residual)
            {
              residual[std::max(i - 1, 0)] = -U.beside[i] * last;
              U.scatter(i, -last, residual);
            }
        }
      if constexpr (with_residual)
        residual[block.size - 1] = 0;
    }
  } // namespace


  GaussSeidel::GaussSeidel(const SparsePointer &whole,
                           const unsigned int   n_sweeps)
    : matrix(internal::SplitMatrix::of(*whole))
    , n_sweeps(n_sweeps)
    , sums(whole->n_rows())
  {
    if (dealii::Utilities::MPI::logical_or(!matrix->has_positive_diagonal,
                                           whole->communicator()))
      throw IndefiniteError("the matrix is not positive definite: it has a "
                            "diagonal entry that is not positive.");
    for (const SplitBlock &block : matrix->blocks)
      edge_sums.emplace_back(block.edge_rows.size());
  }


  void
  GaussSeidel::clear_sums() const
  {
    matrix->for_blocks(
      [this](const SplitBlock &block, const unsigned int number) {
        std::fill_n(sums.begin() + block.begin, block.size, 0.);
        std::fill(edge_sums[number].begin(), edge_sums[number].end(), 0.);
      });
  }


  void
  GaussSeidel::update_edges(const double *x) const
  {
    matrix->fetch_ghosts(x);
    matrix->for_blocks([=](const SplitBlock &block, const unsigned int number) {
      for (unsigned int edge = 0; edge < block.edge_rows.size(); ++edge)
        {
          const int    row = block.begin + block.edge_rows[edge];
          const double sum = matrix->edge_product(block, edge, x) -
                             block.edge_excess[edge] * x[row];
          sums[row] += sum - std::exchange(edge_sums[number][edge], sum);
        }
    });
  }


  void
  GaussSeidel::sum_upper(const double *x) const
  {
    clear_sums();
    matrix->for_blocks([=](const SplitBlock &block, unsigned int) {
      const auto &U = block.upper();
      for (int i = 0; i < block.size; ++i)
        U.scatter(i, x[block.begin + i], &sums[block.begin]);
    });
  }


  void
  GaussSeidel::sweep_forwards(double *whole_x, const double *whole_b) const
  {
    update_edges(whole_x);
    matrix->for_blocks([=](const SplitBlock &block, unsigned int) {
      const auto   &L = block.lower, &U = block.upper();
      const double *b = whole_b + block.begin, *known = &sums[block.begin];
      double       *x = whole_x + block.begin, last = 0;
      for (int i = 0; i < block.size; ++i)
        {
          const double inverse = block.inverse_diagonal[i],
                       ahead =
                         U.beside[i + 1] * x[std::min(i + 1, block.size - 1)];
          x[i] = last = inverse * (b[i] - known[i] - ahead - L.gather(i, x)) -
                        (inverse * L.beside[i]) * last;
        }
    });
  }


  void
  GaussSeidel::sweep_backwards(double *whole_x, const double *whole_b) const
  {
    clear_sums();
    update_edges(whole_x);
    matrix->for_blocks([=](const SplitBlock &block, unsigned int) {
      const auto   &L = block.lower, &U = block.upper();
      const double *b = whole_b + block.begin;
      double *x = whole_x + block.begin, *known = &sums[block.begin], last = 0;
      for (int i = block.size; i-- > 0;)
        {
          const double inverse = block.inverse_diagonal[i],
                       ahead   = L.beside[i] * x[std::max(i - 1, 0)];
          x[i] = last = inverse * (b[i] - ahead - L.gather(i, x) - known[i]) -
                        (inverse * U.beside[i + 1]) * last;
          U.scatter(i, last, known);
        }
    });
  }


  void
  GaussSeidel::smooth_before(double *x, const double *b, double *residual) const
  {
    const bool in_one_pass = n_sweeps <= 1 && residual != nullptr;
    matrix->for_blocks([=](const SplitBlock &block, unsigned int) {
      if (in_one_pass)
        sweep_from_zero<true>(
          block, x + block.begin, b + block.begin, residual + block.begin);
      else
        sweep_from_zero<false>(
          block, x + block.begin, b + block.begin, nullptr);
    });
    for (unsigned int s = 1; s < n_sweeps; ++s)
      s % 2 == 0 ? sweep_forwards(x, b) : sweep_backwards(x, b);
    if (residual == nullptr)
      return;

    if (!in_one_pass && n_sweeps % 2 == 1)
      sum_upper(x);
    update_edges(x);
    matrix->for_blocks([=](const SplitBlock &block, const unsigned int number) {
      const auto   &L = block.lower, &U = block.upper();
      const double *own = x + block.begin;
      for (unsigned int edge = 0; in_one_pass && edge < block.edge_rows.size();
           ++edge)
        residual[block.begin + block.edge_rows[edge]] -=
          edge_sums[number][edge];
      for (int i = 0; !in_one_pass && i < block.size; ++i)
        residual[block.begin + i] =
          b[block.begin + i] - sums[block.begin + i] - L.gather(i, own) -
          L.beside[i] * own[std::max(i - 1, 0)] -
          own[i] / block.inverse_diagonal[i] -
          U.beside[i + 1] * own[std::min(i + 1, block.size - 1)];
    });
  }


  void
  GaussSeidel::smooth_after(double *x, const double *b) const
  {
    if (n_sweeps % 2 == 0)
      sum_upper(x);
    for (unsigned int s = n_sweeps; s-- > 0;)
      s % 2 == 1 ? sweep_forwards(x, b) : sweep_backwards(x, b);
  }


  void
  GaussSeidel::apply(double *destination, const double *source) const
  {
    if (n_sweeps != 1)
      return Smoother::apply(destination, source);
    // The forward sweep leaves (b - L x) / D in x, so the backward one needs
    // only U.
    smooth_before(destination, source, nullptr);
    clear_sums();
    update_edges(destination);
    matrix->for_blocks([=](const SplitBlock &block, unsigned int) {
      const auto &U = block.upper();
      double     *x = destination + block.begin, *known = &sums[block.begin],
             last = 0;
      for (int i = block.size; i-- > 0;)
        {
          const double inverse = block.inverse_diagonal[i];
          x[i]                 = last =
            (x[i] - inverse * known[i]) - (inverse * U.beside[i + 1]) * last;
          U.scatter(i, last, known);
        }
    });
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
