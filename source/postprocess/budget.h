#pragma once

#include <saltus/base/readings.h>
#include <saltus/space/solution.h>

#include <optional>
#include <set>

namespace saltus
{
  /**
   * Each face and each cell counts as a whole for what enters or what leaves.
   * Collective.
   */
  template <int dim>
  Budget
  budget_of(const Problem<dim> &problem, const Solution<dim> &solution);

  /**
   * For each of several sets of material ids; nothing for one without cells.
   * The extremes leave out the wells, and are NaN unless it is to be @p
   * with_extremes. Collective.
   */
  template <int dim>
  std::vector<std::optional<MaterialReading>>
  material_readings(
    const Problem<dim>                                      &problem,
    const Solution<dim>                                     &solution,
    const std::vector<std::set<dealii::types::material_id>> &materials,
    bool with_extremes = true);
} // namespace saltus
