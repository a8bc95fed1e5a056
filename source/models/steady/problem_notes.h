#pragma once

#include <saltus/problem/domain.h>
#include <saltus/problem/problem.h>

namespace saltus::internal
{
  /**
   * Returns the warnings of a @p problem that falls into parts, or in which
   * nothing flows.
   */
  template <int dim>
  Notes
  notes_of_problem(const Domain<dim> &domain, const Problem<dim> &problem);
} // namespace saltus::internal
