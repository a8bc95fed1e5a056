#pragma once

#include <saltus/base/graph.h>

#include <functional>
#include <vector>

namespace saltus
{
  /**
   * A sparse matrix on one rank, in compressed rows with sorted columns. Under
   * MPI it holds the contributions of the rank's own cells, in local numbers;
   * distribute() sums them into a Trilinos matrix.
   */
  struct CsrMatrix
  {
    CsrMatrix() = default;

    /**
     * Zeros on @p pattern, whose rows are sorted.
     */
    CsrMatrix(Graph pattern, unsigned int n_columns);

    unsigned int
    n_rows() const
    {
      return pattern.n_rows();
    }

    /**
     * Adds a dense block, stored by rows. The pattern must hold it.
     */
    void
    add(Indices rows, Indices columns, const double *block);

    /**
     * The entry, which the pattern must hold.
     */
    double &
    operator()(unsigned int row, unsigned int column);

    /**
     * Adds an entry to the row being built, in any order of columns.
     */
    void
    push(const unsigned int column, const double value)
    {
      pattern.entries.push_back(column);
      values.push_back(value);
    }

    /**
     * Sorts the row being built, sums its repeated columns, and ends it.
     */
    void
    end_row();

    /**
     * Appends a row whose @p columns differ, but come in any order.
     */
    void
    add_row(Indices columns, const double *row_values);

    void
    vmult(double *destination, const double *source) const;

    void
    Tvmult_add(double *destination, const double *source) const;

    Graph               pattern;
    std::vector<double> values;
    unsigned int        n_columns = 0;
  };


  /**
   * Builds a matrix on all threads. @p append(slot, begin, end, matrix) appends
   * the rows that the items from begin to end stand for; for the slot see
   * for_pieces_in_order(). Room for @p expected_entries is reserved.
   */
  CsrMatrix
  build_by_rows(
    unsigned int n_items,
    unsigned int n_columns,
    std::size_t  expected_entries,
    const std::function<
      void(unsigned int, unsigned int, unsigned int, CsrMatrix &)> &append);

  CsrMatrix
  transpose(const CsrMatrix &matrix);

  CsrMatrix
  multiply(const CsrMatrix &left, const CsrMatrix &right);

  /**
   * P^T A P.
   */
  CsrMatrix
  galerkin_product(const CsrMatrix &matrix, const CsrMatrix &prolongation);

  /**
   * a A + b B.
   */
  CsrMatrix
  linear_combination(double           a,
                     const CsrMatrix &A,
                     double           b,
                     const CsrMatrix &B);

  /**
   * The matrix that puts entry i of a vector at @p targets[i] in a vector of
   * length @p size.
   */
  CsrMatrix
  embedding(const std::vector<unsigned int> &targets, unsigned int size);
} // namespace saltus
