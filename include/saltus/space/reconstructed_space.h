#pragma once

#include <saltus/mesh/polytopes.h>
#include <saltus/space/dof_map.h>
#include <saltus/space/fields.h>

namespace saltus
{
  /**
   * One unknown for each polytope: the value at its centroid. On a polytope the
   * function is a polynomial with that value, fitted by least squares to the
   * unknowns of a patch around it.
   */
  template <int dim>
  class ReconstructedSpace
  {
  public:
    enum class Patches
    {
      /**
       * Rings of face neighbours that stop at jumps of K, and a weighted fit.
       * Where none gives a stable fit the degree drops, in the end to a linear
       * fit through the jumps that is exact for broken linear fields.
       */
      robust,

      /**
       * Rings of vertex neighbours up to the paper's sizes, and a plain fit.
       */
      published
    };

    /**
     * The local coordinates xi = L^-1 (x - centroid), where L L^T is the second
     * moment of the polytope.
     */
    struct Frame
    {
      Tensor<1, dim>
      coordinates(const Point<dim> &x) const
      {
        return inverse_factor * (x - centroid);
      }

      Point<dim>     centroid;
      Tensor<2, dim> second_moment, inverse_factor;
    };

    struct Fit
    {
      unsigned int degree = 0;

      /**
       * Local unknowns; that of the polytope itself comes first.
       */
      std::vector<unsigned int> patch;

      /**
       * From the patch's values to the coefficients of the monomials in xi, by
       * rows.
       */
      std::vector<double> matrix;
    };

    ReconstructedSpace(const Problem<dim>   &problem,
                       const Polytopes<dim> &polytopes,
                       unsigned int          degree,
                       Patches               patches = Patches::robust);

    const Frame &
    frame(const unsigned int polytope) const
    {
      return frames[polytope];
    }

    const Fit &
    fit(const unsigned int polytope) const
    {
      return fits[polytope];
    }

    unsigned int
    n_monomials(const unsigned int polytope) const
    {
      return fits[polytope].matrix.size() / fits[polytope].patch.size();
    }

    /**
     * The first @p count monomials at @p xi, by ascending degree. If
     * @p gradients is not null, it gets their gradients in xi.
     */
    void
    monomials(const Tensor<1, dim> &xi,
              unsigned int          count,
              double               *values,
              Tensor<1, dim>       *gradients = nullptr) const;

    /**
     * The distance from the centroid to the plane of a face; at least the
     * polytope's spread in that direction, which only matters if it is not
     * convex.
     */
    double
    distance(unsigned int polytope, const Face &face) const;

    /**
     * The polynomial on @p polytope for the unknowns @p u.
     */
    void
    coefficients(unsigned int polytope, const double *u, double *result) const;

    /**
     * The function with the unknowns @p u, in discontinuous @p elements of the
     * space's degree.
     */
    BrokenField<dim>
    field(const Elements<dim> &elements, const double *u) const;

    /**
     * The pattern that couples the patches of neighbouring polytopes.
     */
    Graph
    couplings() const;

    const Problem<dim>   &problem;
    const Polytopes<dim> &polytopes;
    const unsigned int    degree;

    /**
     * The unknown of each cell. An owned polytope has its own number. The
     * ghosts reach as far as the patches of owned polytopes and of their
     * neighbours.
     */
    DofMap dofs;

  private:
    void
    measure_frames();

    /**
     * Gets the fits of the other ranks' polytopes, and numbers the unknowns.
     * The patches come with global numbers.
     */
    void
    share_fits();

    std::vector<Frame> frames;
    std::vector<Fit>   fits;

    /**
     * Each monomial is an earlier one times a coordinate.
     */
    std::vector<std::pair<unsigned int, unsigned int>> recurrence;
  };
} // namespace saltus
