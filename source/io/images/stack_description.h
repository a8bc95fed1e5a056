#pragma once

#include <array>
#include <optional>
#include <string>

namespace saltus
{
  /**
   * What OME, ImageJ or tifffile say of a TIFF stack in the description of its
   * first page.
   */
  struct StackDescription
  {
    /**
     * The @p resolution is in pixels for each unit along x and y, and each
     * pixel has @p n_samples. Throws an InputError for a file with several
     * images, times or channels.
     */
    StackDescription(const std::string           &text,
                     const std::array<double, 2> &resolution,
                     unsigned int                 n_samples,
                     const std::string           &file_name);

    std::optional<double> n_slices;

    /**
     * Whether the slices may follow the first without pages of their own.
     */
    bool may_be_contiguous = false;

    /**
     * In the unit of x. It is NaN along an axis that cannot be put in that
     * unit.
     */
    std::array<double, 3> voxel_size = {1, 1, 1};
  };
} // namespace saltus
