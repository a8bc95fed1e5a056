#include "mesh/periodic/side_planes.h"

#include "mesh/boundary.h"
#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  std::vector<unsigned int>
  as_ring(const Indices face)
  {
    std::vector<unsigned int> ring(face.begin(), face.end());
    if (ring.size() == 4)
      std::swap(ring[2], ring[3]);
    return ring;
  }


  SidePlanes::SidePlanes(const MeshData &mesh)
    : origin(mesh.vertices[mesh.cells.entries[0]])
  {
    for (unsigned int side = 0; side < 2 * mesh.dimension; ++side)
      if (const auto group = mesh.boundaries.find(side_names[side]))
        for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
          if (mesh.boundaries.holds(mesh.face_labels[f], *group))
            faces[side].push_back(f);

    for (std::size_t d = 0; d < mesh.dimension; ++d)
      {
        Vector3 sum = Vector3::Zero();
        for (const std::size_t side : {2 * d, 2 * d + 1})
          for (const unsigned int f : faces[side])
            {
              const std::vector<unsigned int> ring = as_ring(mesh.faces[f]);
              const auto                      x    = [&](const std::size_t i) {
                return mesh.vertices[ring[i % ring.size()]];
              };
              const Vector3 area =
                ring.size() == 2 ?
                  between(x(0), x(1)).cross(Vector3::UnitZ()) :
                  between(x(0), x(2)).cross(between(x(1), x(3)));
              sum += (sum.dot(area) < 0 ? -1. : 1.) * area;
            }
        if (sum != Vector3::Zero())
          normals[d] = to_coordinates(sum.normalized());
        for (double &entry : normals[d])
          entry = std::abs(entry) > 1e-13 ? entry : 0;

        // The least and the greatest height of each side, and of the whole
        // mesh.
        std::array<std::array<double, 2>, 3> ranges{};
        ranges.fill({HUGE_VAL, -HUGE_VAL});
        const auto widen = [&](std::array<double, 2> &range,
                               const unsigned int     v) {
          const double height =
            between(origin, mesh.vertices[v]).dot(as_vector(normals[d]));
          range = {std::min(range[0], height), std::max(range[1], height)};
        };
        for (const unsigned int v : mesh.cells.entries)
          widen(ranges[2], v);
        for (unsigned int end = 0; end < 2; ++end)
          {
            for (const unsigned int f : faces[2 * d + end])
              for (const unsigned int v : mesh.faces[f])
                widen(ranges[end], v);
            levels[d][end] = (ranges[end][0] + ranges[end][1]) / 2;
          }
        if (faces[2 * d].empty() || faces[2 * d + 1].empty())
          levels[d] = ranges[2];
        else
          roughness[d] =
            std::max(ranges[0][1] - ranges[0][0], ranges[1][1] - ranges[1][0]) /
            2 / std::abs(levels[d][1] - levels[d][0]);
        if (levels[d][1] < levels[d][0])
          {
            normals[d] = to_coordinates(-as_vector(normals[d]));
            levels[d]  = {-levels[d][0], -levels[d][1]};
          }
      }
  }


  double
  SidePlanes::coordinate(const unsigned int axis, const Coordinates &x) const
  {
    return (between(origin, x).dot(as_vector(normals[axis])) -
            levels[axis][0]) /
           (levels[axis][1] - levels[axis][0]);
  }


  Coordinates
  SidePlanes::period(const unsigned int axis) const
  {
    const Vector3 along = as_vector(normals[(axis + 1) % 3])
                            .cross(as_vector(normals[(axis + 2) % 3]));
    // Adding zero clears the sign of a negative zero.
    return to_coordinates((levels[axis][1] - levels[axis][0]) /
                            along.dot(as_vector(normals[axis])) * along +
                          Vector3::Zero());
  }
} // namespace saltus::internal
