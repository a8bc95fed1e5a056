#pragma once

#include "formula/interval_formula.h"

namespace saltus::internal
{
  /**
   * What a formula does in a region that quadrature cannot follow, from the
   * least to the worst.
   */
  enum class Irregularity
  {
    none,
    /// The search could neither find a jump nor rule it out.
    undecided,
    /// It jumps within a millionth of the region's rim.
    jump_at_rim,
    /// It strays far from its values at the quadrature points.
    peak,
    jump
  };

  /**
   * A rim of this share of a cell counts as its faces: mesh generators miss a
   * plane by about 1e-12.
   */
  inline constexpr double rim_share = 1e-9;

  /**
   * Halves @p region, without its rim, until intervals show the formula to be
   * smooth in each piece. No layer is too thin to be found in this way.
   *
   * Peaks below a thousandth of @p scale, the formula's size in the domain, do
   * not count. With a scale of 0 they are measured against its size in the
   * region, as befits a coefficient.
   */
  Irregularity
  search_region(IntervalFormula &formula, const Region &region, double scale);
} // namespace saltus::internal
