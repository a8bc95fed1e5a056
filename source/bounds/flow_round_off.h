#pragma once

#include <saltus/bounds/flow_bounds.h>

namespace saltus::internal
{
  /**
   * Sets BoundaryFlow::round_off of the @p flows through the @p boundaries,
   * which must have their values and scales.
   *
   * A face's flux is a conductance times a difference of potentials, each of
   * which is rounded. Where a plain sum of those errors could matter, errors of
   * that size are put on all faces at random and balanced as the flux was, to
   * see what is left of them at the boundary.
   */
  template <int dim>
  void
  estimate_round_off(
    const Problem<dim>                                      &problem,
    const Solution<dim>                                     &solution,
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
    Multigrid                                                library,
    std::vector<BoundaryFlow>                               &flows);
} // namespace saltus::internal
