#pragma once

#include <saltus/problem/problem_data.h>

namespace saltus::internal
{
  /**
   * The exact u of a well in a uniform medium, for a unit flow from each unit
   * of its length. Planes near it act as mirrors.
   */
  template <int dim>
  class WellField
  {
  public:
    /**
     * @p axis is that of the well, of unit length; in 2D it is not used.
     */
    WellField(const SymmetricTensor<2, dim> &K,
              const Point<dim>              &start,
              const Point<dim>              &end,
              const Tensor<1, dim>          &axis,
              double                         radius);

    /**
     * The K that conducts across the well, in 2 pi k per length.
     */
    static double
    conductivity(const SymmetricTensor<2, dim> &K, const Tensor<1, dim> &axis);

    /**
     * The distance from the well's line, and the place along it from the start,
     * in coordinates that make K isotropic.
     */
    std::array<double, 2>
    locate(const Point<dim> &x) const;

    /**
     * That between two planes with these normals, in those coordinates.
     */
    double
    cosine(const Tensor<1, dim> &first, const Tensor<1, dim> &second) const;

    struct Mirror
    {
      /**
       * How far @p x lies beyond the plane.
       */
      double
      height(const Point<dim> &x) const
      {
        return normal * (x - point);
      }

      Point<dim> point;

      /**
       * Outward, of unit length.
       */
      Tensor<1, dim> normal;

      /**
       * 1 where nothing flows, and -1 where u is given.
       */
      double sign = 1;
    };

    /**
     * Those that are nearest come first. One that is neither parallel nor at
     * right angles to the earlier ones is left out. Images farther than @p
     * reach are too.
     */
    void
    set_mirrors(const std::vector<Mirror> &candidates, double reach);

    /**
     * The distance of @p x from a mirror, in the isotropic coordinates.
     */
    double
    distance(const Mirror &mirror, const Point<dim> &x) const;

    /**
     * Inside the well it has the value of its wall.
     */
    double
    operator()(const Point<dim> &x) const;

    std::vector<Mirror> mirrors;
    double              length = 0;

  private:
    /** The space between two parallel walls, in the isotropic coordinates. A
     * thin one has too many images to sum. */
    struct Slab
    {
      double
      height(const Tensor<1, dim> &y) const
      {
        return normal * y - middle;
      }

      /** Returns the height up to which images are summed. */
      double
      reach() const
      {
        return 6.5 * thickness;
      }

      Tensor<1, dim> normal;
      double         middle, thickness;
    };

    /** Sets the thinnest `slab` between the @p planes of the mirrors, if the
     * images would @p reach beyond it. */
    void
    find_slab(const std::vector<std::pair<Tensor<1, dim>, double>> &planes,
              double                                                reach);

    std::optional<Slab> slab;
    /**
     * The ends, in the isotropic coordinates and from the start, and the sign.
     */
    struct Image
    {
      std::array<Tensor<1, dim>, 2> ends;
      double                        sign;
    };

    Point<dim>         origin;
    Tensor<2, dim>     to_isotropic, of_normals;
    Tensor<1, dim>     direction;
    double             radius, strength;
    std::vector<Image> images;
  };
} // namespace saltus::internal
