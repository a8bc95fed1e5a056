#include "mesh/grid/grid_depths.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * As shares of a thickness: what is only the rounding of a file, the
     * largest flaw that leaves the guarantee, and the largest that is mended.
     */
    constexpr double depth_noise = 1e-7, harmless_flaw = 0.01,
                     largest_flaw = 0.05;
  } // namespace


  GridDepths::GridDepths(CornerPointGrid &grid, const std::string &origin)
    : grid(grid)
    , origin(origin)
  {
    grid.is_active.resize(grid.n_blocks(), true);
    join_pillars();
    measure_blocks();
    column_ends.assign(std::size_t(grid.shape[0]) * grid.shape[1],
                       {no_index, no_index});
    for (unsigned int column = 0; column < column_ends.size(); ++column)
      remove_overlaps(column);
    for (unsigned int block = 0; block < grid.n_blocks(); ++block)
      if (auto &ends = column_ends[block % column_ends.size()];
          has_thickness(block))
        ends = {std::min(ends[0], block), block};
      else
        grid.is_active[block] = false;
  }


  void
  GridDepths::join_pillars()
  {
    const unsigned int row = grid.shape[0] + 1, n = grid.pillars.size() / 6;
    DisjointSets       same(n);
    for (unsigned int p = 0; p < n; ++p)
      for (const unsigned int other : {p % row + 1 < row ? p + 1 : n, p + row})
        if (other < n && grid.on_pillar(p, 0) == grid.on_pillar(other, 0) &&
            grid.on_pillar(p, 1) == grid.on_pillar(other, 1))
          same.unite(p, other);
    for (unsigned int p = 0; p < n; ++p)
      distinct_pillars.push_back(same.find(p));
  }


  void
  GridDepths::measure_blocks()
  {
    std::vector<double> of_active;
    long long           votes = 0;
    for (unsigned int block = 0; block < grid.n_blocks(); ++block)
      {
        double sum = 0, sizes = 0;
        for (unsigned int c = 0; c < 4; ++c)
          {
            sum += level(block, c + 4) - level(block, c);
            sizes += std::abs(level(block, c + 4) - level(block, c));
          }
        thicknesses.push_back(sizes / 4);
        // A column between fewer than three pillars has no width.
        if ((pillar(block, 0) == pillar(block, 1) ? 1 : 0) +
              (pillar(block, 1) == pillar(block, 3) ? 1 : 0) +
              (pillar(block, 3) == pillar(block, 2) ? 1 : 0) +
              (pillar(block, 2) == pillar(block, 0) ? 1 : 0) >
            1)
          thicknesses.back() = 0;
        if (grid.is_active[block] && thicknesses.back() > 0)
          {
            of_active.push_back(thicknesses.back());
            votes += sum > 0 ? 1 : -1;
          }
      }
    if (of_active.empty())
      throw InputError(origin,
                       "no block of the grid is active and has a volume.");
    sense             = votes < 0 ? -1 : 1;
    const auto middle = of_active.begin() + of_active.size() / 2;
    std::nth_element(of_active.begin(), middle, of_active.end());
    median = *middle;
    for (double &thickness : thicknesses)
      thickness = thickness > depth_noise * median ? thickness : 0;
  }


  void
  GridDepths::move(const unsigned int block,
                   const unsigned int corner,
                   const double       new_level)
  {
    const double distance = std::abs(new_level - level(block, corner));
    grid.depths[grid.depth_index(block, corner)] = sense * new_level;
    if (distance <= depth_noise * median)
      return;
    ++n_moved;
    if (distance > largest_move)
      {
        largest_move = distance;
        moved_most   = block;
      }
    if (distance > harmless_flaw * std::max(median, thicknesses[block]))
      doubtful_block = block;
  }


  void
  GridDepths::remove_overlaps(const unsigned int column)
  {
    for (unsigned int block = column, above = no_index; block < grid.n_blocks();
         block += column_ends.size())
      {
        if (!grid.is_active[block] || !has_thickness(block))
          continue;
        const double limit =
          largest_flaw * std::max(median, thicknesses[block]);
        for (unsigned int c = 0; c < 4; ++c)
          {
            const double top = level(block, c), base = level(block, c + 4),
                         least = above == no_index ? top : level(above, c + 4);
            if (top - base > limit)
              throw InputError(
                origin,
                formatted("block {} is inside out: at a corner, ZCORN puts its "
                          "top and its base {} apart in the wrong order.",
                          grid.describe(block),
                          top - base));
            if (least - top > limit)
              throw InputError(
                origin,
                formatted("the blocks {} and {} overlap: at a corner, ZCORN "
                          "puts the second {} deep into the first.",
                          grid.describe(above),
                          grid.describe(block),
                          least - top));
            move(block, c, std::max(top, least));
            move(block, c + 4, std::max(base, level(block, c)));
          }
        const double before = thicknesses[block];
        thicknesses[block]  = grid.thickness(block);
        // A thin block may be a seal, or all that conducts.
        if (thicknesses[block] < 0.5 * before)
          doubtful_block = block;
        above = has_thickness(block) ? block : above;
      }
  }


  double
  GridDepths::local_scale(const unsigned int block,
                          const unsigned int corner) const
  {
    const unsigned int layer = column_ends.size(),
                       step  = corner < 4 ? 0 - layer : layer;
    unsigned int next        = block + step;
    while (next < grid.n_blocks() && !has_thickness(next))
      next += step;
    return next < grid.n_blocks() && !grid.is_active[next] ?
             std::min(thicknesses[block], thicknesses[next]) :
             thicknesses[block];
  }


  void
  GridDepths::merge_close_depths(const std::vector<double> &shares)
  {
    Graph pillars_of_corners;
    for (unsigned int corner = 0; corner < 4 * column_ends.size(); ++corner)
      {
        pillars_of_corners.entries.push_back(pillar(corner / 4, corner % 4));
        pillars_of_corners.end_row();
      }
    const Graph corners = transpose(pillars_of_corners, shares.size());

    struct Mark
    {
      double       level, tolerance;
      unsigned int block, corner;
    };
    std::vector<Mark> marks;
    for (unsigned int p = 0; p < shares.size(); ++p)
      {
        marks.clear();
        for (const unsigned int corner : corners[p])
          for (unsigned int block = corner / 4; block < grid.n_blocks();
               block += column_ends.size())
            for (unsigned int c = corner % 4; c < 8 && grid.is_active[block];
                 c += 4)
              marks.push_back(
                {level(block, c), shares[p] * local_scale(block, c), block, c});
        std::sort(marks.begin(), marks.end(), [](const Mark &a, const Mark &b) {
          return std::pair(a.level, a.tolerance) <
                 std::pair(b.level, b.tolerance);
        });

        // Of equal levels the first has the least tolerance, so they stay
        // together.
        for (std::size_t first = 0, last = 0; first < marks.size();
             first = last)
          {
            for (double tolerance = marks[first].tolerance; last < marks.size();
                 ++last)
              if (tolerance = std::min(tolerance, marks[last].tolerance);
                  marks[last].level - marks[first].level > tolerance)
                break;
            const double middle =
              (marks[first].level + marks[last - 1].level) / 2;
            for (std::size_t m = first; m < last; ++m)
              move(marks[m].block, marks[m].corner, middle);
          }
      }
  }


  void
  GridDepths::report(Warnings                 &warnings,
                     std::vector<std::string> &caveats) const
  {
    if (n_moved == 0)
      return;
    if (doubtful_block != no_index)
      caveats.push_back("the depths of block " + grid.describe(doubtful_block) +
                        " were changed by more than a hundredth of a layer");
    warnings.push_back(
      formatted("{}: {}{} moved, since they overlapped or nearly met others: "
                "by at most {:.2g}, at block {}{}",
                origin,
                n_moved,
                n_moved == 1 ? " corner was" : " corners were",
                largest_move,
                grid.describe(moved_most),
                doubtful_block == no_index ?
                  ". The results are for the mended grid." :
                  ". The bounds are estimates, since " + caveats.back() + '.'));
  }
} // namespace saltus::internal
