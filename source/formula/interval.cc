#include "formula/interval.h"

#include <cmath>

namespace saltus::internal
{
  namespace
  {
    constexpr double infinity = std::numeric_limits<double>::infinity();

    /**
     * How far the argument of exp or sin may range over a region whose samples
     * still show the function.
     */
    constexpr double resolved_width = 2;

    /**
     * The range between @p a and @p b, with the faults of the @p operand.
     */
    Interval
    spanning(const double    a,
             const double    b,
             const Interval &operand,
             const bool      may_peak = false)
    {
      if (std::isnan(a) || std::isnan(b))
        return Interval::anything();
      return {std::min(a, b),
              std::max(a, b),
              a != b && operand.may_jump,
              a != b && (operand.may_peak || may_peak)};
    }

    Interval
    hull(const Interval &a, const Interval &b)
    {
      return {std::min(a.low, b.low),
              std::max(a.high, b.high),
              a.may_jump || b.may_jump,
              a.may_peak || b.may_peak};
    }

    Interval
    truth(const bool always, const bool never)
    {
      return {always ? 1. : 0., never && !always ? 0. : 1., !always && !never};
    }

    Interval
    negative(const Interval &a)
    {
      return spanning(-a.high, -a.low, a);
    }

    Interval
    sum(const Interval &a, const Interval &b)
    {
      return spanning(a.low + b.low, a.high + b.high, hull(a, b));
    }

    Interval
    product(const Interval &a, const Interval &b)
    {
      double low = infinity, high = -infinity;
      for (const double x : {a.low, a.high})
        for (const double y : {b.low, b.high})
          {
            const double value = x == 0 || y == 0 ? 0 : x * y;
            low                = std::min(low, value);
            high               = std::max(high, value);
          }
      return spanning(low, high, hull(a, b));
    }

    Interval
    quotient(const Interval &a, const Interval &b)
    {
      if (b.least_size() == 0)
        return Interval::anything();
      const auto [low, high] = std::minmax(
        {a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high});
      return spanning(low, high, hull(a, b), b.width() > b.least_size());
    }

    /**
     * The range of a function between the ends of @p a.
     */
    Interval
    monotone(const Operation function, const Interval &a, const bool may_peak)
    {
      return spanning(
        value_of(function, a.low), value_of(function, a.high), a, may_peak);
    }

    Interval
    growing(const Operation function, const Interval &a)
    {
      return monotone(function, a, a.width() > resolved_width);
    }

    /**
     * For a monotone function whose domain ends in singularities.
     */
    Interval
    within(const Operation function,
           const Interval &a,
           const double    first,
           const double    last)
    {
      return monotone(function,
                      {std::max(a.low, first),
                       std::min(a.high, last),
                       a.may_jump,
                       a.may_peak},
                      a.width() > std::min(a.low - first, last - a.high));
    }

    Interval
    power(const Interval &a, const Interval &b)
    {
      if (!b.is_constant())
        {
          // As in (-1)^floor(x).
          if (a.low < 0)
            return Interval::anything();
          return growing(Operation::exp,
                         product(b, within(Operation::log, a, 0, infinity)));
        }
      const double n  = b.low;
      const auto   at = [n](const double x) {
        return n == 2 ? x * x : std::pow(x, n);
      };
      const bool is_polynomial = n >= 0 && n == std::round(n);
      const bool may_peak = (!is_polynomial && a.width() > a.least_size()) ||
                            std::abs(n) * a.width() > 8 * a.greatest_size();
      if (n != std::round(n))
        return spanning(at(std::max(a.low, 0.)), at(a.high), a, may_peak);
      if (std::fmod(n, 2) == 0)
        return spanning(at(a.least_size()), at(a.greatest_size()), a, may_peak);
      return n < 0 && a.least_size() == 0 ?
               Interval::anything() :
               spanning(at(a.low), at(a.high), a, may_peak);
    }

    /**
     * For sin or cos, which is 1 at @p crest.
     */
    Interval
    wave(const Interval &a, double (*function)(double), const double crest)
    {
      const auto passes = [&a](const double angle) {
        return !a.is_constant() && std::ceil((a.low - angle) / (2 * M_PI)) <=
                                     (a.high - angle) / (2 * M_PI);
      };
      const auto [low, high] = std::minmax({function(a.low), function(a.high)});
      return spanning(passes(crest + M_PI) ? -1 : low,
                      passes(crest) ? 1 : high,
                      a,
                      a.width() > resolved_width);
    }

    Interval
    sine(const Interval &a)
    {
      return wave(a, std::sin, M_PI / 2);
    }

    Interval
    cosine(const Interval &a)
    {
      return wave(a, std::cos, 0);
    }

