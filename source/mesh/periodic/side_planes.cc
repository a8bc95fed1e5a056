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
        Coordinates sum = {};
        for (const std::size_t side : {2 * d, 2 * d + 1})
          for (const unsigned int f : faces[side])
            {
              const std::vector<unsigned int> ring = as_ring(mesh.faces[f]);
              const auto                      x    = [&](const std::size_t i) {
                return mesh.vertices[ring[i % ring.size()]];
              };
              const Coordinates area =
                ring.size() == 2 ? cross(minus(x(1), x(0)), {0, 0, 1}) :
                                   cross(minus(x(2), x(0)), minus(x(3), x(1)));
              sum = dot(sum, area) < 0 ? minus(sum, area) : plus(sum, area);
            }
        if (sum != Coordinates{})
          normals[d] = unit(sum);
        for (double &entry : normals[d])
          entry = std::abs(entry) > 1e-13 ? entry : 0;

        // The least and the greatest height of each side, and of the whole
        // mesh.
        std::array<std::array<double, 2>, 3> ranges{};
        ranges.fill({HUGE_VAL, -HUGE_VAL});
        const auto widen = [&](std::array<double, 2> &range,
                               const unsigned int     v) {
          const double height =
            dot(minus(mesh.vertices[v], origin), normals[d]);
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
            normals[d] = scaled(-1, normals[d]);
            levels[d]  = {-levels[d][0], -levels[d][1]};
          }
      }
  }


  double
  SidePlanes::coordinate(const unsigned int axis, const Coordinates &x) const
  {
    return (dot(minus(x, origin), normals[axis]) - levels[axis][0]) /
           (levels[axis][1] - levels[axis][0]);
  }


  Coordinates
  SidePlanes::period(const unsigned int axis) const
  {
    const Coordinates along =
      cross(normals[(axis + 1) % 3], normals[(axis + 2) % 3]);
    return plus(
      scaled((levels[axis][1] - levels[axis][0]) / dot(along, normals[axis]),
             along),
      {});
  }
} // namespace saltus::internal
