#pragma once

#include <saltus/io/vtu.h>
#include <saltus/space/solution.h>

namespace saltus
{
  /**
   * u and flux at the nodes of each owned cell, which is quadratic from degree
   * 2 on; coefficient, material and mass_residual as cell data.
   * @p material_numbers gives the number to write for each material id; if it
   * is empty, that is the id itself.
   */
  template <int dim>
  VtuPiece
  sample_fields(const Problem<dim>        &problem,
                const Solution<dim>       &solution,
                const std::vector<double> &mass_residuals,
                const std::vector<double> &material_numbers,
                bool                       corners_only = false);
} // namespace saltus
