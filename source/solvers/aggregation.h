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
   * One level of smoothed aggregation below a symmetric matrix whose couplings
   * are negative. It is five to ten times as small, where a classical level is
   * half the size and has longer rows.
   */
  struct AggregatedLevel
  {
    /**
     * @p strictness multiplies the shares from which a coupling counts as
     * strong.
     */
    explicit AggregatedLevel(const SparseOperator &fine, double strictness = 1);

    /**
     * The cycle for @p fine, with @p below as the inverse on this level.
     */
    OperatorPointer
    cycle(const SparseOperator  &fine,
          unsigned int           sweeps,
          const OperatorPointer &below) const;

    SparsePointer prolongation, matrix;
  };
} // namespace saltus
