#pragma once

#include <saltus/problem/field.h>

#include "base/tensor_components.h"

namespace saltus::internal
{
  /**
   * K from the components that a user gives.
   */
  template <int dim>
  SymmetricTensor<2, dim>
  to_tensor(const double *components, const std::size_t count)
  {
    const Matrix3           entries = expand_components(components, count, dim);
    SymmetricTensor<2, dim> K;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = i; j < dim; ++j)
        K[i][j] = entries[i][j];
    return K;
  }
} // namespace saltus::internal
