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
} // namespace saltus
