#pragma once

#include <saltus/base/errors.h>
#include <saltus/base/parameters.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * The names of cell data, for the formats that have such. Where one is empty,
   * the usual names are tried.
   */
  struct MeshFileOptions
  {
    Setting<std::string> material_array = {};

    /**
     * One name, or one for each axis, parted by commas.
     */
    Setting<std::string> coefficient_array = {};
  };


  /**
   * Reads and checks a mesh in any format that saltus knows. @p asked_by is the
   * place that names the file.
   */
  MeshData
  read_mesh_file(const std::string &path,
                 const std::string &asked_by,
                 Warnings          &warnings);

  MeshData
  read_mesh_file(const std::string     &path,
                 const std::string     &asked_by,
                 Warnings              &warnings,
                 const MeshFileOptions &options);
} // namespace saltus
