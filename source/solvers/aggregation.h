#pragma once

#include <saltus/solvers/sparse_operator.h>

namespace saltus
{
  /**
   * Whether four rows in five have no positive coupling to speak of.
   */
  bool
  suits_aggregation(const SparseOperator &matrix);

  /**
   * Returns a cycle with one level of smoothed aggregation below a symmetric
   * @p matrix whose couplings are negative. That level is five to ten times as
   * small, where a classical one is half the size and has longer rows.
   * @p invert_below gives the inverse on it.
   *
   * @p strictness multiplies the shares from which a coupling counts as strong.
   * Returns null if the level is empty, or has more than @p most_share of the
   * rows.
   */
  OperatorPointer
  aggregated_cycle(
    const SparseOperator                                         &matrix,
    unsigned int                                                  sweeps,
    double                                                        strictness,
    double                                                        most_share,
    const std::function<OperatorPointer(const SparseOperator &)> &invert_below);
} // namespace saltus
