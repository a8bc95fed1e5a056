#pragma once

#include "base/dense.h"

namespace saltus::internal
{
  constexpr unsigned int batch_width = 16;

  /** Sets the @p images to a @p matrix times the @p entries, which have one
   * column or batch_width of them. */
  void
  multiply(const DenseMatrix &matrix,
           const DenseMatrix &entries,
           DenseMatrix       &images);
} // namespace saltus::internal
