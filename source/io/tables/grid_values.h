#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

#include "base/files.h"

namespace saltus
{
  /**
   * What a coefficient file is for.
   */
  struct CoefficientTarget
  {
    std::size_t
    n_blocks() const
    {
      return std::size_t(shape[0]) * shape[1] * shape[2];
    }

    /**
     * Zeros if the mesh is no grid.
     */
    std::array<unsigned int, 3> shape;
    unsigned int                dimension;

    /**
     * For its materials and the places of its blocks; may be null.
     */
    const MeshData *mesh;
  };

  /**
   * As read_coefficient_file(), from the @p bytes of a file.
   */
  CellCoefficients
  read_coefficients(std::string              bytes,
                    const std::string       &file_name,
                    const FileLoader        &load,
                    const CoefficientTarget &target,
                    Warnings                &warnings);

  /**
   * For a table with a row for each block or each material, whose headings name
   * the columns. Nothing for any other text.
   */
  std::optional<CellCoefficients>
  read_column_table(const std::string       &text,
                    const std::string       &file_name,
                    const CoefficientTarget &target,
                    Warnings                &warnings);

  // These two give k, or all kx and then all ky and so on, with x fastest.

  std::vector<double>
  read_number_table(const std::string                 &text,
                    const std::string                 &file_name,
                    const std::array<unsigned int, 3> &shape);

  std::vector<double>
  read_numpy_array(const std::string                 &bytes,
                   const std::string                 &file_name,
                   const std::array<unsigned int, 3> &shape);
} // namespace saltus
