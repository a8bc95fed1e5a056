#pragma once

#include "io/array_grid.h"
#include "io/binary.h"
#include "io/scanner.h"

namespace saltus
{
  /**
   * A number format of VTK, by its name in either kind of file.
   */
  NumberFormat
  vtk_number_format(std::string_view name);

  /**
   * The next number of a text, which may be nan or inf.
   */
  double
  vtk_number(Scanner &in);

  /**
   * The first @p count bits, the highest of each byte first.
   */
  std::vector<double>
  vtk_bits(std::string_view bytes, std::size_t count);

  /**
   * The arrays refer to @p bytes.
   */
  ArrayGrid
  read_legacy_vtk(const std::string &bytes, const std::string &file_name);

  ArrayGrid
  read_xml_vtk(std::string bytes, const std::string &file_name);
} // namespace saltus
