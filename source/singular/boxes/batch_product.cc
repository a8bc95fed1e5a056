#include "singular/boxes/batch_product.h"

#include <cstring>

#include "base/vectorize.h"

namespace saltus::internal
{
  namespace
  {
    SALTUS_PRODUCT_CLONES void
    multiply_batch(const double      *matrix,
                   const Eigen::Index n_rows,
                   const Eigen::Index n,
                   const double      *entries,
                   double            *images)
    {
      // So many sums fit in the registers. The last rows may be done twice.
      using Lanes [[gnu::vector_size(32)]] = double;
      constexpr Eigen::Index width = batch_width, height = 3, n_lanes = 4,
                             per_row = width / n_lanes;
      for (Eigen::Index start = 0; start < n_rows; start += height)
        {
          const Eigen::Index i = std::min(start, n_rows - height);
          Lanes              sums[height * per_row] = {};
          for (Eigen::Index j = 0; j < n; ++j)
            {
#pragma GCC unroll 12
              for (Eigen::Index k = 0; k < height * per_row; ++k)
                {
                  Lanes given;
                  std::memcpy(&given,
                              entries + j * width + k % per_row * n_lanes,
                              sizeof(given));
                  sums[k] += matrix[(i + k / per_row) * n + j] * given;
                }
            }
#pragma GCC unroll 12
          for (Eigen::Index k = 0; k < height * per_row; ++k)
            {
              const Lanes sum = sums[k];
              std::memcpy(images + i * width + k * n_lanes, &sum, sizeof(sum));
            }
        }
    }

  } // namespace


  void
  multiply(const DenseMatrix &matrix,
           const DenseMatrix &entries,
           DenseMatrix       &images)
  {
    images.resize(matrix.rows(), entries.cols());
    if (entries.cols() == 1)
      Eigen::Map<DenseVector>(images.data(), images.rows()).noalias() =
        matrix * Eigen::Map<const DenseVector>(entries.data(), entries.rows());
    else
      multiply_batch(matrix.data(),
                     matrix.rows(),
                     matrix.cols(),
                     entries.data(),
                     images.data());
  }

} // namespace saltus::internal
