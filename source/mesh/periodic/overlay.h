#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus::internal
{
  /**
   * The common refinement of two meshes in a plane, or on a line. Each may
   * cover places that the other does not.
   */
  class Overlay
  {
  public:
    /**
     * The points of a segment, or those of a convex polygon counter-clockwise.
     */
    using Ring = std::vector<unsigned int>;

    /**
     * Points closer than @p tolerance must already be one. The third coordinate
     * is zero.
     */
    Overlay(std::vector<Coordinates>         points,
            std::array<std::vector<Ring>, 2> faces,
            double                           tolerance);

    /**
     * Whether two faces overlap that are not the same.
     */
    bool
    is_needed() const
    {
      return !pairs.empty();
    }

    /**
     * For segments and triangles. Returns false if round-off got in the way.
     */
    bool
    cut();

    /**
     * The pieces of a segment or a triangle of one @p side, which need not be
     * among its faces. Nothing if round-off gets in the way.
     */
    std::vector<Ring>
    pieces(unsigned int side, Ring simplex) const;

    /**
     * Twice the area, with its sign.
     */
    double
    area(unsigned int a, unsigned int b, unsigned int c) const;

    std::vector<Coordinates> points;

  private:
    using Edge = std::pair<unsigned int, unsigned int>;

    /**
     * How far @p p lies to the left of the line from @p a to @p b.
     */
    double
    height(unsigned int a, unsigned int b, unsigned int p) const;

    bool
    overlap(const Ring &first, const Ring &second) const;

    bool
    lies_on(const Edge &edge, unsigned int p) const;

    bool
    cross(const Edge &first, const Edge &second) const;

    void
    split_edges(const Ring &first, const Ring &second);

    /**
     * Returns the points of an edge, from one end to the other.
     */
    Ring
    chain(unsigned int side, unsigned int from, unsigned int to) const;

    Ring
    outline(unsigned int side, const Ring &triangle) const;

    /**
     * Appends the Delaunay triangles of the region to the left of the @p front.
     */
    bool
    fill(std::set<Edge> front, std::vector<Ring> &triangles) const;

    std::array<std::vector<Ring>, 2>         faces;
    double                                   tolerance;
    std::vector<std::array<unsigned int, 2>> pairs;

    std::array<std::map<Edge, std::set<unsigned int>>, 2> edge_points;
    std::map<std::pair<Edge, Edge>, unsigned int>         crossings;

    /**
     * By the sorted points of a triangle, its pieces that the other side has
     * too.
     */
    std::array<std::map<Ring, std::vector<Ring>>, 2> shared;
  };
} // namespace saltus::internal
