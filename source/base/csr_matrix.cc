#include <saltus/base/csr_matrix.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "base/row_accumulator.h"
#include "base/threads.h"
#include "base/vectorize.h"

namespace saltus
{
  namespace
  {
    /**
     * The position of @p column among @p size sorted columns, without branches
     * that the processor would mispredict.
     */
    inline std::size_t
    find_column(const unsigned int *columns,
                std::size_t         size,
                const unsigned int  column)
    {
      std::size_t position = 0;
      while (size > 1)
        {
          const std::size_t half = size / 2;
          position += columns[position + half] <= column ? half : 0;
          size -= half;
        }
      if (size == 0 || columns[position] != column)
        throw std::logic_error(
          "a matrix entry lies outside the sparsity pattern");
      return position;
    }

    /**
     * Looks each stored entry up in the block, which takes no branch. Returns
     * false, with nothing added, if a column repeats or the rows are far longer
     * than the block's.
     */
    bool
    add_wide_block(CsrMatrix    &matrix,
                   const Indices rows,
                   const Indices columns,
                   const double *block)
    {
      if (matrix.pattern[rows[0]].size() > 5 * columns.size() ||
          std::adjacent_find(columns.begin(),
                             columns.end(),
                             std::greater_equal<>()) != columns.end())
        return false;
      // Places count from 1, and place 0 holds a zero.
      thread_local std::vector<unsigned int> all_places;
      thread_local std::vector<double>       padded_row;
      all_places.resize(
        std::max<std::size_t>({all_places.size(),
                               matrix.n_columns,
                               columns[columns.size() - 1] + std::size_t(1)}));
      padded_row.resize(columns.size() + 1);
      unsigned int *const places = all_places.data();
      double *const       padded = padded_row.data();
      for (unsigned int j = 0; j < columns.size(); ++j)
        places[columns[j]] = j + 1;
      std::size_t n_found = 0;
      for (const unsigned int row : rows)
        {
          std::copy_n(block, columns.size(), padded + 1);
          block += columns.size();
          double *value = matrix.values.data() + matrix.pattern.offsets[row];
          for (const unsigned int column : matrix.pattern[row])
            {
              *value++ += padded[places[column]];
              n_found += places[column] > 0 ? 1 : 0;
            }
        }
      for (const unsigned int column : columns)
        places[column] = 0;
      if (n_found != std::size_t(rows.size()) * columns.size())
        throw std::logic_error(
          "a matrix entry lies outside the sparsity pattern");
      return true;
    }

    constexpr unsigned int short_row = 128;

    /**
     * Sorts by counting, for each column, those below it. On a short row that
     * beats comparisons whose branches the processor would mispredict.
     */
    SALTUS_VECTOR_CLONES void
    place_by_rank(const Indices columns,
                  const double *values,
                  unsigned int *sorted_columns,
                  double       *sorted_values)
    {
      for (unsigned int first = 0; first < columns.size(); first += 8)
        {
          using Eight          = unsigned int __attribute__((vector_size(32)));
          const unsigned int n = std::min(8U, columns.size() - first);
          Eight              own = {}, ranks = {};
          for (unsigned int i = 0; i < 8; ++i)
            own[i] = columns[first + std::min(i, n - 1)];
          for (const unsigned int column : columns)
            ranks -= reinterpret_cast<Eight>(column < own);
          for (unsigned int i = 0; i < n; ++i)
            {
              sorted_columns[ranks[i]] = own[i];
              sorted_values[ranks[i]]  = values[first + i];
            }
        }
    }

    /**
     * The same with loops of a known length, for the shortest rows.
     */
    template <unsigned int n>
    void
    append_by_rank(const unsigned int *columns,
                   const double       *values,
                   CsrMatrix          &matrix)
    {
      std::array<unsigned int, n> order{};
      for (unsigned int i = 0; i < n; ++i)
        {
          unsigned int rank = 0;
          for (unsigned int j = 0; j < n; ++j)
            rank += columns[j] < columns[i] ? 1 : 0;
          order[rank] = i;
        }
      for (const unsigned int i : order)
        matrix.push(columns[i], values[i]);
      matrix.pattern.end_row();
    }
  } // namespace


  CsrMatrix::CsrMatrix(Graph pattern_, const unsigned int n_columns)
    : pattern(std::move(pattern_))
    , values(pattern.entries.size())
    , n_columns(n_columns)
  {
  }


