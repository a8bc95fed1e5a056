#include <saltus/base/enclosure.h>

#include "base/dense.h"

namespace saltus
{
  namespace
  {
    /**
     * upper = R R^T and lower = R diag(ratios) R^T, for a `root` R with a
     * column for each direction that conducts.
     */
    struct CommonAxes
    {
      explicit CommonAxes(const TensorEnclosure &bounds)
      {
        // With a unit diagonal, a weak direction keeps its digits.
        std::array<double, 3> sizes{};
        for (unsigned int i = 0; i < 3; ++i)
          sizes[i] = bounds.upper[i][i] > 0 ? std::sqrt(bounds.upper[i][i]) : 1;
        DenseMatrix upper(3, 3), lower(3, 3), vectors;
        for (unsigned int i = 0; i < 3; ++i)
          for (unsigned int j = 0; j < 3; ++j)
            {
              upper(i, j) = bounds.upper[i][j] / sizes[i] / sizes[j];
              lower(i, j) = bounds.lower[i][j] / sizes[i] / sizes[j];
            }
        const DenseVector values = eigenvalues(upper, vectors);
        Eigen::Index      n      = 0;
        while (n < 3 && values[2 - n] > 1e-13)
          ++n;
        if (n == 0)
          return;

        DenseMatrix inverse_root(3, n);
        root.resize(3, n);
        for (unsigned int i = 0; i < 3; ++i)
          for (Eigen::Index k = 0; k < n; ++k)
            {
              const double length = std::sqrt(values[2 - k]);
              root(i, k)          = sizes[i] * vectors(i, 2 - k) * length;
              inverse_root(i, k)  = vectors(i, 2 - k) / length;
            }
        ratios = eigenvalues(
          transposed_product(inverse_root, product(lower, inverse_root)),
          vectors);
        root = product(root, vectors);
      }

      DenseMatrix root;
      DenseVector ratios;
    };
  } // namespace


  TensorEnclosure::Matrix
  TensorEnclosure::value() const
  {
    const CommonAxes axes(*this);
    Matrix           mean = {};
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = i; j < 3 && upper[i][i] > 0; ++j)
        {
          for (Eigen::Index k = 0; k < axes.ratios.size() && upper[j][j] > 0;
               ++k)
            mean[i][j] += axes.root(i, k) * axes.root(j, k) *
                          std::sqrt(std::max(axes.ratios[k], 0.));
          mean[j][i] = mean[i][j];
        }
    return mean;
  }


  double
  TensorEnclosure::gap() const
  {
    const CommonAxes axes(*this);
    return axes.ratios.size() == 0 ?
             0 :
             std::max(1 / std::max(axes.ratios[0], 0.) - 1, 0.);
  }


  TensorEnclosure
  TensorEnclosure::in_axes(const Matrix &axes) const
  {
    TensorEnclosure turned;
    for (const auto bound : {&TensorEnclosure::lower, &TensorEnclosure::upper})
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = i; j < 3; ++j)
          {
            for (unsigned int k = 0; k < 9; ++k)
              (turned.*bound)[i][j] +=
                axes[i][k / 3] * (this->*bound)[k / 3][k % 3] * axes[j][k % 3];
            (turned.*bound)[j][i] = (turned.*bound)[i][j];
          }
    return turned;
  }
} // namespace saltus
