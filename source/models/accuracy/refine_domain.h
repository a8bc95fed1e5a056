#pragma once

#include <saltus/models/accuracy.h>
#include <saltus/problem/domain.h>

namespace saltus::internal
{
  /**
   * Replaces the @p domain by one that is refined by the errors of an @p
   * assessment, or returns why it cannot. Collective.
   */
  template <int dim>
  std::optional<Obstacle>
  refine_domain(Domain<dim>      &domain,
                const Assessment &assessment,
                const Accuracy   &accuracy);
} // namespace saltus::internal
