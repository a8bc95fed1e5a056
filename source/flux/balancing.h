#pragma once

#include <saltus/flux/two_point.h>

namespace saltus::internal
{
  enum class Correction
  {
    /// Dirichlet and Robin faces take part.
    everywhere,
    /// The same, and each subface of a hanging face has its own flow.
    of_single_faces,
    /// Nothing crosses the boundary.
    inside
  };

  /**
   * One step of balance_cells(): adds the two-point flow that removes the
   * imbalance.
   */
  template <int dim>
  void
  correct_fluxes(const Problem<dim>        &problem,
                 const std::vector<double> &cell_sources,
                 std::vector<double>       &face_fluxes,
                 Multigrid                  library,
                 Correction                 kind);
} // namespace saltus::internal
