#include "singular/boxes/box_corners.h"

namespace saltus::internal
{
  namespace
  {
    Coordinates
    place_of(const unsigned int corner)
    {
      Coordinates x{};
      for (unsigned int d = 0; d < 3; ++d)
        x[d] = (corner >> d & 1U) != 0 ? 1 : -1;
      return x;
    }

    /** The potential in the middle of the edge from a @p corner along an @p
     * axis, and the part of it that the quadratic lacks. */
    std::array<double, 2>
    on_edge(const BoxField    &field,
            const unsigned int corner,
            const unsigned int axis)
    {
      Coordinates x = place_of(corner);
      x[axis]       = 0;
      const double lack =
        field.lacks_at_edges[4 * axis + (corner >> (axis + 1) % 3 & 1U) +
                             2 * (corner >> (axis + 2) % 3 & 1U)];
      return {field.value(x) + lack, lack};
    }

    /** Returns u at a corner and its doubt. It goes on from the middle of the
     * most singular edge, as the quadratic does. */
    std::array<double, 2>
    guess(const BoxField &field, const unsigned int corner)
    {
      std::array<double, 2> edge = on_edge(field, corner, 0);
      for (const unsigned int axis : {1, 2})
        if (const std::array<double, 2> other = on_edge(field, corner, axis);
            std::abs(other[1]) > std::abs(edge[1]))
          edge = other;
      const double value = field.value(place_of(corner)) + edge[1];
      return {value,
              field.doubt_of_mean +
                std::min(std::abs(edge[1]), 2 * std::abs(value - edge[0]))};
    }
  } // namespace


  double
  BoxCorners::between(const std::array<double, 8> &values, const Coordinates &x)
  {
    double sum = 0;
    for (unsigned int corner = 0; corner < 8; ++corner)
      {
        const Coordinates own = place_of(corner);
        sum += values[corner] * (1 + own[0] * x[0]) * (1 + own[1] * x[1]) *
               (1 + own[2] * x[2]) / 8;
      }
    return sum;
  }


  std::vector<BoxCorners>
  corners_of(const BoxGrid &grid, const std::vector<BoxField> &fields)
  {
    // The better conductors set u at a vertex, and how far they disagree adds
    // to its doubt.
    std::vector<BoxCorners> corners(grid.n_boxes());
    grid.for_vertices([&](const BoxGrid::Index &,
                          const std::array<unsigned int, 8> &boxes) {
      std::array<double, 8> weights{}, values{};
      double                total = 0, mean = 0, doubt = 0;
      for (unsigned int cube = 0; cube < 8; ++cube)
        if (boxes[cube] != no_index)
          {
            const Coordinates &k = grid.conductances[grid.labels[boxes[cube]]];
            const auto [value, own_doubt] =
              guess(fields[boxes[cube]], 7 - cube);
            total += weights[cube] = (k[0] + k[1] + k[2]) / grid.unit;
            mean += weights[cube] * (values[cube] = value);
            doubt += weights[cube] * own_doubt;
          }
      mean /= total;
      for (unsigned int cube = 0; cube < 8; ++cube)
        doubt += 2 * weights[cube] * std::abs(values[cube] - mean);
      for (unsigned int cube = 0; cube < 8; ++cube)
        if (boxes[cube] != no_index)
          {
            corners[boxes[cube]].values[7 - cube] = mean;
            corners[boxes[cube]].doubts[7 - cube] = doubt / total;
          }
    });

    // u may rise above both ends of an edge.
    for (unsigned int box = 0; box < corners.size(); ++box)
      for (unsigned int corner = 0; corner < 8 && grid.labels[box] != no_index;
           ++corner)
        {
          double rise = 0;
          for (unsigned int axis = 0; axis < 3; ++axis)
            {
              const double middle = on_edge(fields[box], corner, axis)[0];
              const auto [low, high] =
                std::minmax(corners[box].values[corner],
                            corners[box].values[corner ^ 1U << axis]);
              rise = std::max({rise, middle - high, low - middle});
            }
          corners[box].doubts[corner] += 2 * rise;
        }
    return corners;
  }
} // namespace saltus::internal
