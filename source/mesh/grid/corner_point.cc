// The geometry of the blocks of a corner-point grid.

#include <saltus/mesh/corner_point.h>

#include <algorithm>

#include "base/text.h"
#include "mesh/vector_algebra.h"

namespace saltus
{
  namespace
  {
    /**
     * The area vector of the low or high face along direction @p d.
     */
    Vector3
    block_face_area(const std::array<Coordinates, 8> &x,
                    const unsigned int                d,
                    const unsigned int                end)
    {
      const unsigned int first = end << d, a = 1U << (d + 1) % 3,
                         b = 1U << (d + 2) % 3;
      return 0.5 * between(x[first], x[first + a + b])
                     .cross(between(x[first + a], x[first + b]));
    }


    /**
     * The sides of the box around the blocks whose normals are the mean ones of
     * the grid's ends; zeros unless those are at right angles.
     */
    std::array<double, 3>
    sides_of_box(const CornerPointGrid &grid)
    {
      std::array<Vector3, 3> normals;
      normals.fill(Vector3::Zero());
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        for (unsigned int d = 0; d < 3; ++d)
          if (grid.indices(block)[d] == 0)
            normals[d] += block_face_area(grid.corners(block), d, 0);
      for (Vector3 &normal : normals)
        normal /= normal.norm();
      for (unsigned int d = 0; d < 3; ++d)
        if (!(std::abs(normals[d].dot(normals[(d + 1) % 3])) < 1e-3))
          return {};

      const Coordinates origin = grid.corners(0)[0];
      Vector3           low = Vector3::Constant(HUGE_VAL), high = -low;
      for (unsigned int block = 0; block < grid.n_blocks(); ++block)
        if (grid.thickness(block) > 0)
          for (const Coordinates &corner : grid.corners(block))
            for (unsigned int d = 0; d < 3; ++d)
              {
                const double height = between(origin, corner).dot(normals[d]);
                low[d]              = std::min(low[d], height);
                high[d]             = std::max(high[d], height);
              }
      return to_coordinates(high - low);
    }
  } // namespace


  std::string
  CornerPointGrid::describe(const unsigned int block) const
  {
    const auto [i, j, k] = indices(block);
    return formatted("({},{},{})", i + 1, j + 1, k + 1);
  }


  unsigned int
  CornerPointGrid::pillar(const unsigned int block,
                          const unsigned int corner) const
  {
    const auto [i, j, k] = indices(block);
    return i + (corner & 1U) + (shape[0] + 1) * (j + (corner >> 1U & 1U));
  }


  std::size_t
  CornerPointGrid::depth_index(const unsigned int block,
                               const unsigned int corner) const
  {
    const auto [i, j, k] = indices(block);
    const std::size_t nx = shape[0], ny = shape[1];
    return 2 * i + (corner & 1U) +
           2 * nx *
             (2 * j + (corner >> 1U & 1U) + 2 * ny * (2 * k + (corner >> 2U)));
  }


  Coordinates
  CornerPointGrid::on_pillar(const unsigned int pillar,
                             const double       depth) const
  {
    const double *ends = &pillars[6 * std::size_t(pillar)];
    const double  along =
      ends[5] == ends[2] ? 0 : (depth - ends[2]) / (ends[5] - ends[2]);
    return {ends[0] + along * (ends[3] - ends[0]),
            ends[1] + along * (ends[4] - ends[1]),
            depth};
  }


  std::array<Coordinates, 8>
  CornerPointGrid::corners(const unsigned int block) const
  {
    std::array<Coordinates, 8> result{};
    for (unsigned int c = 0; c < 8; ++c)
      result[c] = on_pillar(pillar(block, c), depths[depth_index(block, c)]);
    return result;
  }


  double
  CornerPointGrid::thickness(const unsigned int block) const
  {
    double sum = 0;
    for (unsigned int c = 0; c < 4; ++c)
      sum += depths[depth_index(block, c + 4)] - depths[depth_index(block, c)];
    return std::abs(sum) / 4;
  }


  double
  CornerPointGrid::volume(const unsigned int block) const
  {
    // The flux of x through a bilinear face is its centre times its area.
    const std::array<Coordinates, 8> x   = corners(block);
    double                           sum = 0;
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int c = 0; c < 8; ++c)
        {
          const unsigned int end = c >> d & 1U;
          sum += (end == 0 ? -1 : 1) *
                 between(x[0], x[c]).dot(block_face_area(x, d, end));
        }
    return std::abs(sum) / 12;
  }


  std::array<Coordinates, 3>
  CornerPointGrid::spans(const unsigned int block) const
  {
    const std::array<Coordinates, 8> x      = corners(block);
    std::array<Coordinates, 3>       result = {};
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int c = 0; c < 8; ++c)
        if ((c >> d & 1U) == 0)
          as_vector(result[d]) += 0.25 * between(x[c], x[c | 1U << d]);
    return result;
  }


  std::array<Coordinates, 3>
  CornerPointGrid::axes(const unsigned int block) const
  {
    const std::array<Coordinates, 3> along = spans(block);
    const Vector3                    first = as_vector(along[0]).normalized(),
                  normal = first.cross(as_vector(along[1])).normalized();
    return {to_coordinates(first),
            to_coordinates(normal.cross(first)),
            to_coordinates(normal)};
  }


  unsigned int
  CornerPointGrid::direction_between(const unsigned int block,
                                     const unsigned int other) const
  {
    const auto a = indices(block), b = indices(other);
    return a[0] != b[0] ? 0 : (a[1] != b[1] ? 1 : 2);
  }


  Extents
  extents_of(const CornerPointGrid &grid)
  {
    Extents extents;
    for (unsigned int block = 0; block < grid.n_blocks(); ++block)
      {
        extents.volume += grid.volume(block);
        const std::array<Coordinates, 3> spans = grid.spans(block);
        for (unsigned int d = 0; d < 3; ++d)
          extents.lengths[d] +=
            as_vector(spans[d]).norm() * grid.shape[d] / grid.n_blocks();
      }
    // Rows that wind through a box are longer than it is.
    if (const std::array<double, 3> sides = sides_of_box(grid);
        std::abs(sides[0] * sides[1] * sides[2] - extents.volume) <
        1e-4 * extents.volume)
      extents.lengths = sides;
    return extents;
  }
} // namespace saltus
