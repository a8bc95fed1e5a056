#include <saltus/base/csr_matrix.h>

#include <algorithm>
#include <stdexcept>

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
     * Sums multiples of rows in a dense array.
     */
    class RowAccumulator
    {
    public:
      explicit RowAccumulator(const unsigned int n_columns)
        : sums(n_columns)
        , in_use(n_columns)
        , columns(std::size_t(n_columns) + 1)
      {
      }

      void
      add(const double factor, const CsrMatrix &matrix, const unsigned int row)
      {
        for (std::size_t k = matrix.pattern.offsets[row];
             k < matrix.pattern.offsets[row + 1];
             ++k)
          {
            const unsigned int column = matrix.pattern.entries[k];
            columns[count]            = column;
            count += 1 - in_use[column];
            in_use[column] = 1;
            sums[column] += factor * matrix.values[k];
          }
      }

      /**
       * Calls @p use(column, sum) for each column, and starts afresh.
       */
      template <typename Use>
      void
      drain(const Use &use)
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
        std::sort(columns.data(), columns.data() + count);
        drain([&](const unsigned int column, const double sum) {
          matrix.push(column, sum);
        });
        matrix.pattern.end_row();
      }

    private:
      std::vector<double>       sums;
      std::vector<unsigned int> in_use;
      std::vector<unsigned int> columns;
      std::size_t               count = 0;
    };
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
  multiply(const CsrMatrix &left, const CsrMatrix &right)
  {
    CsrMatrix result;
    result.n_columns = right.n_columns;
    RowAccumulator accumulator(right.n_columns);
    for (unsigned int row = 0; row < left.n_rows(); ++row)
      {
        for (std::size_t k = left.pattern.offsets[row];
             k < left.pattern.offsets[row + 1];
             ++k)
          accumulator.add(left.values[k], right, left.pattern.entries[k]);
        accumulator.append_to(result);
      }
    return result;
  }


  CsrMatrix
  galerkin_product(const CsrMatrix &matrix, const CsrMatrix &prolongation)
  {
    const CsrMatrix restriction = transpose(prolongation);
    CsrMatrix       result;
    result.n_columns = prolongation.n_columns;
    RowAccumulator fine(matrix.n_columns), coarse(prolongation.n_columns);
    for (unsigned int row = 0; row < restriction.n_rows(); ++row)
      {
        for (std::size_t k = restriction.pattern.offsets[row];
             k < restriction.pattern.offsets[row + 1];
             ++k)
          fine.add(
            restriction.values[k], matrix, restriction.pattern.entries[k]);
        fine.drain([&](const unsigned int column, const double sum) {
          coarse.add(sum, prolongation, column);
        });
        coarse.append_to(result);
      }
    return result;
  }


  CsrMatrix
  linear_combination(const double     a,
                     const CsrMatrix &A,
                     const double     b,
                     const CsrMatrix &B)
  {
    CsrMatrix result;
    result.n_columns = A.n_columns;
    RowAccumulator accumulator(A.n_columns);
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
