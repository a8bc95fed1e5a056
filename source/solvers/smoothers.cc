#include <saltus/base/errors.h>
#include <saltus/base/internal/threads.h>
#include <saltus/solvers/smoothers.h>

#include <atomic>

namespace saltus
{
  GaussSeidel::GaussSeidel(SparsePointer matrix_, const unsigned int n_sweeps)
    : matrix(std::move(matrix_))
    , n_sweeps(n_sweeps)
    , diagonal_positions(matrix->n_rows())
    , inverse_diagonal(matrix->n_rows())
  {
    const int n    = static_cast<int>(matrix->n_rows()),
              size = static_cast<int>(matrix->rows_per_thread());
    for (int begin = 0; begin < n; begin += size)
      blocks.push_back({begin, std::min(n, begin + size), {}});

    std::atomic<bool> failed(false);
    for_pieces(blocks.size(), 1, [&](const unsigned int b, unsigned int) {
      if (!set_up(blocks[b]))
        failed = true;
    });
    if (dealii::Utilities::MPI::logical_or(failed.load(),
                                           matrix->communicator()))
      throw IndefiniteError("the matrix is not positive definite: it has a "
                            "diagonal entry that is not positive.");
  }


  bool
  GaussSeidel::set_up(Block &block)
  {
    const SparseOperator &A = *matrix;
    block.edges.push_back({-1, 0, 0, 0});
    for (int row = block.begin; row < block.end; ++row)
      {
        double outside = 0;
        int    first = A.offsets[row], last = A.offsets[row + 1];
        for (; first < last && A.columns[first] < block.begin; ++first)
          outside += std::abs(A.values[first]);
        for (; first < last && A.columns[last - 1] >= block.end; --last)
          outside += std::abs(A.values[last - 1]);
        if (last - first < A.offsets[row + 1] - A.offsets[row])
          block.edges.push_back({row, first, last, 0});

        while (first < last && A.columns[first] < row)
          ++first;
        if (first == last || A.columns[first] != row || !(A.values[first] > 0))
          return false;
        diagonal_positions[row] = first;

        // 2 D - A is definite once D exceeds (diagonal + outside) / 2.
        inverse_diagonal[row] =
          1 / std::max(A.values[first], 0.6 * (A.values[first] + outside));
      }
    block.edges.push_back({-1, 0, 0, 0});
    return true;
  }


  void
  GaussSeidel::update_edges(const double *x) const
  {
    const SparseOperator &A      = *matrix;
    const double         *ghosts = A.ghost_values(x);
    for_pieces(blocks.size(), 1, [&](const unsigned int b, unsigned int) {
      for (auto edge = blocks[b].edges.begin() + 1; edge->row >= 0; ++edge)
        {
          edge->outside =
            A.partial_product(A.offsets[edge->row], edge->first, x);
          for (int k = edge->last; k < A.offsets[edge->row + 1]; ++k)
            edge->outside +=
              A.values[k] * (A.columns[k] < A.first_ghost ?
                               x[A.columns[k]] :
                               ghosts[A.columns[k] - A.first_ghost]);
        }
    });
  }


  void
  GaussSeidel::sweep(double *x, const double *b, const bool forwards) const
  {
    update_edges(x);
    for_pieces(blocks.size(), 1, [&](const unsigned int number, unsigned int) {
      const SparseOperator &A     = *matrix;
      const Block          &block = blocks[number];
      const int             step  = forwards ? 1 : -1;
      const EdgeRow        *edge =
        forwards ? &block.edges[1] : &block.edges.back() - 1;

      for (int row = forwards ? block.begin : block.end - 1,
               end = forwards ? block.end : block.begin - 1;
           row != end;
           row += step)
        {
          double defect = b[row];
          int    first = A.offsets[row], last = A.offsets[row + 1];
          if (row == edge->row)
            {
              defect -= edge->outside;
              first = edge->first;
              last  = edge->last;
              edge += step;
            }

          // The sum ends with the entries that the rows just before have
          // changed, so that the processor can work on several rows at once.
          const int diagonal = diagonal_positions[row];
          if (forwards)
            {
              defect -= A.partial_product(diagonal, last, x);
              for (int k = first; k < diagonal; ++k)
                defect -= A.values[k] * x[A.columns[k]];
            }
          else
            {
              defect -= A.partial_product(first, diagonal + 1, x);
              for (int k = last - 1; k > diagonal; --k)
                defect -= A.values[k] * x[A.columns[k]];
            }
          x[row] += inverse_diagonal[row] * defect;
        }
    });
  }


  void
  GaussSeidel::first_sweep(const Block  &block,
                           double       *x,
                           const double *b,
                           double       *residual) const
  {
    // From zero, the sweep needs the lower triangle only, and its residual the
    // upper one. The residual follows closely, while the rows are in the cache.
    const SparseOperator &A     = *matrix;
    const EdgeRow        *ahead = &block.edges[1], *behind = ahead;
    for (int row = block.begin, done = block.begin; row < block.end;)
      {
        for (const int end = std::min(row + 512, block.end); row < end; ++row)
          {
            double defect = b[row];
            for (int k = row == ahead->row ? ahead++->first : A.offsets[row];
                 k < diagonal_positions[row];
                 ++k)
              defect -= A.values[k] * x[A.columns[k]];
            x[row] = inverse_diagonal[row] * defect;
            if (residual != nullptr)
              residual[row] = defect;
          }

        for (; residual != nullptr && done < row; ++done)
          {
            const int last =
              done == behind->row ? behind->last : A.offsets[done + 1];
            if (A.columns[last - 1] >= row)
              break;
            behind += done == behind->row ? 1 : 0;
            residual[done] -=
              A.partial_product(diagonal_positions[done], last, x);
          }
      }
  }


  void
  GaussSeidel::smooth_before(double *x, const double *b, double *residual) const
  {
    for_pieces(blocks.size(), 1, [&](const unsigned int number, unsigned int) {
      first_sweep(blocks[number], x, b, n_sweeps == 1 ? residual : nullptr);
    });
    for (unsigned int s = 1; s < n_sweeps; ++s)
      sweep(x, b, s % 2 == 0);

    if (residual == nullptr)
      return;
    if (n_sweeps > 1)
      return matrix->add_product(residual, b, -1, x);

    update_edges(x);
    for (const Block &block : blocks)
      for (auto edge = block.edges.begin() + 1; edge->row >= 0; ++edge)
        residual[edge->row] -= edge->outside;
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
