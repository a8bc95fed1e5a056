#pragma once

#include <saltus/models/effective_medium.h>
#include <saltus/problem/problem_data.h>

#include "models/upscaling/coarse_pieces.h"

namespace saltus::internal
{
  /**
   * Replaces the pore volumes of a @p model, which take the porosity at the
   * centres of the cells, by the integrals of its formulas. Where those jump
   * along a curved surface, a copy of the @p mesh is refined until the sum is
   * right to the @p tolerance.
   */
  template <int dim>
  void
  integrate_porosity(const MeshData         &mesh,
                     const ProblemData<dim> &data,
                     const CoarsePieces     &pieces,
                     double                  tolerance,
                     CoarseModel            &model);
} // namespace saltus::internal
