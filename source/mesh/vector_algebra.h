#pragma once

// A mesh stores Coordinates, so that its header needs no Eigen. The algebra on
// them is Eigen's.

#include <saltus/mesh/mesh_data.h>

#include <Eigen/Geometry>

namespace saltus
{
  using Vector3 = Eigen::Vector3d;

  inline Eigen::Map<const Vector3>
  as_vector(const Coordinates &x)
  {
    return Eigen::Map<const Vector3>(x.data());
  }

  inline Eigen::Map<Vector3>
  as_vector(Coordinates &x)
  {
    return Eigen::Map<Vector3>(x.data());
  }

  inline Coordinates
  to_coordinates(const Vector3 &v)
  {
    return {v[0], v[1], v[2]};
  }

  inline Vector3
  between(const Coordinates &from, const Coordinates &to)
  {
    return as_vector(to) - as_vector(from);
  }

  inline std::array<Vector3, 3>
  unit_vectors()
  {
    return {Vector3::UnitX(), Vector3::UnitY(), Vector3::UnitZ()};
  }

  /**
   * Returns the signed volume of the parallelepiped with these @p edges.
   */
  inline double
  spanned_volume(const std::array<Vector3, 3> &edges)
  {
    return edges[0].cross(edges[1]).dot(edges[2]);
  }

  /**
   * Returns the signed volume.
   */
  inline double
  tetrahedron_volume(const Coordinates &a,
                     const Coordinates &b,
                     const Coordinates &c,
                     const Coordinates &d)
  {
    return spanned_volume({between(a, b), between(a, c), between(a, d)}) / 6;
  }

  /**
   * Sums differences, which keep their digits far from the origin.
   */
  template <typename Points>
  Coordinates
  mean_of(const Points &points)
  {
    Vector3 sum = Vector3::Zero();
    for (const Coordinates &point : points)
      sum += between(points[0], point);
    return to_coordinates(as_vector(points[0]) + 1. / points.size() * sum);
  }

  /**
   * Whether a hexahedron is a parallelepiped, but for the rounding of a file.
   */
  inline bool
  is_parallelepiped(const std::array<Coordinates, 8> &x)
  {
    const std::array<Vector3, 3> edges = {
      between(x[0], x[1]), between(x[0], x[2]), between(x[0], x[4])};
    const double volume = std::abs(spanned_volume(edges));
    for (const unsigned int corner : {3, 5, 6, 7})
      {
        Vector3 warp = between(x[0], x[corner]);
        for (unsigned int d = 0; d < 3; ++d)
          warp -= static_cast<double>(corner >> d & 1U) * edges[d];
        for (unsigned int d = 0; d < 3; ++d)
          if (!(std::abs(spanned_volume({edges[d], edges[(d + 1) % 3], warp})) <
                1e-5 * volume))
            return false;
      }
    return true;
  }
} // namespace saltus
