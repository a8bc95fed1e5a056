#include "io/vtk/polygon.h"

#include <saltus/base/errors.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    constexpr std::size_t max_polygon_corners = 256;

    double
    twice_area(const Coordinates &a, const Coordinates &b, const Coordinates &c)
    {
      return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    }

    double
    squared_length(const Coordinates &a, const Coordinates &b)
    {
      return std::pow(a[0] - b[0], 2) + std::pow(a[1] - b[1], 2);
    }

    /**
     * The area of the triangle at corner @p i over the squares of its sides, or
     * zero if another corner lies in it or on it.
     */
    double
    ear_quality(const std::vector<Coordinates> &ring, const std::size_t i)
    {
      const std::size_t  n = ring.size();
      const Coordinates &a = ring[(i + n - 1) % n], &b = ring[i],
                        &c = ring[(i + 1) % n];
      const double area = twice_area(a, b, c), margin = -1e-9 * area;
      for (std::size_t k = 2; k + 1 < n; ++k)
        if (const Coordinates &x = ring[(i + k) % n];
            twice_area(a, b, x) >= margin && twice_area(b, c, x) >= margin &&
            twice_area(c, a, x) >= margin)
          return 0;
      return area / (squared_length(a, b) + squared_length(b, c) +
                     squared_length(c, a));
    }
  } // namespace


  std::vector<std::vector<unsigned int>>
  triangulate(std::vector<unsigned int>       corners,
              const std::vector<Coordinates> &vertices,
              const std::string              &place)
  {
    // Some programs close the ring by repeating a corner.
    const auto coincide = [&vertices](const unsigned int a,
                                      const unsigned int b) {
      return vertices[a] == vertices[b];
    };
    corners.erase(std::unique(corners.begin(), corners.end(), coincide),
                  corners.end());
    if (corners.size() > 1 && coincide(corners.front(), corners.back()))
      corners.pop_back();
    if (corners.size() < 3 || corners.size() > max_polygon_corners)
      throw InputError(
        place,
        formatted("a polygon has 3 to {} distinct corners, not {}.",
                  max_polygon_corners,
                  corners.size()));

    // The polygon is seen along the axis from which it looks largest.
    std::vector<Coordinates> ring;
    double                   area = 0;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        std::vector<Coordinates> seen;
        double                   seen_area = 0;
        for (const unsigned int v : corners)
          {
            seen.push_back({vertices[v][axis], vertices[v][(axis + 1) % 3], 0});
            if (seen.size() > 2)
              seen_area +=
                twice_area(seen[0], seen[seen.size() - 2], seen.back());
          }
        if (axis == 0 || std::abs(seen_area) > std::abs(area))
          {
            ring = std::move(seen);
            area = seen_area;
          }
      }
    if (area < 0)
      {
        std::reverse(corners.begin(), corners.end());
        std::reverse(ring.begin(), ring.end());
      }

    std::vector<std::vector<unsigned int>> triangles;
    for (std::size_t n = ring.size(); n >= 3; --n)
      {
        std::vector<double> qualities(n);
        for (std::size_t i = 0; i < n; ++i)
          qualities[i] = ear_quality(ring, i);
        const std::ptrdiff_t best =
          std::max_element(qualities.begin(), qualities.end()) -
          qualities.begin();
        if (!(qualities[best] > 0))
          throw InputError(place,
                           "the polygon near " + point_text(ring[0].data(), 2) +
                             " is flat or crosses itself.");
        triangles.push_back({corners[(best + n - 1) % n],
                             corners[best],
                             corners[(best + 1) % n]});
        corners.erase(corners.begin() + best);
        ring.erase(ring.begin() + best);
      }
    return triangles;
  }
} // namespace saltus
