#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  inline Coordinates
  minus(const Coordinates &a, const Coordinates &b)
  {
    return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  }

  inline Coordinates
  cross(const Coordinates &a, const Coordinates &b)
  {
    return {a[1] * b[2] - a[2] * b[1],
            a[2] * b[0] - a[0] * b[2],
            a[0] * b[1] - a[1] * b[0]};
  }

  inline double
  dot(const Coordinates &a, const Coordinates &b)
  {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }
} // namespace saltus
