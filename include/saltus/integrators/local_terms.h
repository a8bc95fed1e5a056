#pragma once

#include <saltus/base/graph.h>

#include <deal.II/lac/affine_constraints.h>

#include <vector>

namespace saltus
{
  /**
   * Dense contributions to a matrix and a right-hand side, with the local
   * indices of their unknowns: the copy data of an assembly loop.
   */
  class LocalTerms
  {
  public:
    void
    clear()
    {
      shapes.clear();
      indices.clear();
      n_values = 0;
    }

    /**
     * A new block of zeros, by rows. It moves when the next one is added.
     */
    double *
    add_matrix(const Indices rows, const Indices columns)
    {
      shapes.push_back({rows.size(), columns.size()});
      for (const Indices &list : {rows, columns})
        for (const unsigned int index : list)
          indices.push_back(index);
      return allocate(std::size_t(rows.size()) * columns.size());
    }

    double *
    add_vector(const Indices rows)
    {
      shapes.push_back({rows.size(), no_index});
      for (const unsigned int index : rows)
        indices.push_back(index);
      return allocate(rows.size());
    }

    /**
     * Calls @p use_matrix(rows, columns, values) or @p use_vector(rows, values)
     * for each term.
     */
    template <typename UseMatrix, typename UseVector>
    void
    for_each(const UseMatrix &use_matrix, const UseVector &use_vector) const
    {
      const unsigned int *index = indices.data();
      const double       *value = values.data();
      for (const auto &[n_rows, n_columns] : shapes)
        if (n_columns == no_index)
          {
            use_vector(Indices(index, n_rows), value);
            index += n_rows;
            value += n_rows;
          }
        else
          {
            use_matrix(Indices(index, n_rows),
                       Indices(index + n_rows, n_columns),
                       value);
            index += n_rows + n_columns;
            value += std::size_t(n_rows) * n_columns;
          }
    }

    /**
     * Adds the vectors alone, to a local one.
     */
    void
    add_vectors_to(std::vector<double> &rhs) const
    {
      for_each([](Indices, Indices, const double *) {},
               [&rhs](const Indices rows, const double *entries) {
                 for (const unsigned int row : rows)
                   rhs[row] += *entries++;
               });
    }

    /**
     * Adds the terms to any deal.II matrix and vector, and eliminates the
     * @p constraints, as their distribute_local_to_global() does. @p numbers
     * gives the global number of each local unknown.
     */
    template <typename Number, typename Matrix, typename Vector>
    void
    distribute(const std::vector<Number>               &numbers,
               const dealii::AffineConstraints<double> &constraints,
               Matrix                                  &matrix,
               Vector                                  &rhs) const
    {
      const auto for_masters = [&](const unsigned int local, const auto &use) {
        if (!constraints.is_constrained(numbers[local]))
          return use(numbers[local], 1.);
        for (const auto &[master, weight] :
             *constraints.get_constraint_entries(numbers[local]))
          use(master, weight);
      };
      std::vector<Number> global_columns;
      std::vector<double> row_values;
      for_each(
        [&](const Indices rows, const Indices columns, const double *block) {
          for (const unsigned int row : rows)
            {
              for_masters(
                row, [&](const Number global_row, const double row_weight) {
                  global_columns.clear();
                  row_values.clear();
                  for (unsigned int j = 0; j < columns.size(); ++j)
                    {
                      for_masters(
                        columns[j],
                        [&](const Number column, const double weight) {
                          global_columns.push_back(column);
                          row_values.push_back(row_weight * weight * block[j]);
                        });
                      if (constraints.is_inhomogeneously_constrained(
                            numbers[columns[j]]))
                        rhs(global_row) -=
                          row_weight * block[j] *
                          constraints.get_inhomogeneity(numbers[columns[j]]);
                    }
                  matrix.add(global_row,
                             global_columns.size(),
                             global_columns.data(),
                             row_values.data());
                });
              // A constrained row keeps a diagonal entry of the usual size.
              for (unsigned int j = 0; j < columns.size() &&
                                       constraints.is_constrained(numbers[row]);
                   ++j)
                if (columns[j] == row)
                  matrix.add(numbers[row], numbers[row], std::abs(block[j]));
              block += columns.size();
            }
        },
        [&](const Indices rows, const double *entries) {
          for (unsigned int i = 0; i < rows.size(); ++i)
            for_masters(rows[i], [&](const Number row, const double weight) {
              rhs(row) += weight * entries[i];
            });
        });
    }

    /**
     * The same without constraints. On a mesh with hanging nodes, the caller
     * has to condense the system of a continuous or enriched element
     * afterwards.
     */
    template <typename Number, typename Matrix, typename Vector>
    void
    distribute(const std::vector<Number> &numbers,
               Matrix                    &matrix,
               Vector                    &rhs) const
    {
      std::vector<Number> global_columns;
      for_each(
        [&](const Indices rows, const Indices columns, const double *block) {
          global_columns.clear();
          for (const unsigned int column : columns)
            global_columns.push_back(numbers[column]);
          for (unsigned int i = 0; i < rows.size(); ++i)
            matrix.add(numbers[rows[i]],
                       columns.size(),
                       global_columns.data(),
                       block + std::size_t(i) * columns.size());
        },
        [&](const Indices rows, const double *entries) {
          for (unsigned int i = 0; i < rows.size(); ++i)
            rhs(numbers[rows[i]]) += entries[i];
        });
    }

  private:
    double *
    allocate(const std::size_t count)
    {
      if (n_values + count > values.size())
        values.resize(2 * (n_values + count));
      double *start = values.data() + n_values;
      std::fill_n(start, count, 0.);
      n_values += count;
      return start;
    }

    struct Shape
    {
      unsigned int n_rows, n_columns;
    };

    std::vector<Shape>        shapes;
    std::vector<unsigned int> indices;
    std::vector<double>       values;
    std::size_t               n_values = 0;
  };
} // namespace saltus
