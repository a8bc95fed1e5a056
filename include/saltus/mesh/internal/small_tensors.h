#pragma once

// Products that deal.II computes through its slow general indexing.

#include <saltus/base/internal/compatibility.h>

#include <deal.II/base/symmetric_tensor.h>

namespace saltus
{
  /**
   * The row and the column of each stored entry of a SymmetricTensor.
   */
  template <int dim>
  constexpr std::array<unsigned int, 2>
  symmetric_indices(const unsigned int k)
  {
    if (k < dim)
      return {k, k};
    return {k < 5 ? 0U : 1U, k == dim ? 1U : 2U};
  }


  template <int dim>
  inline dealii::Tensor<1, dim>
  times(const dealii::SymmetricTensor<2, dim> &K,
        const dealii::Tensor<1, dim>          &v)
  {
    const double          *k = internal::entries_of(K);
    dealii::Tensor<1, dim> result;
    if constexpr (dim == 2)
      {
        result[0] = k[0] * v[0] + k[2] * v[1];
        result[1] = k[2] * v[0] + k[1] * v[1];
      }
    else
      {
        result[0] = k[0] * v[0] + k[3] * v[1] + k[4] * v[2];
        result[1] = k[3] * v[0] + k[1] * v[1] + k[5] * v[2];
        result[2] = k[4] * v[0] + k[5] * v[1] + k[2] * v[2];
      }
    return result;
  }


  /**
   * det J J^-1 K J^-T: K as gradients on the reference cell see it.
   */
  template <int dim>
  inline dealii::SymmetricTensor<2, dim>
  pulled_back(const dealii::SymmetricTensor<2, dim> &K,
              const dealii::Tensor<2, dim>          &J)
  {
    const dealii::Tensor<2, dim>            inverse = invert(J);
    const double                            size    = determinant(J);
    std::array<dealii::Tensor<1, dim>, dim> rows;
    for (unsigned int a = 0; a < dim; ++a)
      rows[a] = size * times(K, inverse[a]);

    dealii::SymmetricTensor<2, dim> result;
#pragma GCC unroll 6
    for (unsigned int k = 0; k < dim * (dim + 1) / 2; ++k)
      internal::entries_of(result)[k] = rows[symmetric_indices<dim>(k)[0]] *
                                        inverse[symmetric_indices<dim>(k)[1]];
    return result;
  }
} // namespace saltus
