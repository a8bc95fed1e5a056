#pragma once

#include <saltus/base/errors.h>

#include <array>

namespace saltus
{
  // Both readers give k, or all kx and then all ky and so on, with x fastest.

  std::vector<double>
  read_number_table(const std::string                 &text,
                    const std::string                 &file_name,
                    const std::array<unsigned int, 3> &shape,
                    Warnings                          &warnings);

  std::vector<double>
  read_numpy_array(const std::string                 &bytes,
                   const std::string                 &file_name,
                   const std::array<unsigned int, 3> &shape);
} // namespace saltus
