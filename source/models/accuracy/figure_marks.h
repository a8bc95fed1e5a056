#pragma once

#include "models/accuracy/prover.h"

namespace saltus::internal
{
  /**
   * Returns the cells to refine for the figures of a @p judgement that miss the
   * @p tolerance, by this @p fraction of each kind of error. The @p failures
   * are those of its proofs. If the Dirichlet values jump, the @p misfit has no
   * finite energy. Collective.
   */
  template <int dim>
  Marker<dim>
  marks_of_figures(const Result<dim>                                &result,
                   const Judgement<dim>                             &judgement,
                   const Misfit<dim>                                &misfit,
                   const std::vector<typename Prover<dim>::Failure> &failures,
                   bool   values_jump,
                   double fraction,
                   double tolerance);
} // namespace saltus::internal
