#pragma once

#include <saltus/mesh/flat_mesh.h>

namespace saltus::internal
{
  /**
   * With axial symmetry the methods give the moments of 2 pi r q . n on a face,
   * and the coefficients of a Raviart-Thomas field are those of q . n. This
   * class converts @p count of them, in place, on a face that runs from a point
   * with the weight `first` to one with `last`. On the axis q . n is zero.
   */
  class AxialMoments
  {
  public:
    explicit AxialMoments(const unsigned int count)
      : count(count)
    {
    }

    void
    weigh(const double first, const double last, double *moments) const
    {
      double before = 0;
      for (unsigned int i = 0; i < count; ++i)
        {
          const double neighbours =
            coupling(i) * before +
            (i + 1 < count ? coupling(i + 1) * moments[i + 1] : 0);
          before = moments[i];
          moments[i] =
            (first + last) / 2 * moments[i] + (last - first) * neighbours;
        }
    }

    void
    unweigh(const double first, const double last, double *moments) const
    {
      if (first + last == 0)
        {
          std::fill_n(moments, count, 0.);
          return;
        }
      std::array<double, 8> pivots{};
      pivots.fill((first + last) / 2);
      for (unsigned int i = 1; i < count; ++i)
        {
          const double entry = (last - first) * coupling(i);
          pivots.at(i) -= entry * entry / pivots[i - 1];
          moments[i] -= entry / pivots[i - 1] * moments[i - 1];
        }
      for (unsigned int i = count; i-- > 0;)
        moments[i] =
          (moments[i] - (i + 1 < count ?
                           (last - first) * coupling(i + 1) * moments[i + 1] :
                           0)) /
          pivots[i];
    }

    /**
     * The weights at the two ends of a cell's face.
     */
    template <int dim>
    static std::pair<double, double>
    ends(const FlatMesh<dim>               &mesh,
         const unsigned int                 cell,
         const std::array<unsigned int, 4> &corners)
    {
      return {mesh.weight(mesh.vertex(mesh.vertices_of(cell)[corners[0]])),
              mesh.weight(mesh.vertex(mesh.vertices_of(cell)[corners[1]]))};
    }

  private:
    /**
     * The integral of s L_i L_(i-1) for the orthonormal Legendre polynomials on
     * (0, 1).
     */
    static double
    coupling(const unsigned int i)
    {
      return i == 0 ? 0 : i / (2 * std::sqrt(4. * i * i - 1));
    }

    unsigned int count;
  };
} // namespace saltus::internal
