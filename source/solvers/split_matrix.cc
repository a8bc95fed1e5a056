#include "solvers/split_matrix.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "base/threads.h"
#include "solvers/halo.h"

namespace saltus::internal
{
  namespace
  {
    using Block = SplitMatrix::Block;

    /**
     * Whether U is the transpose of L shows in two sums over each row of their
     * difference: the plain one, and one with these weights.
     */
    double
    scrambled_weight(const int column)
    {
      return (static_cast<unsigned int>(column) * 2654435761U >> 8U) * 0x1p-24;
    }


    void
    transpose_upper(const SparseOperator &A, Block &block)
    {
      SplitMatrix::Triangle &upper = block.own_upper.emplace();
      upper.beside.resize(block.size + 1);
      upper.offsets.resize(block.size + 1);
      const auto for_entries = [&](const auto &use) {
        for (int i = block.size; i-- > 0;)
          for (int k = A.offsets[block.begin + i];
               k < A.offsets[block.begin + i + 1];
               ++k)
            if (const int j = A.columns[k] - block.begin;
                j > i + 1 && j < block.size)
              use(i, j, A.values[k]);
            else if (j == i + 1 && j < block.size)
              upper.beside[j] = A.values[k];
      };
      for_entries([&](int, const int j, double) { ++upper.offsets[j]; });
      std::partial_sum(
        upper.offsets.begin(), upper.offsets.end(), upper.offsets.begin());
      upper.columns.resize(upper.offsets.back());
      upper.values.resize(upper.offsets.back());
      for_entries([&](const int i, const int j, const double value) {
        upper.columns[--upper.offsets[j]] = i;
        upper.values[upper.offsets[j]]    = value;
      });
    }


    /**
     * Returns whether the diagonal is positive.
     */
    bool
    split_block(const SparseOperator &A, Block &block)
    {
      const int              begin = block.begin, n = block.size;
      SplitMatrix::Triangle &lower = block.lower;
      const std::size_t      expected =
        std::max(A.offsets[begin + n] - A.offsets[begin] - n, 0) / 2;
      lower.beside.resize(n + 1);
      lower.offsets.resize(n + 1);
      lower.columns.reserve(expected);
      lower.values.reserve(expected);
      std::vector<double> &diagonal = block.inverse_diagonal;
      diagonal.resize(n);
      std::vector<std::array<double, 2>> asymmetries(n);

      for (int i = 0; i < n; ++i)
        {
          const double          own_weight = scrambled_weight(i);
          std::array<double, 2> sums       = {};
          for (int k = A.offsets[begin + i]; k < A.offsets[begin + i + 1]; ++k)
            if (const int j = A.columns[k] - begin; j < 0 || j >= n)
              block.outside.push(A.columns[k], A.values[k]);
            else if (j > i)
              {
                sums[0] += A.values[k];
                sums[1] += A.values[k] * scrambled_weight(j);
              }
            else if (j == i)
              diagonal[i] = A.values[k];
            else
              {
                asymmetries[j][0] -= A.values[k];
                asymmetries[j][1] -= A.values[k] * own_weight;
                if (j == i - 1)
                  lower.beside[i] = A.values[k];
                else
                  {
                    lower.columns.push_back(j);
                    lower.values.push_back(A.values[k]);
                  }
              }
          asymmetries[i]       = sums;
          lower.offsets[i + 1] = static_cast<int>(lower.columns.size());
          if (block.outside.values.size() >
              block.outside.pattern.offsets.back())
            {
              block.outside.pattern.end_row();
              block.edge_rows.push_back(i);
            }
        }

      bool is_symmetric = true, is_positive = true;
      for (int i = 0; i < n; ++i)
        {
          is_positive  = is_positive && diagonal[i] > 0;
          is_symmetric = is_symmetric && std::abs(asymmetries[i][0]) +
                                             std::abs(asymmetries[i][1]) <=
                                           1e-13 * diagonal[i];
        }
      if (!is_symmetric)
        transpose_upper(A, block);

      // The rows keep their sums, on which the least eigenvalues depend.
      for (int i = 0; i < n && is_symmetric; ++i)
        diagonal[i] += asymmetries[i][0];

      // 2 D - A is definite once D exceeds (diagonal + outside) / 2.
      for (unsigned int edge = 0; edge < block.edge_rows.size(); ++edge)
        {
          double &own = diagonal[block.edge_rows[edge]], sum = own;
          for (std::size_t k = block.outside.pattern.offsets[edge];
               k < block.outside.pattern.offsets[edge + 1];
               ++k)
            sum += std::abs(block.outside.values[k]);
          block.edge_excess.push_back(std::max(0.6 * sum - own, 0.));
          own += block.edge_excess.back();
        }
      for (double &entry : diagonal)
        entry = 1 / entry;
      return is_positive;
    }
  } // namespace


