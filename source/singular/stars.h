// The cells round the singular vertices of a mesh in 2D.
#pragma once

#include <saltus/problem/problem.h>

#include "singular/powers.h"

namespace saltus::internal
{
  /** The cells round a vertex, counter-clockwise, as far as faces join them.
   * Its rays are the faces at the vertex, and its rim has the others. */
  struct Star
  {
    struct Cell
    {
      unsigned int cell, apex;
    };

    enum class Ray : unsigned char
    {
      inner,
      /// A face with a resistance.
      parted,
      /// A Neumann or Robin face.
      open,
      dirichlet
    };

    std::vector<Cell> cells;

    /** Cell i lies between the rays i and i + 1. The last ray of a closed star
     * is its first. */
    std::vector<Ray> rays;

    std::vector<double> powers;

    /** Whether K, or the weight of axial symmetry, changes too much within the
     * star for a patch. */
    bool is_too_wide = false;

    bool
    is_closed() const
    {
      return rays[0] == Ray::inner || rays[0] == Ray::parted;
    }
  };

  /** Returns the corners after and before the @p apex of a cell,
   * counter-clockwise. */
  inline std::array<unsigned int, 2>
  ray_ends(const CellKind kind, const unsigned int apex)
  {
    constexpr std::array<unsigned int, 4> after = {1, 3, 0, 2};
    return kind == simplex ? std::array{(apex + 1) % 3, (apex + 2) % 3} :
                             std::array{after[apex], 3 - after[apex]};
  }

  inline bool
  has_corner(const FaceEmbedding &face, const unsigned int corner)
  {
    return face.vertices[0] == corner || face.vertices[1] == corner;
  }

  /** Returns the wedge of a cell at its apex. */
  Wedge
  wedge_of(const Medium<2> &medium, const Star::Cell &cell);

  /** Returns the stars with a singular power that have an owned cell. Those at
   * hanging faces are left out. If it takes @p only_apexes, it looks at the
   * MeshProperties::apex of each cell alone. */
  std::vector<Star>
  singular_stars(const Problem<2> &problem, bool only_apexes = false);


  /**
   * The stars of a problem that get a patch. They have triangles that this rank
   * owns, and no two share one.
   *
   * A triangle is a sector x = V + r ((1 - s) (A - V) + s (B - V)), with r and
   * s in [0, 1]. A patch adds the bubbles p(r) f(s) to the potential, and their
   * curls to the flux. They vanish on the rim, and f is continuous across the
   * rays, so both spaces conform whatever the powers are.
   */
  class Patches
  {
  public:
    explicit Patches(const Problem<2> &problem);

    /** Returns whether the mesh of a @p problem has been made for patches. */
    template <int dim>
    static bool
    are_used(const Problem<dim> &problem)
    {
      return problem.data().from_mesh.apex != nullptr;
    }

    /** A cell of a star. */
    struct Sector : Star::Cell
    {
      unsigned int star;
    };

    /** Returns the number of a cell among the `sectors`, or no_index. */
    unsigned int
    sector_of(const unsigned int cell) const
    {
      return cell < numbers.size() ? numbers[cell] : no_index;
    }

    const std::vector<double> &
    powers_of(const Sector &sector) const
    {
      return stars[sector.star].powers;
    }

    std::vector<Star>   stars;
    std::vector<Sector> sectors;

  private:
    std::vector<unsigned int> numbers;
  };
} // namespace saltus::internal
