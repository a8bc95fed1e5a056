#pragma once

#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * An element of second order: the linear map of its corners, with the vertex
   * functions N, plus a vector times N_a N_b for each further node.
   */
  class CurvedElement
  {
  public:
    /**
     * The @p corners are in deal.II's order, or for a prism or a pyramid in
     * VTK's. The @p middles may have any order: each goes to the edge, face or
     * centre that suits it. Nothing if there are more of them than of those.
     */
    static std::optional<CurvedElement>
    make(unsigned int                    dimension,
         std::vector<Coordinates>        corners,
         const std::vector<Coordinates> &middles);

    /**
     * From the straight element to the curved one, at these reference
     * coordinates.
     */
    Coordinates
    bend(const Coordinates &reference) const;

    void
    scale(double factor);

    unsigned int             dimension = 2;
    std::vector<Coordinates> corners;

  private:
    struct Bubble
    {
      unsigned int a, b;
      Coordinates  vector;
    };
    std::vector<Bubble> bubbles;
  };

  /**
   * The curved elements of a file, by their sources.
   */
  struct CurvedShape
  {
    std::map<unsigned int, CurvedElement> elements;
  };

  /**
   * Moves the vertices of @p fine to the shape of @p coarse, which its
   * `parents` refer to, and whose vertices are its first ones. A vertex stays
   * behind as far as a cell would turn over; the next refinement takes it
   * further.
   */
  void
  follow_shape(const MeshData &coarse, MeshData &fine);

  /**
   * What the straight sides of a mesh miss of its curved shape, at the boundary
   * and where materials or groups of faces part its cells.
   */
  struct ShapeMisfit
  {
    /**
     * With @p is_axial, volumes are those of a turn about x = 0.
     */
    explicit ShapeMisfit(const MeshData &mesh, bool is_axial = false);

    /**
     * Returns the caveat with this share, or none if it is round-off.
     */
    std::vector<std::string>
    caveats() const;

    /**
     * The volume between each cell's faces and the shape.
     */
    std::vector<double> of_cells;

    /**
     * All of it, over the volume of the mesh.
     */
    double share = 0;

    /** Whether some cell misses the shape by more than round-off, however small
     * that cell is beside the mesh. */
    bool is_curved = false;
  };
} // namespace saltus
