#pragma once

#include <array>
#include <string>
#include <vector>

namespace saltus
{
  /**
   * The fields at the centres of a raster on one plane.
   */
  struct Picture
  {
    /**
     * What all the pictures of a report may hold together, so that its size has
     * a bound.
     */
    static constexpr unsigned int max_pixels = 400000;

    struct Axis
    {
      double
      pixel_size() const
      {
        return (upper - lower) / n_pixels;
      }

      std::string  name;
      double       lower = 0, upper = 1;
      unsigned int n_pixels = 0;
    };

    struct Pixel
    {
      /**
       * False in a hole and outside the domain.
       */
      bool
      is_active() const
      {
        return coefficient > 0;
      }

      /**
       * The geometric mean of the eigenvalues of K.
       */
      double coefficient = 0;
      double potential   = 0;

      /**
       * The components along the picture's axes.
       */
      std::array<double, 2> flux = {};

      /**
       * The side of the square or cube that has the cell's measure.
       */
      double cell_size = 0;

      double concentration = 0;
    };

    /**
     * Says which plane a slice is; empty in 2D.
     */
    std::string title;

    /**
     * Rightwards and upwards. Pixels are shown as squares, so unequal pixel
     * sizes stretch the picture.
     */
    std::array<Axis, 2> axes;

    /**
     * By rows, from the lower left corner.
     */
    std::vector<Pixel> pixels;

    /**
     * Whether K is other than a multiple of the identity at some pixel.
     */
    bool is_anisotropic = false;
  };
} // namespace saltus
