#pragma once

#include <array>

namespace saltus
{
  using Matrix3 = std::array<std::array<double, 3>, 3>;

  /**
   * Whether @p count numbers can give K: a scalar, the diagonal, or the upper
   * triangle by rows.
   */
  constexpr bool
  is_component_count(const std::size_t count, const unsigned int dim)
  {
    return count == 1 || count == dim || count == dim * (dim + 1) / 2;
  }

  inline Matrix3
  expand_components(const double      *components,
                    const std::size_t  count,
                    const unsigned int dim)
  {
    Matrix3 K = {};
    for (unsigned int i = 0, next = 0; i < dim; ++i)
      for (unsigned int j = i; j < (count > dim ? dim : i + 1); ++j)
        K[i][j] = K[j][i] = components[count == 1 ? 0 : next++];
    return K;
  }

  /**
   * Returns K, as a dealii::SymmetricTensor, from the components that a user
   * gives.
   */
  template <typename Symmetric>
  Symmetric
  to_tensor(const double *components, const std::size_t count)
  {
    const Matrix3 entries =
      expand_components(components, count, Symmetric::dimension);
    Symmetric K;
    for (unsigned int i = 0; i < Symmetric::dimension; ++i)
      for (unsigned int j = i; j < Symmetric::dimension; ++j)
        K[i][j] = entries[i][j];
    return K;
  }

  /**
   * Sylvester's criterion, in ratios so that it cannot underflow.
   */
  template <typename Matrix>
  bool
  is_positive_definite(const Matrix &K, const unsigned int dim)
  {
    constexpr double rounding = 1e-15;
    if (!(K[0][0] > 0))
      return false;
    const double second = K[1][1] - K[0][1] / K[0][0] * K[0][1];
    if (!(second > rounding * K[1][1]) || !(second > 0))
      return false;
    if (dim == 2)
      return true;
    const double coupling = K[1][dim - 1] - K[0][1] / K[0][0] * K[0][dim - 1];
    const double last     = K[dim - 1][dim - 1];
    const double third    = last - K[0][dim - 1] / K[0][0] * K[0][dim - 1] -
                         coupling / second * coupling;
    return third > rounding * last && third > 0;
  }
} // namespace saltus
