#pragma once

#include "singular/boxes/box_solver.h"

namespace saltus::internal
{
  /** The values of u at the corners of each box, by the bits of their sides.
   * Unlike BoxField::value(), they follow u into a singular edge. */
  struct BoxCorners
  {
    /** Returns the trilinear function of these values at the coordinates @p x
     * in the box. */
    static double
    between(const std::array<double, 8> &values, const Coordinates &x);

    std::array<double, 8> values = {}, doubts = {};
  };

  /** The @p grid has no periodic sides. */
  std::vector<BoxCorners>
  corners_of(const BoxGrid &grid, const std::vector<BoxField> &fields);
} // namespace saltus::internal
