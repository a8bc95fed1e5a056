#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus::internal
{
  /**
   * The wall between two pillars, where the blocks of up to two columns meet.
   * Their tops and bases are lines across it, which cut it into convex pieces.
   * The vertices of a pillar are numbered downwards, so that all decisions rest
   * on whole numbers.
   */
  class GridWall
  {
  public:
    /**
     * A line is given by its vertices on the two pillars.
     */
    using Line     = std::array<long long, 2>;
    using Triangle = std::array<unsigned int, 3>;

    /**
     * The side of a block; or, with no_index, of what lies between blocks.
     */
    struct Strip
    {
      Line         top, base;
      unsigned int block;
    };

    /**
     * Each column's blocks run downwards. Adds a vertex where two lines cross.
     */
    GridWall(const std::array<std::vector<Strip>, 2> &columns,
             std::vector<Coordinates>                &vertices);

    /**
     * The vertices on a line of this @p column, from the first pillar on.
     */
    std::vector<unsigned int>
    vertices_on(unsigned int column, const Line &line) const;

    /**
     * With the block that each column has there. All run the same way round:
     * along the top towards the second pillar.
     */
    std::vector<std::pair<Triangle, std::array<unsigned int, 2>>> triangles;

  private:
    struct Corner
    {
      unsigned int vertex;

      /**
       * 0 or 1; 2 for a crossing.
       */
      unsigned int pillar;
    };

    unsigned int
    crossing(const Line &first, const Line &second);

    void
    add_piece(const Strip &a, const Strip &b);

    void
    triangulate(std::vector<Corner>                ring,
                const std::array<unsigned int, 2> &blocks);

    std::vector<Coordinates> &vertices;

    /**
     * For each column: by its line, and by the line of the other.
     */
    std::array<std::map<Line, std::map<Line, unsigned int>>, 2> crossings;
  };
} // namespace saltus::internal
