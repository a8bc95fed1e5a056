#pragma once

// What the samplers of pictures share.

#include <deal.II/base/mpi.h>
#include <deal.II/base/symmetric_tensor.h>

#include "report/picture.h"

namespace saltus::report
{
  /**
   * The side of the square or cube with this measure.
   */
  template <int dim>
  double
  root(const double measure)
  {
    return dim == 2 ? std::sqrt(measure) : std::cbrt(measure);
  }

  /**
   * Picture::Pixel::coefficient. Notes in the picture if K is no scalar.
   */
  template <int dim>
  double
  as_scalar(const dealii::SymmetricTensor<2, dim> &K, Picture &picture)
  {
    if (K == K[0][0] * dealii::unit_symmetric_tensor<dim>())
      return K[0][0];
    picture.is_anisotropic = true;
    return K[0][0] * root<dim>(determinant(K / K[0][0]));
  }

  /**
   * A picture of about @p n_pixels pixels, none of them active, with these
   * axes.
   */
  Picture
  blank_picture(const std::array<Picture::Axis, 2> &axes, double n_pixels);

  /**
   * Adds the other ranks' active pixels to the first rank's pictures, and
   * leaves the others none.
   */
  void
  gather_pictures(std::vector<Picture> &pictures, MPI_Comm communicator);
} // namespace saltus::report
