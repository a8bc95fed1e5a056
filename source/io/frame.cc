#include "io/frame.h"

#include <saltus/base/errors.h>

#include <algorithm>
#include <cmath>

#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    Vector3
    direction(const Vector3 &v, const std::string &place)
    {
      const double length = v.norm();
      if (!(length > 0 && length < 1e100))
        throw InputError(place, "these points do not fix an axis or a plane.");
      return v / length;
    }

    /**
     * Right angles come out exactly, so that turned parts still fit.
     */
    std::pair<double, double>
    cosine_and_sine(const double degrees)
    {
      const double c = std::cos(degrees * M_PI / 180),
                   s = std::sin(degrees * M_PI / 180);
      return std::fmod(degrees, 90) == 0 ?
               std::pair(std::round(c), std::round(s)) :
               std::pair(c, s);
    }
  } // namespace


  Frame
  Frame::through(const Coordinates &origin,
                 const Coordinates &on_axis,
                 const Coordinates &in_plane,
                 const unsigned int first,
                 const std::string &place)
  {
    Frame         frame{origin};
    const Vector3 axis = direction(between(origin, on_axis), place),
                  normal =
                    direction(axis.cross(between(origin, in_plane)), place);
    frame.axes[first]           = to_coordinates(axis);
    frame.axes[(first + 1) % 3] = to_coordinates(normal.cross(axis));
    frame.axes[(first + 2) % 3] = to_coordinates(normal);
    return frame;
  }


  Frame
  Frame::turn(const Coordinates &a,
              const Coordinates &b,
              const double       degrees,
              const std::string &place)
  {
    // Rodrigues's formula.
    const Vector3 n   = direction(between(a, b), place);
    const auto [c, s] = cosine_and_sine(degrees);
    Frame frame;
    for (unsigned int i = 0; i < 3; ++i)
      {
        const Vector3 across = n.cross(as_vector(frame.axes[i]));
        for (unsigned int d = 0; d < 3; ++d)
          frame.axes[i][d] =
            c * frame.axes[i][d] + s * across[d] + (1 - c) * n[i] * n[d];
      }
    frame.origin = to_coordinates(between(frame(a), a));
    return frame;
  }


  Coordinates
  Frame::operator()(const Coordinates &local) const
  {
    Coordinates global = origin;
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int d = 0; d < 3; ++d)
        global[d] += local[i] * axes[i][d];
    return global;
  }


  Frame
  Frame::operator()(const Frame &local) const
  {
    const Frame turned{{}, axes};
    return {
      (*this)(local.origin),
      {turned(local.axes[0]), turned(local.axes[1]), turned(local.axes[2])}};
  }


  Matrix3
  Frame::operator()(const Matrix3 &local) const
  {
    Matrix3 global = {};
    for (unsigned int a = 0; a < 3; ++a)
      for (unsigned int b = 0; b < 3; ++b)
        for (unsigned int i = 0; i < 3; ++i)
          for (unsigned int j = 0; j < 3; ++j)
            global[i][j] += axes[a][i] * local[a][b] * axes[b][j];
    return global;
  }


  Coordinates
  from_cylindrical(const Coordinates &x)
  {
    const auto [c, s] = cosine_and_sine(x[1]);
    return {x[0] * c, x[0] * s, x[2]};
  }


  CellCoefficients
  material_coefficients(const MeshData                  &mesh,
                        const std::vector<Matrix3>      &tensors,
                        const std::vector<unsigned int> &of_sources,
                        const std::string               &description,
                        const std::string               &lack)
  {
    if (lack.empty() &&
        std::all_of(of_sources.begin(),
                    of_sources.end(),
                    [](const unsigned int i) { return i == no_index; }))
      return {};
    const bool is_scalar =
      std::all_of(tensors.begin(), tensors.end(), [](const Matrix3 &K) {
        return K == expand_components(K[0].data(), 1, 3);
      });
    const unsigned int          dim  = is_scalar ? 1 : mesh.dimension;
    std::array<unsigned int, 3> axes = {0, 1, 2};
    if (mesh.axis_of_z)
      axes[*mesh.axis_of_z] = 2;

    CellCoefficients result{dim * (dim + 1) / 2, {}, mesh.origin, description};
    result.is_fallback = true;
    result.lack        = lack;
    for (const unsigned int index : of_sources)
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = i; j < dim; ++j)
          result.values.push_back(
            index == no_index ? NAN : tensors[index][axes[i]][axes[j]]);
    return result;
  }
} // namespace saltus
