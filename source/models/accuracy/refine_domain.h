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


  /** Returns the obstacle of an adaptive study. The @p reason goes on from the
   * words "the study ends early". */
  inline Obstacle
  ends_early(const Stop stop, const std::string &reason)
  {
    return {stop,
            {Note::Level::warning,
             Note::Kind::other,
             "the study ends early" + reason}};
  }


  /** Returns the obstacle of an improving run. It is no warning, since the
   * errors that are stated still hold. */
  inline Obstacle
  ends_improving(const Stop stop, const std::string &reason)
  {
    return {stop,
            {Note::Level::assumption,
             Note::Kind::other,
             "The run cannot improve further: " + reason}};
  }
} // namespace saltus::internal
