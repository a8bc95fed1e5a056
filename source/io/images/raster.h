// What each format of images gives.
#pragma once

#include <saltus/io/mesh_file.h>

#include <functional>

#include "io/binary.h"

namespace saltus
{
  /**
   * An image that is read row by row. It refers to the bytes of its file.
   */
  struct Raster
  {
    /**
     * The voxels along x, y and z, unchecked.
     */
    std::array<double, 3> shape = {1, 1, 1};

    /**
     * The values along x. The rows are asked for in their order.
     */
    std::function<std::vector<double>(std::size_t y, std::size_t z)> row;

    Coordinates             voxel_size = {1, 1, 1}, lower_corner = {};
    std::vector<UnusedData> unused;
  };

  /**
   * The header of a NumPy file, and what follows it.
   */
  struct NumpyFile
  {
    NumpyFile(std::string_view bytes, const std::string &file_name);

    NumberFormat           format;
    bool                   is_big_endian = false, is_fortran_order = false;
    std::vector<long long> sizes;
    std::string            shape_text;
    std::string_view       data;
  };

  Raster
  numpy_raster(std::string_view bytes, const std::string &file_name);

  Raster
  raw_raster(std::string_view                    bytes,
             const std::string                  &file_name,
             const Setting<std::vector<double>> &shape);

  Raster
  tiff_raster(std::string_view bytes, const std::string &file_name);

  /**
   * Nothing unless the file is one upright block with an array of labels.
   */
  std::optional<Raster>
  vtk_raster(std::string_view       bytes,
             const std::string     &file_name,
             const MeshFileOptions &options);
} // namespace saltus
