#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Reads the @p bytes of an unstructured grid in VTK's legacy or XML format.
   * Polygons are cut into triangles. The cell data "material" gives the numbers
   * of materials and, on cells of a lower dimension, of boundaries; the cell
   * data "coefficient" gives K.
   */
  MeshData
  read_vtk(std::string bytes, const std::string &file_name, Warnings &warnings);
} // namespace saltus
