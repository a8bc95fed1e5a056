#pragma once

// The smooth surface that the steps between two materials of an image stand
// for.

#include <saltus/mesh/image.h>

#include <functional>

namespace saltus::internal
{
  /**
   * Returns the true area over that of the face between a @p voxel of a whole
   * @p image and the next along an @p axis. The last voxel is followed by the
   * first.
   *
   * It is the component along that axis of a smoothed normal. Steps have the
   * share |n_d| of the true area across each axis d, and the squares of those
   * add up to 1.
   */
  double
  area_share(const Image &image, const Image::Index &voxel, unsigned int axis);

  /**
   * Returns the true area between two @p materials of a whole @p image, and
   * that of the voxels' steps.
   */
  std::array<double, 2>
  contact_areas(const Image                    &image,
                const std::array<long long, 2> &materials,
                bool                            is_periodic);

  /**
   * Returns the indices of the voxel with this @p number.
   */
  Image::Index
  voxel_at(const Image &image, std::size_t number);
} // namespace saltus::internal
