#pragma once

#include <saltus/space/fields.h>

namespace saltus
{
  /**
   * Returns the coefficients of the Raviart-Thomas field of @p index that has
   * the given @p face_moments, out of side 0, and the interior moments of @p
   * inner. Those are integrated exactly to @p inner_degree; with degree 0 the
   * field equals @p inner at the centroid instead (index 1 on simplices).
   */
  template <int dim>
  std::shared_ptr<const Rows>
  recover_flux_coefficients(const FlatMesh<dim>    &mesh,
                            unsigned int            index,
                            const Rows             &face_moments,
                            const VectorField<dim> &inner,
                            unsigned int            inner_degree);

  /**
   * Returns the field with these @p coefficients. On a hexahedron that is not
   * affine the mapped space misses the constants, so the field is @p inner
   * there.
   */
  template <int dim>
  VectorField<dim>
  recovered_flux_field(unsigned int                index,
                       std::shared_ptr<const Rows> coefficients,
                       const VectorField<dim>     &inner);

  /**
   * Gives the subfaces of each hanging face the moments of one polynomial on
   * the whole face, their projection. Only then is the recovered field in
   * H(div). The coarse cell keeps its outflow; the fine cells need balancing
   * afterwards.
   */
  template <int dim>
  void
  join_hanging_moments(const FlatMesh<dim> &mesh,
                       unsigned int         index,
                       Rows                &face_moments);
} // namespace saltus
