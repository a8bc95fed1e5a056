#pragma once

#include <saltus/base/errors.h>
#include <saltus/base/parameters.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * What some formats need to be told. Where the name of cell data is empty,
   * the usual names are tried.
   */
  struct MeshFileOptions
  {
    Setting<std::string> material_array = {};

    /**
     * One name, or one for each axis, parted by commas.
     */
    Setting<std::string> coefficient_array = {};

    /**
     * For an image: the size of a voxel, as one number or one for each
     * direction; and "first voxel; one past the last", as in "0, 0, 0; 64, 64,
     * 64".
     */
    Setting<std::vector<double>> voxel_size = {};
    Setting<std::string>         crop       = {};

    /**
     * The voxels of a raw file in each direction. Empty takes them from its
     * name, as in scan_300x300x200.raw.
     */
    Setting<std::vector<double>> raw_shape = {};

    /**
     * Multiplies the coordinates of the file, but not `voxel_size`.
     */
    double scale = 1;

    /**
     * Keywords or groups that would be refused, and that are to be dropped on
     * purpose, parted by commas: "CARFIN, fractures". The mesh keeps the list
     * for its coefficient file and its solvers.
     */
    Setting<std::string> leave_out = {};
  };


  /**
   * Returns the mesh of a file in any format that saltus knows, checked and
   * with its cells oriented. Throws an InputError if it cannot be read, or
   * holds something that changes the flow and cannot be honoured. @p asked_by
   * is the place that names the file.
   */
  MeshData
  read_mesh_file(const std::string     &path,
                 const std::string     &asked_by,
                 Warnings              &warnings,
                 const MeshFileOptions &options = {});
} // namespace saltus
