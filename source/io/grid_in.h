#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * Whether read_with_grid_in() takes files with this ending, in lower case.
   */
  bool
  is_grid_in_format(const std::string &extension);

  /**
   * Reads @p text in a format of deal.II's GridIn: UCD, Abaqus, UNV, XDA, DB
   * mesh or Tecplot. Material and boundary ids become numbered groups. GridIn
   * itself reads only XDA and DB mesh; it drops too much of the others.
   */
  MeshData
  read_with_grid_in(const std::string &text,
                    const std::string &extension,
                    const std::string &file_name,
                    Warnings          &warnings);
} // namespace saltus
