#pragma once

#include <saltus/mesh/corner_point.h>

namespace saltus::internal
{
  /**
   * Mends the depths of a corner-point grid, and keeps count for the warning.
   * Only active blocks matter.
   */
  class GridDepths
  {
  public:
    /**
     * Switches off the blocks without thickness or width, and removes small
     * overlaps down each column. Throws an InputError for larger ones.
     */
    GridDepths(CornerPointGrid &grid, const std::string &origin);

    /**
     * Makes the depths on each pillar equal where they differ by less than its
     * entry in @p shares of the thickness of each block that has them.
     */
    void
    merge_close_depths(const std::vector<double> &shares);

    void
    report(Warnings &warnings, std::vector<std::string> &caveats) const;

    bool
    has_thickness(const unsigned int block) const
    {
      return thicknesses[block] > 0;
    }

    /**
     * Whether this is the first (@p end 0) or last block with thickness in its
     * column.
     */
    bool
    ends_column(unsigned int block, unsigned int end) const
    {
      return column_ends[block % column_ends.size()][end] == block;
    }

    /**
     * The same number for pillars that coincide.
     */
    unsigned int
    pillar(const unsigned int block, const unsigned int corner) const
    {
      return distinct_pillars[grid.pillar(block, corner)];
    }

    /**
     * It grows with K.
     */
    double
    level(const unsigned int block, const unsigned int corner) const
    {
      return sense * grid.depths[grid.depth_index(block, corner)];
    }

    CornerPointGrid &grid;

    /**
     * 1 if the depth grows with K, else -1.
     */
    double sense = 1;

  private:
    void
    join_pillars();

    void
    measure_blocks();

    void
    remove_overlaps(unsigned int column);

    void
    move(unsigned int block, unsigned int corner, double new_level);

    /**
     * The thickness of the block, or of an inactive neighbour above or below if
     * that is less: no seal may vanish.
     */
    double
    local_scale(unsigned int block, unsigned int corner) const;

    const std::string                       &origin;
    std::vector<unsigned int>                distinct_pillars;
    std::vector<double>                      thicknesses;
    std::vector<std::array<unsigned int, 2>> column_ends;
    double                                   median = 0;

    std::size_t  n_moved      = 0;
    double       largest_move = 0;
    unsigned int moved_most = 0, doubtful_block = no_index;
  };
} // namespace saltus::internal
