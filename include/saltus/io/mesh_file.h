#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Reads and checks a mesh in any format that saltus knows. @p asked_by is the
   * place that names the file.
   */
  MeshData
  read_mesh_file(const std::string &path,
                 const std::string &asked_by,
                 Warnings          &warnings);
} // namespace saltus
