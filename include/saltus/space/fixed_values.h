#pragma once

#include <saltus/base/csr_matrix.h>
#include <saltus/space/dof_map.h>

namespace saltus
{
  /**
   * Unknowns whose values Dirichlet data fix. All vectors are local ones.
   */
  struct FixedValues
  {
    explicit FixedValues(const unsigned int n_local)
      : is_fixed(n_local)
      , values(n_local)
    {
    }

    /**
     * Moves the fixed columns to the right-hand side, and leaves only the
     * diagonal in the fixed rows. The system then gives zero there.
     */
    void
    eliminate(CsrMatrix &matrix, std::vector<double> &rhs) const;

    void
    insert_into(std::vector<double> &solution) const;

    std::vector<bool>   is_fixed;
    std::vector<double> values;
  };
} // namespace saltus