  std::shared_ptr<const SplitMatrix>
  SplitMatrix::of(const SparseOperator &matrix)
  {
    std::shared_ptr<const SplitMatrix> shared = matrix.split.lock();
    if (!shared)
      shared = std::make_shared<const SplitMatrix>(matrix);
    if (matrix.owns_entries())
      matrix.split = shared;
    return shared;
  }


  SplitMatrix::SplitMatrix(const SparseOperator &matrix)
    : first_ghost(matrix.first_ghost)
    , halo(matrix.halo)
    , ghosts(matrix.ghost_buffer.size())
  {
    const int n    = static_cast<int>(matrix.n_rows()),
              size = static_cast<int>(matrix.rows_per_thread());
    for (int begin = 0; begin < n; begin += size)
      {
        blocks.emplace_back().begin = begin;
        blocks.back().size          = std::min(size, n - begin);
      }
    std::atomic<bool> is_positive(true);
    for_pieces(blocks.size(), 1, [&](const unsigned int b, unsigned int) {
      if (!split_block(matrix, blocks[b]))
        is_positive = false;
    });
    has_positive_diagonal = is_positive;
  }


  void
  SplitMatrix::for_blocks(
    const std::function<void(const Block &, unsigned int)> &work) const
  {
    for_pieces(blocks.size(), 1, [&](const unsigned int b, unsigned int) {
      work(blocks[b], b);
    });
  }


  void
  SplitMatrix::fetch_ghosts(const double *x) const
  {
    if (halo)
      halo->fetch(x, ghosts.data());
  }


  double
  SplitMatrix::edge_product(const Block       &block,
                            const unsigned int edge,
                            const double      *x,
                            const double       level) const
  {
    const CsrMatrix &outside = block.outside;
    double           sum     = 0;
    for (std::size_t k = outside.pattern.offsets[edge];
         k < outside.pattern.offsets[edge + 1];
         ++k)
      {
        const int j = static_cast<int>(outside.pattern.entries[k]);
        sum += outside.values[k] *
               ((j < first_ghost ? x[j] : ghosts[j - first_ghost]) - level);
      }
    return sum;
  }


  void
  SplitMatrix::add_product_by_differences(double       *destination,
                                          const double *start,
                                          const double *leaks,
                                          const double *x) const
  {
    fetch_ghosts(x);
    for_blocks([=](const Block &block, unsigned int) {
      const Triangle &L = block.lower, &U = block.upper();
      const double   *own = x + block.begin;
      double         *y   = destination + block.begin;
      for (int i = 0; i < block.size; ++i)
        {
          const double level = own[i];
          double       sum   = leaks[block.begin + i] * level;
          if (i > 0)
            sum += L.beside[i] * (own[i - 1] - level);
          if (i + 1 < block.size)
            sum += U.beside[i + 1] * (own[i + 1] - level);
          if (&L == &U)
            for (int k = L.offsets[i]; k < L.offsets[i + 1]; ++k)
              {
                const double flow = L.values[k] * (own[L.columns[k]] - level);
                sum += flow;
                y[L.columns[k]] -= flow;
              }
          else
            {
              for (int k = L.offsets[i]; k < L.offsets[i + 1]; ++k)
                sum += L.values[k] * (own[L.columns[k]] - level);
              for (int k = U.offsets[i]; k < U.offsets[i + 1]; ++k)
                y[U.columns[k]] += U.values[k] * (level - own[U.columns[k]]);
            }
          y[i] = start == nullptr ? sum : start[block.begin + i] + sum;
        }
      for (unsigned int edge = 0; edge < block.edge_rows.size(); ++edge)
        y[block.edge_rows[edge]] +=
          edge_product(block, edge, x, own[block.edge_rows[edge]]);
    });
  }
} // namespace saltus::internal
