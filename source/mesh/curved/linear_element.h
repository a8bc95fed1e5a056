#pragma once

#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  /**
   * The map from reference coordinates to a simplex, a hypercube, a prism or a
   * pyramid with straight edges. On a face it depends on that face's corners
   * alone.
   */
  class LinearElement
  {
  public:
    using Weights = std::array<double, 8>;

    LinearElement(const unsigned int              dimension,
                  const std::vector<Coordinates> &corners)
      : dimension(dimension)
      , corners(corners)
    {
    }

    LinearElement(unsigned int, std::vector<Coordinates> &&) = delete;

    Coordinates
    reference_corner(const unsigned int i) const
    {
      const auto is = [](const bool fact) { return fact ? 1. : 0.; };
      if (corners.size() == dimension + 1)
        return {is(i == 1), is(i == 2), is(i == 3)};
      if (corners.size() == 6)
        return {is(i % 3 == 1), is(i % 3 == 2), is(i > 2)};
      if (corners.size() == 5)
        return {is(i == 1 || i == 2), is(i == 2 || i == 3), is(i == 4)};
      return {is((i & 1U) != 0), is((i & 2U) != 0), is((i & 4U) != 0)};
    }

    Weights
    weights(const Coordinates &reference) const
    {
      const auto [x, y, z] = reference;
      if (corners.size() == dimension + 1)
        return {1 - x - y - z, x, y, z};
      if (corners.size() == 6)
        return {(1 - x - y) * (1 - z),
                x * (1 - z),
                y * (1 - z),
                (1 - x - y) * z,
                x * z,
                y * z};
      if (corners.size() == 5)
        {
          const double twist = z < 1 - 1e-12 ? x * y / (1 - z) : 0;
          return {1 - x - y - z + twist, x - twist, twist, y - twist, z};
        }
      Weights result{};
      for (unsigned int i = 0; i < corners.size(); ++i)
        result[i] = ((i & 1U) != 0 ? x : 1 - x) * ((i & 2U) != 0 ? y : 1 - y) *
                    ((i & 4U) != 0 ? z : 1 - z);
      return result;
    }

    Coordinates
    point(const Coordinates &reference) const
    {
      return to_coordinates(as_vector(corners[0]) + offset(reference));
    }

    /**
     * The inverse, by Newton's method.
     */
    Coordinates
    reference_point(const Coordinates &x) const
    {
      Coordinates reference = {};
      for (unsigned int i = 0; i < corners.size(); ++i)
        {
          if (x == corners[i])
            return reference_corner(i);
          as_vector(reference) += 1. / static_cast<double>(corners.size()) *
                                  as_vector(reference_corner(i));
        }
      for (unsigned int step = 0; step < 30; ++step)
        {
          const auto [a, b, c] = tangents(reference);
          const Vector3 miss   = between(corners[0], x) - offset(reference),
                        change = 1 / a.cross(b).dot(c) *
                                 Vector3(miss.cross(b).dot(c),
                                         a.cross(miss).dot(c),
                                         a.cross(b).dot(miss));
          if (!(change.norm() < 10))
            break;
          as_vector(reference) += change;
          if (change.norm() < 1e-12)
            break;
        }
      return reference;
    }

    /**
     * The columns of the Jacobian; in 2D the third is e_z.
     */
    std::array<Vector3, 3>
    tangents(const Coordinates &reference) const
    {
      constexpr double       step   = 1e-4;
      std::array<Vector3, 3> result = unit_vectors();
      const Vector3          here   = offset(reference);
      for (unsigned int d = 0; d < dimension; ++d)
        {
          Coordinates behind = reference;
          behind[d] -= step;
          result[d] = 1 / step * (here - offset(behind));
        }
      return result;
    }

  private:
    Vector3
    offset(const Coordinates &reference) const
    {
      const Weights own = weights(reference);
      Vector3       sum = Vector3::Zero();
      for (unsigned int i = 1; i < corners.size(); ++i)
        sum += own[i] * between(corners[0], corners[i]);
      return sum;
    }

    unsigned int                    dimension;
    const std::vector<Coordinates> &corners;
  };
} // namespace saltus::internal
