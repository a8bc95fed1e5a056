#pragma once

#include <saltus/base/errors.h>

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * K for @p n_blocks blocks from @p text: plain numbers (k; or all kx, then
   * all ky, ...), or the Eclipse keywords PERMX, PERMY and PERMZ.
   */
  CellCoefficients
  read_coefficients(const std::string &text, const std::string &file_name, std::size_t n_blocks, unsigned int dimension, Warnings &warnings);
} // namespace saltus