  void
  CsrMatrix::add(const Indices rows, const Indices columns, const double *block)
  {
    if (rows.size() > 6 && columns.size() > 12 &&
        add_wide_block(*this, rows, columns, block))
      return;

    for (const unsigned int row : rows)
      {
        const Indices stored     = pattern[row];
        double       *row_values = values.data() + pattern.offsets[row];
        std::size_t   position   = stored.size();
        for (const unsigned int column : columns)
          {
            // The columns often ascend, with few others between them.
            const std::size_t near =
              std::min<std::size_t>(position + 5, stored.size());
            for (++position;
                 position < near && stored.begin()[position] < column;)
              ++position;
            if (position >= stored.size() || stored.begin()[position] != column)
              position = find_column(stored.begin(), stored.size(), column);
            row_values[position] += *block++;
          }
      }
  }


  double &
  CsrMatrix::operator()(const unsigned int row, const unsigned int column)
  {
    return values[pattern.offsets[row] + find_column(pattern[row].begin(),
                                                     pattern[row].size(),
                                                     column)];
  }


  void
  CsrMatrix::end_row()
  {
    std::vector<unsigned int> &columns = pattern.entries;
    const std::size_t          first   = pattern.offsets.back();
    if (std::adjacent_find(columns.data() + first,
                           columns.data() + columns.size(),
                           std::greater_equal<>()) !=
        columns.data() + columns.size())
      {
        thread_local std::vector<std::pair<unsigned int, double>> row;
        row.clear();
        for (std::size_t k = first; k < columns.size(); ++k)
          row.emplace_back(columns[k], values[k]);
        std::sort(row.begin(), row.end());
        columns.resize(first);
        values.resize(first);
        for (const auto &[column, value] : row)
          if (columns.size() > first && columns.back() == column)
            values.back() += value;
          else
            push(column, value);
      }
    pattern.end_row();
  }


  void
  CsrMatrix::add_row(const Indices columns, const double *row_values)
  {
    static constexpr std::array shortest = {append_by_rank<1>,
                                            append_by_rank<2>,
                                            append_by_rank<3>,
                                            append_by_rank<4>,
                                            append_by_rank<5>,
                                            append_by_rank<6>,
                                            append_by_rank<7>,
                                            append_by_rank<8>};
    if (columns.size() > 0 && columns.size() <= shortest.size())
      return shortest[columns.size() - 1](columns.begin(), row_values, *this);

    pattern.entries.insert(
      pattern.entries.end(), columns.begin(), columns.end());
    values.insert(values.end(), row_values, row_values + columns.size());
    if (columns.size() > short_row)
      return end_row();

    const std::size_t first = pattern.offsets.back();
    place_by_rank(columns,
                  row_values,
                  pattern.entries.data() + first,
                  values.data() + first);
    pattern.end_row();
  }


  void
  CsrMatrix::vmult(double *destination, const double *source) const
  {
    for (unsigned int row = 0; row < n_rows(); ++row)
      {
        double sum = 0;
        for (std::size_t k = pattern.offsets[row]; k < pattern.offsets[row + 1];
             ++k)
          sum += values[k] * source[pattern.entries[k]];
        destination[row] = sum;
      }
  }


  void
  CsrMatrix::Tvmult_add(double *destination, const double *source) const
  {
    for (unsigned int row = 0; row < n_rows(); ++row)
      for (std::size_t k = pattern.offsets[row]; k < pattern.offsets[row + 1];
           ++k)
        destination[pattern.entries[k]] += values[k] * source[row];
  }


  CsrMatrix
  transpose(const CsrMatrix &matrix)
  {
    CsrMatrix                result(transpose(matrix.pattern, matrix.n_columns),
                     matrix.n_rows());
    std::vector<std::size_t> next = result.pattern.offsets;
    for (std::size_t k = 0; k < matrix.values.size(); ++k)
      result.values[next[matrix.pattern.entries[k]]++] = matrix.values[k];
    return result;
  }


