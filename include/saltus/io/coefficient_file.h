#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/image.h>

namespace saltus
{
  /**
   * Returns K for the @p mesh, as MeshData::coefficients takes it. The file is
   * a table of numbers, a NumPy array, or has the Eclipse keywords PERMX, PERMY
   * and PERMZ. A table may have a row for each material, also where the mesh is
   * no grid, and a deck's NTG is applied. Throws an InputError if the file does
   * not fit the mesh. @p asked_by is the place that names the file.
   */
  CellCoefficients
  read_coefficient_file(const std::string &path,
                        const std::string &asked_by,
                        const MeshData    &mesh,
                        Warnings          &warnings);

  /**
   * Gives an @p image the K of a table with a row for each material. Returns
   * false for any other file, which needs the image's mesh.
   */
  bool
  read_coefficients_of_materials(const std::string &path,
                                 const std::string &asked_by,
                                 Image             &image,
                                 Warnings          &warnings);
} // namespace saltus
