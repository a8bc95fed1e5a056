#pragma once

#include <saltus/solvers/multigrid.h>

namespace saltus
{
  /**
   * ML factorises a level with at most this many rows.
   */
  constexpr unsigned int most_direct_rows = 2000;


  OperatorPointer
  make_ml_cycle(const SparseOperator                        &matrix,
                const PreconditionMultigrid::AdditionalData &data);

  OperatorPointer
  make_hypre_cycle(const SparseOperator                        &matrix,
                   const PreconditionMultigrid::AdditionalData &data);
} // namespace saltus
