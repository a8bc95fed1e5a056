#pragma once

#include <algorithm>
#include <cmath>

namespace saltus::internal
{
  /**
   * What a node of a formula does. The parser writes the rest of the language
   * with these: a > b as b < a, or min(a, b, c) as min(min(a, b), c).
   * Conditions are 1 where they hold and 0 elsewhere.
   */
  enum class Operation : unsigned char
  {
    // These have no operand.
    coordinate,
    number,

    // These have one operand.
    negative,
    square,
    cube,
    fourth_power,
    abs,
    sqrt,
    exp,
    log,
    log2,
    log10,
    sin,
    cos,
    tan,
    cot,
    sec,
    csc,
    asin,
    acos,
    atan,
    sinh,
    cosh,
    tanh,
    asinh,
    acosh,
    atanh,
    erf,
    erfc,
    floor,
    ceil,
    round,
    round_half_up,
    sign,
    rounds_to_true,

    // These have two operands.
    sum,
    difference,
    product,
    quotient,
    power,
    atan2,
    min,
    max,
    less,
    less_or_equal,
    equal,
    unequal,
    both,
    either,

    // This is a ? b : c. It stays the last.
    choice
  };

  inline constexpr std::size_t n_operations =
    static_cast<std::size_t>(Operation::choice) + 1;


  /**
   * Returns the value of an @p operation that has operands. It is always
   * inlined, so that a loop with a known operation has no branch.
   */
  [[gnu::always_inline]] inline double
  value_of(const Operation operation,
           const double    a,
           const double    b = 0,
           const double    c = 0)
  {
    switch (operation)
      {
        case Operation::coordinate:
        case Operation::number:
          break;
        case Operation::negative:
          return -a;
        case Operation::square:
          return a * a;
        case Operation::cube:
          return a * a * a;
        case Operation::fourth_power:
          return a * a * a * a;
        case Operation::abs:
          return std::abs(a);
        case Operation::sqrt:
          return std::sqrt(a);
        case Operation::exp:
          return std::exp(a);
        case Operation::log:
          return std::log(a);
        case Operation::log2:
          return std::log2(a);
        case Operation::log10:
          return std::log10(a);
        case Operation::sin:
          return std::sin(a);
        case Operation::cos:
          return std::cos(a);
        case Operation::tan:
          return std::tan(a);
        case Operation::cot:
          return 1 / std::tan(a);
        case Operation::sec:
          return 1 / std::cos(a);
        case Operation::csc:
          return 1 / std::sin(a);
        case Operation::asin:
          return std::asin(a);
        case Operation::acos:
          return std::acos(a);
        case Operation::atan:
          return std::atan(a);
        case Operation::sinh:
          return std::sinh(a);
        case Operation::cosh:
          return std::cosh(a);
        case Operation::tanh:
          return std::tanh(a);
        case Operation::asinh:
          return std::asinh(a);
        case Operation::acosh:
          return std::acosh(a);
        case Operation::atanh:
          return std::atanh(a);
        case Operation::erf:
          return std::erf(a);
        case Operation::erfc:
          return std::erfc(a);
        case Operation::floor:
          return std::floor(a);
        case Operation::ceil:
          return std::ceil(a);
        case Operation::round:
          return std::round(a);
        case Operation::round_half_up:
          return std::floor(a + 0.5);
        case Operation::sign:
          return (a > 0 ? 1. : 0.) - (a < 0 ? 1. : 0.);
        case Operation::rounds_to_true:
          return std::abs(a) < 0.5 ? 0. : 1.;
        case Operation::sum:
          return a + b;
        case Operation::difference:
          return a - b;
        case Operation::product:
          return a * b;
        case Operation::quotient:
          return a / b;
        case Operation::power:
          return std::pow(a, b);
        case Operation::atan2:
          return std::atan2(a, b);
        case Operation::min:
          return std::min(a, b);
        case Operation::max:
          return std::max(a, b);
        case Operation::less:
          return a < b ? 1. : 0.;
        case Operation::less_or_equal:
          return a <= b ? 1. : 0.;
        case Operation::equal:
          return a == b ? 1. : 0.;
        case Operation::unequal:
          return a != b ? 1. : 0.;
        case Operation::both:
          return a != 0 && b != 0 ? 1. : 0.;
        case Operation::either:
          return a != 0 || b != 0 ? 1. : 0.;
        case Operation::choice:
          return a != 0 ? b : c;
      }
    return NAN;
  }
} // namespace saltus::internal
