#pragma once

#include <saltus/space/solution.h>

#include "singular/sector.h"

namespace saltus::internal
{
  /**
   * What patches add to a potential or to a flux in 2D.
   *
   * A patched flux is the Solution's Raviart-Thomas field plus the curls of
   * these bubbles, over the weight of axial symmetry. A patched potential is a
   * continuous quadratic one, its ordinary part, plus the bubbles. That part is
   * far from the sum, so the Solution has a quadratic for each sector that
   * stands for the sum. It has the same mean, also on the boundary, and nearly
   * the same values but at the apex.
   */
  struct Bubbles
  {
    explicit Bubbles(std::shared_ptr<const Patches> patches);

    /** Returns the sum of the bubbles at a point of any cell's @p reference
     * cell. */
    double
    value(unsigned int cell, const Point<2> &reference) const;

    /** Returns what the Solution's potential lacks there of the patched one. */
    double
    rest(unsigned int cell, const Point<2> &reference) const;

    /** Returns the ordinary part, given the Solution's quadratic @p potential.
     */
    BrokenField<2>
    ordinary(BrokenField<2> potential) const;

    /** Returns the quadratics with the patched potential's values at their
     * nodes. They are continuous. */
    BrokenField<2>
    interpolant(BrokenField<2> potential) const;

    /** Returns those with the same values at the apex and on the rim, that are
     * linear along the rays. Unlike the others they do not overshoot. */
    BrokenField<2>
    along_rays(BrokenField<2> potential) const;

    /** Returns how far the middle of a ray of a cell lies beyond both its ends,
     * in the @p interpolant. */
    double
    overshoot(unsigned int cell, const BrokenField<2> &interpolant) const;

    /** Makes an ordinary @p potential the one that stands for the sum, and
     * keeps their difference. */
    void
    represent(const Problem<2> &problem, BrokenField<2> &potential);

    /** Returns the bubbles of a sector as a sum of these @p fields. */
    DenseMatrix
    combine(unsigned int sector, const DenseMatrix &fields) const;

    std::shared_ptr<const Patches> patches;

    /** A row for each sector. It has the coefficients of the bubbles, and then
     * the ordinary part less the Solution's potential at six nodes. */
    Rows coefficients;

    /** That of the ordinary part. */
    VectorField<2> ordinary_gradient;

  private:
    double
    to_ordinary(unsigned int cell, const Point<2> &reference) const;
  };

  using BubblesPointer = std::shared_ptr<const Bubbles>;

  /** Returns the sum of two multiples. It is null if the @p first bubbles are.
   */
  BubblesPointer
  combined(double                first_factor,
           const BubblesPointer &first,
           double                second_factor,
           const BubblesPointer &second);

  /** Return a field with the gradients or the curls of the @p bubbles added, if
   * there are any. */
  template <int dim>
  VectorField<dim>
  with_gradients(VectorField<dim> field, const BubblesPointer &bubbles);

  template <int dim>
  VectorField<dim>
  with_curls(VectorField<dim> field, const BubblesPointer &bubbles);

  /** Sets Solution::point_rest from the bubbles of a @p solution. Its flux is
   * infinite at the apex of each sector that @p is_singular. */
  void
  set_point_rests(Solution<2>       &solution,
                  const FlatMesh<2> &mesh,
                  std::vector<bool>  is_singular);

  /** Returns Bubbles::value(), or zero if there are no @p bubbles. */
  template <int dim>
  double
  value_of(const BubblesPointer &bubbles,
           const unsigned int    cell,
           const Point<dim>     &reference)
  {
    return bubbles ? bubbles->value(cell, {reference[0], reference[1]}) : 0;
  }

  /** Returns the ordinary part of the potential of a @p solution. */
  template <int dim>
  BrokenField<dim>
  ordinary_potential(const Solution<dim> &solution)
  {
    if constexpr (dim == 2)
      if (solution.bubbles)
        return solution.bubbles->ordinary(*solution.potential);
    return *solution.potential;
  }

  /** Returns a rule of this @p degree on faces, or one for the bubbles if the
   * @p problem has patches. */
  template <int dim>
  FaceRule<dim>
  face_rule_for(const Problem<dim> &problem, const unsigned int degree)
  {
    if constexpr (dim == 2)
      if (Patches::are_used(problem))
        return bubbles::face_rule(problem.mesh());
    return {problem.mesh(), degree};
  }
} // namespace saltus::internal
