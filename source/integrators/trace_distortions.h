#pragma once

#include <saltus/space/space.h>

namespace saltus::internal
{
  /**
   * FaceContext::distortions for each cell. It comes from the least lambda with
   *
   *   sum_F |K grad v . n|^2_F |T| / (|F| n . K n) <= lambda (K grad v, grad v)
   *
   * for the cell's functions v, and is 1 while lambda stays below 1.5 (k +
   * 1)^2, which the penalties of affine cells allow for.
   */
  template <int dim>
  std::vector<double>
  trace_distortions(const Problem<dim> &problem, const Space<dim> &space);
} // namespace saltus::internal
