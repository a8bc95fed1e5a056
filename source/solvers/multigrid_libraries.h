#pragma once

#include <saltus/solvers/multigrid.h>

namespace saltus
{
  OperatorPointer
  make_ml_cycle(const SparseOperator                        &matrix,
                const PreconditionMultigrid::AdditionalData &data);

  OperatorPointer
  make_hypre_cycle(const SparseOperator                        &matrix,
                   const PreconditionMultigrid::AdditionalData &data);
} // namespace saltus
