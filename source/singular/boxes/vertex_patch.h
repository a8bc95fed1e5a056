// The matrices of the patch round one vertex of a grid of boxes.
#pragma once

#include <map>

#include "singular/boxes/edge_fan.h"

namespace saltus::internal
{
  /** The eighths of the boxes round a vertex, as unit cubes. Cube i lies at the
   * positive side of axis d if it has the bit d. */
  struct PatchShape
  {
    bool
    has(const unsigned int cube) const
    {
      return k[cube][0] > 0;
    }

    /** Returns the cube that is number @p i of the fan along an @p axis at this
     * @p end. */
    static unsigned int
    cube_of(const unsigned int axis,
            const unsigned int end,
            const unsigned int i)
    {
      return end << axis | (i & 1U) << (axis + 1) % 3 |
             (i >> 1U) << (axis + 2) % 3;
    }

    FanShape
    fan(unsigned int axis, unsigned int end) const;

    /** The diagonal of K. It is zero in a cube that is missing. */
    std::array<Coordinates, 8> k = {};

    /** The bit 3 i + d tells that u is given on the face of cube i across the
     * axis d, through the vertex. */
    unsigned int held = 0;
  };


  /** The energy of a patch as a form in the unknowns on its outer faces. That
   * of the potentials is too high, and that of the fluxes too low. */
  struct PatchForm
  {
    /** An unknown of the box that a cube is part of. */
    struct Unknown
    {
      enum Kind : unsigned char
      {
        /// Of the potential: see FanPotentials. A face's axis is its normal,
        /// and a source's is its edge.
        centre,
        face,
        arch,
        source,
        /// Of the flux, for the quarter of a middle plane of the box across an
        /// axis. The first is the mean of u, and three moments follow.
        mean,
        first_moment,
        second_moment,
        third_moment
      };

      bool
      is_value() const
      {
        return kind == centre || kind == face || kind == mean;
      }

      Kind         kind;
      unsigned int cube, axis;
    };

    /** If u is given on some faces, the matrix has four more rows. They are for
     * that u at the vertex, and for its gradient. */
    bool
    is_held() const
    {
      return matrix.rows() > static_cast<Eigen::Index>(unknowns.size());
    }

    std::vector<Unknown> unknowns;
    DenseMatrix          matrix;

    /** These give readings from the same entries. Row 3 i + d of each group is
     * for cube i and the axis d. */
    DenseMatrix readings;

    /** The groups of a potential: its mean in the cube, for d = 0, and on the
     * face through the vertex; its mean on the opposite face, and its value at
     * the end of the edge. */
    enum Reading : unsigned char
    {
      in_cube,
      on_face,
      on_middle,
      at_edge
    };

    /** Those of a flux: the outflow through the face at the vertex, and the
     * integral of its part away from the vertex. */
    enum FluxReading : unsigned char
    {
      outflow,
      integral
    };

    static constexpr unsigned int per_reading = 24;
  };


  /** Makes the forms of patches, and keeps the fans that they share. Threads
   * may not share it. */
  class PatchMaker
  {
  public:
    PatchForm
    potentials(const PatchShape &shape);
    PatchForm
    fluxes(const PatchShape &shape);

  private:
    template <typename Functions>
    const Functions &
    kept(std::map<FanShape, Functions> &fans, const FanShape &shape);

    std::map<FanShape, FanPotentials> of_potentials;
    std::map<FanShape, FanFluxes>     of_fluxes;
  };
} // namespace saltus::internal
