#pragma once

#include <saltus/base/csr_matrix.h>
#include <saltus/space/space.h>

namespace saltus
{
  /**
   * The coarse space for a discontinuous space: P1 or Q1, continuous except
   * where a vertex has several unknowns. It has one for each set of its cells
   * that strong faces connect, so conductive cells that touch only at a corner
   * stay as loosely coupled as they are in the DG form.
   */
  struct SplitVertexSpace
  {
    template <int dim>
    SplitVertexSpace(const Problem<dim> &problem, const Space<dim> &space);

    DofMap    dofs;
    CsrMatrix prolongation;
  };
} // namespace saltus
