#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus::internal
{
  /**
   * The planes nearest to the sides xmin, ..., zmax of a mesh whose boundary is
   * labelled. Opposite ones are parallel.
   */
  struct SidePlanes
  {
    explicit SidePlanes(const MeshData &mesh);

    /**
     * 0 on the first side across @p axis and 1 on the second.
     */
    double
    coordinate(unsigned int axis, const Coordinates &x) const;

    /**
     * Returns the vector from the first side across @p axis to the second,
     * along the other sides.
     */
    Coordinates
    period(unsigned int axis) const;

    /**
     * For each side, its rows of MeshData::faces.
     */
    std::array<std::vector<unsigned int>, 6> faces;

    /**
     * The unit normal of each pair of sides, from the first towards the second.
     */
    std::array<Coordinates, 3> normals = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

    /**
     * How far the two sides lie from `origin` along their normal; and how far a
     * vertex lies off its plane at most, over the distance between the two.
     */
    Coordinates                          origin    = {};
    std::array<std::array<double, 2>, 3> levels    = {{{0, 1}, {0, 1}, {0, 1}}};
    Coordinates                          roughness = {};
  };

  /**
   * The vertices of a face in their order around it.
   */
  std::vector<unsigned int>
  as_ring(Indices face);
} // namespace saltus::internal
