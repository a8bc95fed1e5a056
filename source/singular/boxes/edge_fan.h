// The functions of a patch in 3D that belong to one edge.
#pragma once

#include <saltus/mesh/mesh_data.h>

#include "base/dense.h"

namespace saltus::internal
{
  /**
   * The four unit cubes round an edge from a vertex V. Cube i lies at the
   * positive side of the first axis across the edge if i & 1, and of the second
   * if i & 2.
   *
   * A cube is cut into six wedges, each with V and the centres E, F and C of an
   * edge, a face and the box that the cube is an eighth of: x = V + r ((E - V)
   * + e ((F - E) + s (C - F))). The fan has the two of each cube with this E.
   * In wedge 2 i, F - E lies along the first axis across, and in wedge 2 i + 1
   * along the second.
   */
  struct FanShape
  {
    bool
    has(const unsigned int cube) const
    {
      return k[cube][0] > 0;
    }

    bool
    is_held(const unsigned int wedge) const
    {
      return (held >> wedge & 1U) != 0;
    }

    /** Returns the cube beyond the face V E F of a @p wedge. */
    static unsigned int
    beyond(const unsigned int wedge)
    {
      return wedge / 2 ^ (wedge % 2 == 0 ? 2 : 1);
    }

    /** Returns the singular powers of the plane problem across the edge. */
    std::vector<double>
    powers() const;

    bool
    operator<(const FanShape &other) const
    {
      return std::tie(k, held) < std::tie(other.k, other.held);
    }

    /** K along the edge and the two axes across it. It is zero in a cube that
     * is missing. */
    std::array<Coordinates, 4> k = {};

    /** A bit for each wedge on whose face u is given. The other faces without a
     * cube beyond them are sealed. */
    unsigned int held = 0;
  };


  /**
   * The potentials r^n phi with n = 0, 1 and 2. Each phi is a sum of e^b f(s),
   * where f is continuous and quadratic, and b is 1, 2 or a singular power. It
   * solves the plane problem for a function on the rim e = 1, or for a source
   * in one cube. So both ends of an edge have the same phi.
   */
  struct FanPotentials
  {
    explicit FanPotentials(const FanShape &shape);

    /** What the coefficient of a phi stands for. */
    struct Name
    {
      enum Kind : unsigned char
      {
        /// The value at C or at F, and the arch between them.
        centre,
        face,
        arch,
        /// The value at E, where that is given.
        edge,
        source
      };

      Kind kind;

      /** The first wedge that it belongs to. */
      unsigned int wedge;
    };

    /** Returns the matrix of r^m phi and r^n phi. */
    DenseMatrix
    stiffness(const double m, const double n) const
    {
      return (m * n * along - m * mixed - n * mixed.transpose() + across) /
             (m + n + 1);
    }

    std::vector<Name> names;

    /** For each phi, its mean at r = 1 in each cube, its value there at E, and
     * its integral along the line from E to F of each wedge. */
    DenseMatrix means, at_edge, on_faces;

  private:
    DenseMatrix along, mixed, across;
  };


  /**
   * The fluxes curl(r^n e^b (h(s) de / e + g(s) ds)), with n = 1, 2 and 3. For
   * b = 2, h is continuous and quadratic, and g is linear in each wedge. For b
   * = 1 and the singular powers, h = b f and g = f'. The fans that meet at e =
   * 1 share g there, and the other functions are condensed.
   */
  struct FanFluxes
  {
    explicit FanFluxes(const FanShape &shape);

    /** Each wedge has two g for each n. */
    static constexpr unsigned int per_wedge = 6, n_shared = 8 * per_wedge;

    /** Each cube has four moments of the outflow at r = 1, the outflow through
     * the faces of its two wedges, and the integral of the flux along the edge
     * and across it. */
    static constexpr unsigned int n_moments = 4, per_cube = n_moments + 2 + 3;

    /** The form of the shared functions and those functionals, with the mass
     * matrix as its first block. It is that of a vertex at the lower end of the
     * edge. */
    DenseMatrix form;
  };
} // namespace saltus::internal