  CsrMatrix
  build_by_rows(
    const unsigned int n_items,
    const unsigned int n_columns,
    const std::size_t  expected_entries,
    const std::function<
      void(unsigned int, unsigned int, unsigned int, CsrMatrix &)> &append)
  {
    CsrMatrix result;
    result.n_columns = n_columns;
    result.pattern.offsets.reserve(std::size_t(n_items) + 1);
    result.pattern.entries.reserve(expected_entries);
    result.values.reserve(expected_entries);
    if (n_threads() == 1)
      {
        append(0, 0, n_items, result);
        return result;
      }

    struct alignas(64) Piece : CsrMatrix
    {
    };
    std::vector<Piece> pieces(n_work_slots());
    for_pieces_in_order(
      n_items,
      std::clamp<std::size_t>(
        std::size_t(n_items) * 32768 / (expected_entries + 1), 1, 4096),
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end) {
        pieces[slot].pattern.offsets.resize(1);
        pieces[slot].pattern.entries.clear();
        pieces[slot].values.clear();
        append(slot, begin, end, pieces[slot]);
      },
      [&](const unsigned int slot) {
        const CsrMatrix &piece = pieces[slot];
        for (unsigned int row = 1; row <= piece.n_rows(); ++row)
          result.pattern.offsets.push_back(result.values.size() +
                                           piece.pattern.offsets[row]);
        result.pattern.entries.insert(result.pattern.entries.end(),
                                      piece.pattern.entries.begin(),
                                      piece.pattern.entries.end());
        result.values.insert(
          result.values.end(), piece.values.begin(), piece.values.end());
      });
    return result;
  }


  CsrMatrix
  multiply(const CsrMatrix &left, const CsrMatrix &right)
  {
    std::vector<RowAccumulator> accumulators(n_work_slots());
    return build_by_rows(
      left.n_rows(),
      right.n_columns,
      left.values.size(),
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end,
          CsrMatrix         &result) {
        RowAccumulator &accumulator = accumulators[slot];
        accumulator.prepare(right.n_columns);
        for (unsigned int row = begin; row < end; ++row)
          {
            for (std::size_t k = left.pattern.offsets[row];
                 k < left.pattern.offsets[row + 1];
                 ++k)
              accumulator.add(left.values[k], right, left.pattern.entries[k]);
            accumulator.append_to(result);
          }
      });
  }


  CsrMatrix
  galerkin_product(const CsrMatrix &matrix, const CsrMatrix &prolongation)
  {
    const CsrMatrix restriction = transpose(prolongation);

    // If no unknown has two sources, the columns are just renamed. Those
    // without a source go to a spare last column.
    std::vector<unsigned int> sources;
    sources.reserve(prolongation.n_rows());
    for (unsigned int row = 0; row < prolongation.n_rows(); ++row)
      if (const Indices own = prolongation.pattern[row];
          own.size() == 0 ||
          (own.size() == 1 &&
           prolongation.values[prolongation.pattern.offsets[row]] == 1))
        sources.push_back(own.size() == 0 ? prolongation.n_columns : own[0]);
    if (sources.size() < prolongation.n_rows())
      return triple_product(
        restriction,
        [&matrix](RowAccumulator    &sums,
                  const double       factor,
                  const unsigned int row) { sums.add(factor, matrix, row); },
        prolongation,
        prolongation.n_columns,
        matrix.values.size() / 2);

    std::vector<RowAccumulator> accumulators(n_work_slots());
    return build_by_rows(
      restriction.n_rows(),
      prolongation.n_columns,
      matrix.values.size() / 2,
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end,
          CsrMatrix         &result) {
        RowAccumulator &coarse = accumulators[slot];
        coarse.prepare(prolongation.n_columns + 1);
        for (unsigned int row = begin; row < end; ++row)
          {
            for (const unsigned int fine_row : restriction.pattern[row])
              coarse.add_renamed(matrix, fine_row, sources);
            coarse.append_to(result);

            if (result.pattern.offsets.back() >
                  result.pattern.offsets.end()[-2] &&
                result.pattern.entries.back() == prolongation.n_columns)
              {
                result.pattern.entries.pop_back();
                result.values.pop_back();
                --result.pattern.offsets.back();
              }
          }
      });
  }


  CsrMatrix
  linear_combination(const double     a,
                     const CsrMatrix &A,
                     const double     b,
                     const CsrMatrix &B)
  {
    CsrMatrix result;
    result.n_columns = A.n_columns;
    result.pattern.entries.reserve(A.values.size() + B.values.size());
    result.values.reserve(A.values.size() + B.values.size());
    RowAccumulator accumulator;
    accumulator.prepare(A.n_columns);
    for (unsigned int row = 0; row < A.n_rows(); ++row)
      {
        accumulator.add(a, A, row);
        accumulator.add(b, B, row);
        accumulator.append_to(result);
      }
    return result;
  }


  CsrMatrix
  embedding(const std::vector<unsigned int> &targets, const unsigned int size)
  {
    CsrMatrix selection;
    selection.n_columns = size;
    for (const unsigned int target : targets)
      {
        selection.push(target, 1);
        selection.pattern.end_row();
      }
    return transpose(selection);
  }
} // namespace saltus
