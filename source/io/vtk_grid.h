#pragma once

#include <saltus/io/internal/binary.h>

#include <map>
#include <string>
#include <vector>

namespace saltus
{
  /**
   * The arrays of a VTK unstructured grid, unchecked.
   */
  struct VtkGrid
  {
    std::vector<double> points, connectivity, cell_ends, cell_types;

    /**
     * By name, in lower case.
     */
    std::map<std::string, std::vector<double>> cell_data;
  };

  /**
   * A number format of VTK, by its name in either kind of file.
   */
  NumberFormat
  vtk_number_format(std::string_view name);

  VtkGrid
  read_legacy_vtk(const std::string &bytes, const std::string &file_name);

  VtkGrid
  read_xml_vtk(std::string bytes, const std::string &file_name);
} // namespace saltus
