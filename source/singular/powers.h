// The powers r^l that solve the equation near a point where sectors of
// different K meet.
#pragma once

#include <saltus/mesh/internal/small_tensors.h>

#include <deal.II/base/symmetric_tensor.h>

#include <optional>
#include <vector>

namespace saltus::internal
{
  /** Refinement copes with a power above this. */
  inline constexpr double mild_power = 0.75;

  /** Below this power, refinement hardly lessens the error. */
  inline constexpr double strong_power = 0.4;

  /** A sector with a constant K, in the coordinates that make K isotropic. */
  struct Wedge
  {
    /** The sector lies between the two rays. */
    Wedge(const dealii::SymmetricTensor<2, 2> &K,
          const dealii::Tensor<1, 2>          &first,
          const dealii::Tensor<1, 2>          &second);

    /** The root of det K, and the angle. */
    double conductivity, angle;

    /** The lengths of the two rays, and the distance of their ends. */
    double first, second, rim;
  };

  /** Wedges in a row, which is closed unless it has ends. */
  struct Fan
  {
    std::vector<Wedge> wedges;

    /** Whether u is held at each end. Otherwise nothing flows there. */
    std::optional<std::array<bool, 2>> is_held = {};
  };

  /** Returns the least few powers of these @p fans that are not mild, in
   * ascending order. Of powers that are nearly equal, one stands for all. */
  std::vector<double>
  singular_powers(const std::vector<Fan> &fans);

  inline constexpr unsigned int most_powers = 3;
} // namespace saltus::internal
