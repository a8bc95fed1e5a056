#pragma once

#include <saltus/base/csr_matrix.h>

#include <utility>
#include <vector>

#include "base/threads.h"

namespace saltus
{
  /**
   * Sums the entries of one row of a sparse matrix in a dense array.
   */
  class alignas(64) RowAccumulator
  {
  public:
    /**
     * The arrays are made on the first call, by the thread that uses them.
     */
    void
    prepare(const unsigned int n_columns)
    {
      sums.resize(n_columns);
      in_use.resize(n_columns);
    }

    /**
     * Adds @p factor times the @p values at the @p added columns.
     */
    void
    add(const double factor, const Indices added, const double *values)
    {
      add_each(
        added.size(),
        [added](const unsigned int k) { return added[k]; },
        [=](const unsigned int k) { return factor * values[k]; });
    }

    /**
     * Adds a @p row, with each column j moved to @p names[j].
     */
    void
    add_renamed(const CsrMatrix                 &matrix,
                const unsigned int               row,
                const std::vector<unsigned int> &names)
    {
      const Indices added  = matrix.pattern[row];
      const double *values = matrix.values.data() + matrix.pattern.offsets[row];
      add_each(
        added.size(),
        [&](const unsigned int k) { return names[added[k]]; },
        [values](const unsigned int k) { return values[k]; });
    }

    void
    add(const double factor, const CsrMatrix &matrix, const unsigned int row)
    {
      add(factor,
          matrix.pattern[row],
          matrix.values.data() + matrix.pattern.offsets[row]);
    }

    /**
     * Calls @p use(column, sum) for each column, and starts afresh.
     */
    template <typename Use>
    void
    drain(Use use)
    {
      for (std::size_t k = 0; k < count; ++k)
        {
          use(columns[k], sums[columns[k]]);
          sums[columns[k]]   = 0;
          in_use[columns[k]] = 0;
        }
      count = 0;
    }

    void
    append_to(CsrMatrix &matrix)
    {
      row_values.resize(columns.size());
      const unsigned int n = count;
      drain([next = row_values.data()](unsigned int, const double sum) mutable {
        *next++ = sum;
      });
      matrix.add_row({columns.data(), n}, row_values.data());
    }

    /**
     * The same without the sums that are zero.
     */
    void
    append_nonzeros_to(CsrMatrix &matrix)
    {
      row_values.resize(columns.size());
      unsigned int n = 0;
      for (std::size_t k = 0; k < count; ++k)
        {
          const unsigned int column = columns[n] = columns[k];
          row_values[n]  = std::exchange(sums[column], 0);
          in_use[column] = 0;
          n += row_values[n] != 0 ? 1 : 0;
        }
      count = 0;
      matrix.add_row({columns.data(), n}, row_values.data());
    }

  private:
    template <typename Column, typename Value>
    void
    add_each(const unsigned int size,
             const Column      &column_of,
             const Value       &value_of)
    {
      std::size_t n = count;
      if (n + size > columns.size())
        columns.resize(2 * (n + size));
      for (unsigned int k = 0; k < size; ++k)
        {
          const unsigned int column = column_of(k);
          columns[n]                = column;
          n += 1 - in_use[column];
          in_use[column] = 1;
          sums[column] += value_of(k);
        }
      count = n;
    }

    std::vector<double>         sums, row_values;
    std::vector<unsigned short> in_use;
    std::vector<unsigned int>   columns;
    std::size_t                 count = 0;
  };


  /**
   * R A P, with @p n_columns. @p add_row(accumulator, factor, row) adds a
   * multiple of a row of A, whose columns are the rows of P.
   */
  template <typename AddRow>
  CsrMatrix
  triple_product(const CsrMatrix   &R,
                 const AddRow      &add_row,
                 const CsrMatrix   &P,
                 const unsigned int n_columns,
                 const std::size_t  expected_entries)
  {
    std::vector<std::array<RowAccumulator, 2>> accumulators(n_work_slots());
    return build_by_rows(
      R.n_rows(),
      n_columns,
      expected_entries,
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end,
          CsrMatrix         &result) {
        RowAccumulator &fine   = accumulators[slot][0],
                       &coarse = accumulators[slot][1];
        fine.prepare(P.n_rows());
        coarse.prepare(n_columns);
        for (unsigned int row = begin; row < end; ++row)
          {
            for (std::size_t k = R.pattern.offsets[row];
                 k < R.pattern.offsets[row + 1];
                 ++k)
              add_row(fine, R.values[k], R.pattern.entries[k]);
            fine.drain([&](const unsigned int column, const double sum) {
              coarse.add(sum, P, column);
            });
            coarse.append_to(result);
          }
      });
  }
} // namespace saltus
