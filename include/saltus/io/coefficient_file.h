#pragma once

#include <saltus/io/internal/deck.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * K for a grid of this @p shape from the @p bytes of a file: a table of
   * numbers, a NumPy array, or the Eclipse keywords PERMX, PERMY and PERMZ.
   */
  CellCoefficients
  read_coefficients(std::string                        bytes,
                    const std::string                 &file_name,
                    const FileLoader                  &load,
                    const std::array<unsigned int, 3> &shape,
                    unsigned int                       dimension,
                    Warnings                          &warnings);

  /**
   * The same for a @p mesh. A table may then have a row for each of its
   * materials, also where it is no grid, and a deck's NTG is applied.
   */
  CellCoefficients
  read_coefficients(std::string        bytes,
                    const std::string &file_name,
                    const FileLoader  &load,
                    const MeshData    &mesh,
                    Warnings          &warnings);

  /**
   * The same from a file. @p asked_by is the place that names it. The result
   * belongs in MeshData::coefficients.
   */
  CellCoefficients
  read_coefficient_file(const std::string &path,
                        const std::string &asked_by,
                        const MeshData    &mesh,
                        Warnings          &warnings);
} // namespace saltus