    Interval
    angle(const Interval &y, const Interval &x)
    {
      if (x.low < 0 && y.low < 0 && y.high >= 0)
        return {-M_PI, M_PI, true, true};
      const auto [low, high] = std::minmax({std::atan2(y.low, x.low),
                                            std::atan2(y.low, x.high),
                                            std::atan2(y.high, x.low),
                                            std::atan2(y.high, x.high)});
      const double distance  = std::max(x.least_size(), y.least_size());
      Interval     result    = spanning(
        low, high, hull(x, y), std::max(x.width(), y.width()) > distance);
      result.may_jump = result.may_jump || (distance == 0 && low != high);
      return result;
    }

    Interval
    lesser(const Interval &a, const Interval &b)
    {
      if (a.high <= b.low || b.high <= a.low)
        return a.high <= b.low ? a : b;
      return spanning(
        std::min(a.low, b.low), std::min(a.high, b.high), hull(a, b), true);
    }

    Interval
    greater(const Interval &a, const Interval &b)
    {
      return negative(lesser(negative(a), negative(b)));
    }

    Interval
    choice(const Interval &condition, const Interval &a, const Interval &b)
    {
      if (condition.is_constant())
        return condition.low != 0 ? a : b;
      Interval result = hull(a, b);
      result.may_jump = !result.is_constant();
      return result;
    }

    Interval
    is_set(const Interval &a)
    {
      return truth(a.least_size() > 0, a.greatest_size() == 0);
    }

    Interval
    is_less(const Interval &a, const Interval &b)
    {
      return truth(a.high < b.low, a.low >= b.high);
    }

    Interval
    is_not(const Interval &a)
    {
      return truth(a.high == 0, a.low == 1);
    }

    Interval
    differs(const Interval &a, const Interval &b)
    {
      return is_set(sum(a, negative(b)));
    }

    Interval
    both(const Interval &a, const Interval &b)
    {
      return product(is_set(a), is_set(b));
    }

  } // namespace


  Interval
  interval_of(const Operation operation,
              const Interval &a,
              const Interval &b,
              const Interval &c)
  {
    switch (operation)
      {
        case Operation::coordinate:
        case Operation::number:
          break;
        case Operation::negative:
          return negative(a);
        case Operation::square:
          return power(a, {2, 2});
        case Operation::cube:
          return power(a, {3, 3});
        case Operation::fourth_power:
          return power(a, {4, 4});
        case Operation::abs:
          return spanning(
            a.least_size(), a.greatest_size(), a, a.low < 0 && a.high > 0);
        case Operation::exp:
        case Operation::sinh:
          return growing(operation, a);
        case Operation::cosh:
          return spanning(std::cosh(a.least_size()),
                          std::cosh(a.greatest_size()),
                          a,
                          a.width() > resolved_width);
        case Operation::sqrt:
        case Operation::log:
        case Operation::log2:
        case Operation::log10:
          return within(operation, a, 0, infinity);
        case Operation::asin:
        case Operation::acos:
        case Operation::atanh:
          return within(operation, a, -1, 1);
        case Operation::acosh:
          return within(operation, a, 1, infinity);
        case Operation::sin:
          return sine(a);
        case Operation::cos:
          return cosine(a);
        case Operation::tan:
          return quotient(sine(a), cosine(a));
        case Operation::cot:
          return quotient(cosine(a), sine(a));
        case Operation::sec:
          return quotient({1, 1}, cosine(a));
        case Operation::csc:
          return quotient({1, 1}, sine(a));
        case Operation::atan:
        case Operation::tanh:
        case Operation::asinh:
        case Operation::erf:
        case Operation::erfc:
          // These change fastest at zero.
          return monotone(
            operation, a, a.width() > resolved_width + a.least_size());
        case Operation::floor:
        case Operation::ceil:
        case Operation::round:
        case Operation::round_half_up:
        case Operation::sign:
          // These jump, unless they are the same at both ends.
          return monotone(operation, {a.low, a.high, true}, false);
        case Operation::rounds_to_true:
          return truth(a.least_size() >= 0.5, a.greatest_size() < 0.5);
        case Operation::sum:
          return sum(a, b);
        case Operation::difference:
          return sum(a, negative(b));
        case Operation::product:
          return product(a, b);
        case Operation::quotient:
          return quotient(a, b);
        case Operation::power:
          return power(a, b);
        case Operation::atan2:
          return angle(a, b);
        case Operation::min:
          return lesser(a, b);
        case Operation::max:
          return greater(a, b);
        case Operation::less:
          return is_less(a, b);
        case Operation::less_or_equal:
          return is_not(is_less(b, a));
        case Operation::equal:
          return is_not(differs(a, b));
        case Operation::unequal:
          return differs(a, b);
        case Operation::both:
          return both(a, b);
        case Operation::either:
          return is_not(both(is_not(is_set(a)), is_not(is_set(b))));
        case Operation::choice:
          return choice(is_set(a), b, c);
      }
    return Interval::anything();
  }
} // namespace saltus::internal
