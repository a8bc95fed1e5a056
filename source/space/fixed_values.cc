#include <saltus/space/fixed_values.h>

namespace saltus
{
  void
  FixedValues::eliminate(CsrMatrix &matrix, std::vector<double> &rhs) const
  {
    for (unsigned int row = 0; row < matrix.n_rows(); ++row)
      {
        for (std::size_t k = matrix.pattern.offsets[row];
             k < matrix.pattern.offsets[row + 1];
             ++k)
          if (const unsigned int column = matrix.pattern.entries[k];
              column != row && (is_fixed[row] || is_fixed[column]))
            rhs[row] -= std::exchange(matrix.values[k], 0) * values[column];
        if (is_fixed[row])
          rhs[row] = 0;
      }
  }


  void
  FixedValues::insert_into(std::vector<double> &solution) const
  {
    for (unsigned int i = 0; i < solution.size(); ++i)
      if (is_fixed[i])
        solution[i] = values[i];
  }
} // namespace saltus
