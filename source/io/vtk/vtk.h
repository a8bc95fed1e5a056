#pragma once

#include <saltus/io/mesh_file.h>

namespace saltus
{
  /**
   * Reads the @p bytes of a grid in VTK's legacy or XML format. Polygons are
   * cut into triangles. One array of cell data gives the numbers of materials
   * and, on cells of a lower dimension, of boundaries; another gives K.
   */
  MeshData
  read_vtk(std::string            bytes,
           const std::string     &file_name,
           Warnings              &warnings,
           const MeshFileOptions &options = {});
} // namespace saltus
