#include "mesh/grid/grid_wall.h"

#include <algorithm>

#include "mesh/vector_algebra.h"

namespace saltus::internal
{
  namespace
  {
    using WallLine = GridWall::Line;

    bool
    is_nowhere_above(const WallLine &line, const WallLine &other)
    {
      return line[0] >= other[0] && line[1] >= other[1];
    }

    bool
    lines_cross(const WallLine &a, const WallLine &b)
    {
      return !is_nowhere_above(a, b) && !is_nowhere_above(b, a);
    }

    /**
     * The strips with a height, and all that lies between and beyond them.
     */
    std::vector<GridWall::Strip>
    with_gaps(const std::vector<GridWall::Strip> &blocks)
    {
      std::vector<GridWall::Strip> strips;
      WallLine                     reached = {-1, -1};
      for (const GridWall::Strip &strip : blocks)
        {
          if (strip.top != reached)
            strips.push_back({reached, strip.top, no_index});
          if (strip.top != strip.base)
            strips.push_back(strip);
          reached = strip.base;
        }
      strips.push_back({reached, {no_index, no_index}, no_index});
      return strips;
    }
  } // namespace


  GridWall::GridWall(const std::array<std::vector<Strip>, 2> &columns,
                     std::vector<Coordinates>                &vertices)
    : vertices(vertices)
  {
    const std::vector<Strip> others = with_gaps(columns[1]);
    auto                     first  = others.begin();
    for (const Strip &own : with_gaps(columns[0]))
      {
        while (is_nowhere_above(own.top, first->base))
          ++first;
        for (auto other = first;
             other != others.end() && !is_nowhere_above(other->top, own.base);
             ++other)
          add_piece(own, *other);
      }
  }


  unsigned int
  GridWall::crossing(const Line &first, const Line &second)
  {
    const auto [entry, is_new] =
      crossings[0][first].try_emplace(second, vertices.size());
    if (!is_new)
      return entry->second;
    crossings[1][second][first] = entry->second;

    const auto gap = [&](const unsigned int end) {
      return std::abs(vertices[first[end]][2] - vertices[second[end]][2]);
    };
    const double s  = gap(0) / (gap(0) + gap(1));
    const auto   on = [&](const Line &line) {
      return to_coordinates(as_vector(vertices[line[0]]) +
                            s * between(vertices[line[0]], vertices[line[1]]));
    };
    // Between skew pillars the two lines pass each other at a distance.
    vertices.push_back(mean_of(std::array{on(first), on(second)}));
    return entry->second;
  }


  void
  GridWall::add_piece(const Strip &a, const Strip &b)
  {
    std::vector<Corner> ring;
    const auto          add_crossing = [&](const Line &own, const Line &other) {
      if (lines_cross(own, other))
        ring.push_back({crossing(own, other), 2});
    };
    const bool is_void = a.block == no_index && b.block == no_index;
    for (const unsigned int end : {0, 1})
      {
        const long long top  = std::max(a.top[end], b.top[end]),
                        base = std::min(a.base[end], b.base[end]);
        if (a.top[end] > b.base[end])
          add_crossing(a.top, b.base);
        else if (b.top[end] > a.base[end])
          add_crossing(a.base, b.top);
        for (long long v = top; v <= base && !is_void; ++v)
          ring.push_back(
            {static_cast<unsigned int>(end == 0 ? top + base - v : v), end});
        add_crossing(end == 0 ? a.top : a.base, end == 0 ? b.top : b.base);
      }
    if (!is_void)
      triangulate(std::move(ring), {a.block, b.block});
  }


  void
  GridWall::triangulate(std::vector<Corner>                ring,
                        const std::array<unsigned int, 2> &blocks)
  {
    // Clips the ear with the shortest diagonal, but never leaves a triangle on
    // one pillar.
    std::array<std::size_t, 3> counts = {};
    for (const Corner &corner : ring)
      ++counts[corner.pillar];
    while (ring.size() >= 3)
      {
        const std::size_t n        = ring.size();
        std::size_t       best     = 0;
        double            shortest = HUGE_VAL;
        for (std::size_t i = 0; i < n && n > 3; ++i)
          {
            const Corner &before = ring[(i + n - 1) % n],
                         &after  = ring[(i + 1) % n];
            if (before.pillar == after.pillar && before.pillar != 2 &&
                (ring[i].pillar == before.pillar ||
                 counts[before.pillar] == n - 1))
              continue;
            // Rounding must not decide between equal diagonals.
            if (const double length =
                  between(vertices[after.vertex], vertices[before.vertex])
                    .norm();
                length < (1 - 1e-8) * shortest)
              {
                shortest = length;
                best     = i;
              }
          }
        triangles.push_back({{ring[(best + n - 1) % n].vertex,
                              ring[best].vertex,
                              ring[(best + 1) % n].vertex},
                             blocks});
        --counts[ring[best].pillar];
        ring.erase(ring.begin() + static_cast<std::ptrdiff_t>(best));
      }
  }


  std::vector<unsigned int>
  GridWall::vertices_on(const unsigned int column, const Line &line) const
  {
    std::vector<unsigned int> result = {static_cast<unsigned int>(line[0])};
    if (const auto found = crossings[column].find(line);
        found != crossings[column].end())
      {
        for (const auto &entry : found->second)
          result.push_back(entry.second);
        // A line that rises through the others meets the deepest first.
        if (found->second.begin()->first[0] < line[0])
          std::reverse(result.begin() + 1, result.end());
      }
    result.push_back(static_cast<unsigned int>(line[1]));
    return result;
  }
} // namespace saltus::internal
