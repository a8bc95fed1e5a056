#pragma once

#include <saltus/space/fields.h>

namespace saltus
{
  /**
   * The Raviart-Thomas field of @p index that has the given @p face_moments,
   * out of side 0, and the interior moments of @p inner. Those are integrated
   * exactly to @p inner_degree; with degree 0 the field equals @p inner at the
   * centroid instead (index 1 on simplices).
   *
   * On a hexahedron that is not affine the mapped space misses the constants,
   * so the field is @p inner there.
   */
  template <int dim>
  VectorField<dim>
  recover_flux(const FlatMesh<dim>    &mesh,
               unsigned int            index,
               const Rows             &face_moments,
               const VectorField<dim> &inner,
               unsigned int            inner_degree);
} // namespace saltus
