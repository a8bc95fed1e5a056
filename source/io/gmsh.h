#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Reads the @p bytes of a gmsh file of version 2.2 or 4.1, ASCII or binary.
   * Physical groups become materials and boundaries.
   */
  MeshData
  read_gmsh(std::string        bytes,
            const std::string &file_name,
            Warnings          &warnings);
} // namespace saltus
