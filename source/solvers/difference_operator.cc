#include "solvers/difference_operator.h"

#include <numeric>

#include "base/threads.h"
#include "solvers/scatter_rows.h"
#include "solvers/split_matrix.h"

namespace saltus::internal
{
  DifferenceOperator::DifferenceOperator(SparsePointer              matrix_,
                                         std::vector<double>        leak,
                                         const Level                level,
                                         const std::vector<double> &constant)
    : matrix(std::move(matrix_))
    , leaks(std::move(leak))
  {
    const SparseOperator &A = *matrix;
    leaks.resize(A.n_rows());
    const bool constant_is_ones = !dealii::Utilities::MPI::logical_or(
      std::count(constant.begin(),
                 constant.begin() +
                   std::min<std::size_t>(constant.size(), A.n_owned_columns()),
                 0.) > 0,
      A.communicator());
    if (!constant_is_ones)
      {
        const double *columns = A.with_ghosts(constant.data());
        in_constant.assign(columns, columns + A.n_local_columns());
      }
    const auto entry = [&](const int k) {
      return in_constant.empty() ? A.values[k] :
                                   A.values[k] * in_constant[A.columns[k]];
    };

    std::vector<double> piece_sizes(A.n_rows() / 16384 + 1);
    for_pieces(
      A.n_rows(), 16384, [&](const unsigned int begin, const unsigned int end) {
        double total = 0;
        for (unsigned int row = begin; row < end; ++row)
          {
            double sum = 0, sizes = 0;
            for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
              {
                sum += entry(k);
                sizes += std::abs(entry(k));
              }
            if (std::abs(sum - leaks[row]) > 1e-6 * sizes)
              leaks[row] = sum;
            total += sizes;
          }
        piece_sizes[begin / 16384] = total;
      });
    size = dealii::Utilities::MPI::sum(
      std::accumulate(piece_sizes.begin(), piece_sizes.end(), 0.),
      A.communicator());

    if (level == Level::own && constant_is_ones)
      {
        split  = SplitMatrix::of(A);
        matrix = nullptr;
        return;
      }
    anchors.resize(A.n_rows());
    for_pieces(A.n_rows(),
               A.rows_per_thread(),
               [&](const unsigned int begin, const unsigned int end) {
                 for (unsigned int row = begin; row < end; ++row)
                   {
                     double largest = 0;
                     int    anchor  = 0;
                     for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
                       {
                         anchor =
                           std::abs(entry(k)) > largest ? A.columns[k] : anchor;
                         largest = std::max(largest, std::abs(entry(k)));
                       }
                     anchors[row] = anchor;
                   }
               });
  }

  [[gnu::always_inline]] inline double
  DifferenceOperator::row_product(const unsigned int row, const double *x) const
  {
    const double *values  = matrix->values;
    const int    *columns = matrix->columns;
    const double  level   = x[anchors[row]];
    const auto    term    = [&](const int k) {
      return values[k] * (x[columns[k]] - level);
    };
    const int last = matrix->offsets[row + 1];
    int       k    = matrix->offsets[row];
    double    sum  = leaks[row] * level;
    for (; k < last && !in_constant.empty(); ++k)
      sum += values[k] * (x[columns[k]] - in_constant[columns[k]] * level);
    for (; k + 4 <= last; k += 4)
      sum += (term(k) + term(k + 1)) + (term(k + 2) + term(k + 3));
    for (; k < last; ++k)
      sum += term(k);
    return sum;
  }


  void
  DifferenceOperator::add_product(double       *destination,
                                  const double *start,
                                  const double *source) const
  {
    if (split)
      return split->add_product_by_differences(
        destination, start, leaks.data(), source);
    const double *x = matrix->with_ghosts(source);
    for_pieces(matrix->n_rows(),
               matrix->rows_per_thread(),
               [&](const unsigned int begin, const unsigned int end) {
                 for (unsigned int row = begin; row < end; ++row)
                   destination[row] =
                     (start == nullptr ? 0 : start[row]) + row_product(row, x);
               });
  }


  void
  DifferenceOperator::add_both_products(double       *destination,
                                        const double *source,
                                        double       *transposed,
                                        const double *other) const
  {
    const double *x = matrix->with_ghosts(source);
    matrix->scatter_rows(transposed, [=](const unsigned int row) {
      destination[row] += row_product(row, x);
      return other[row];
    });
  }


  void
  DifferenceOperator::add_leak(const unsigned int row, const double leak)
  {
    leaks[row] += leak;
  }


  void
  raise_diagonal(CsrMatrix &matrix)
  {
    for (unsigned int row = 0; row < matrix.n_rows(); ++row)
      {
        const Indices columns = matrix.pattern[row];
        if (const auto *own = std::find(columns.begin(), columns.end(), row);
            own != columns.end())
          matrix.values[own - matrix.pattern.entries.data()] *=
            1 + 8 * std::numeric_limits<double>::epsilon();
      }
  }
} // namespace saltus::internal
