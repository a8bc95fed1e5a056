#pragma once

#include <saltus/models/effective_medium.h>

#include "mesh/boundary.h"

namespace saltus::internal
{
  /**
   * Puts a @p medium in the @p figures, with the bounds on the flows through
   * the @p sides. If one phase conducts, @p phase has its K along each axis.
   */
  void
  add_medium(const EffectiveMedium            &medium,
             const std::optional<Coordinates> &phase,
             SolutionFigures                  &figures,
             const std::array<std::string, 6> &sides = side_names);

  /**
   * Returns the flow under a unit drop along an @p axis, of a @p medium under
   * fixed conditions.
   */
  double
  conductance_of(const EffectiveMedium &medium, unsigned int axis);
} // namespace saltus::internal
