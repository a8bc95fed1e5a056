#include "base/interval.h"

#include <cmath>
#include <map>

namespace saltus::internal
{
  namespace
  {
    using Unary = double (*)(double);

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

    Interval
    exponential(const Interval &a, const Unary function)
    {
      return spanning(
        function(a.low), function(a.high), a, a.width() > resolved_width);
    }

    /**
     * For a monotone function whose domain ends in singularities.
     */
    Interval
    within(const Interval &a,
           const Unary     function,
           const double    first,
           const double    last)
    {
      return spanning(function(std::max(a.low, first)),
                      function(std::min(a.high, last)),
                      a,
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
          return exponential(product(b, within(a, std::log, 0, infinity)),
                             std::exp);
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
    wave(const Interval &a, const Unary function, const double crest)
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
    either(const Interval &condition, const Interval &a, const Interval &b)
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

    Interval
    rounds_to_true(const Interval &a)
    {
      return truth(a.least_size() >= 0.5, a.greatest_size() < 0.5);
    }

    // These give the functions above the form of an IntervalFunction.

    template <Interval (*operation)(const Interval &)>
    Interval
    of_one(const Interval *x, unsigned int, Unary)
    {
      return operation(*x);
    }

    template <Interval (*operation)(const Interval &, const Interval &)>
    Interval
    folded(const Interval *x, const unsigned int n, Unary)
    {
      Interval result = *x;
      for (unsigned int i = 1; i < n; ++i)
        result = operation(result, x[i]);
      return result;
    }

    Interval
    growing(const Interval *x, unsigned int, const Unary function)
    {
      return exponential(*x, function);
    }

    /**
     * For a monotone function that changes fastest at zero.
     */
    Interval
    levelling(const Interval *x, unsigned int, const Unary function)
    {
      return spanning(function(x->low),
                      function(x->high),
                      *x,
                      x->width() > resolved_width + x->least_size());
    }

    Interval
    of_positive(const Interval *x, unsigned int, const Unary function)
    {
      return within(*x, function, 0, infinity);
    }

    Interval
    of_fraction(const Interval *x, unsigned int, const Unary function)
    {
      return within(*x, function, -1, 1);
    }

    Interval
    stepping(const Interval *x, unsigned int, const Unary function)
    {
      return spanning(function(x->low), function(x->high), {0, 0, true});
    }
  } // namespace


  IntervalFunction
  interval_function(const std::string_view name)
  {
    using X = const Interval *;
    using N = unsigned int;
    static const std::map<std::string_view, IntervalFunction> functions = {
      {"+", folded<sum>},
      {"sum", folded<sum>},
      {"*", folded<product>},
      {"/", folded<quotient>},
      {"pow", folded<power>},
      {"atan2", folded<angle>},
      {"min", folded<lesser>},
      {"max", folded<greater>},
      {"<", folded<is_less>},
      {"!=", folded<differs>},
      {"&&", folded<both>},
      {"negative", of_one<negative>},
      {"sin", of_one<sine>},
      {"cos", of_one<cosine>},
      {"exp", growing},
      {"sinh", growing},
      {"tanh", levelling},
      {"atan", levelling},
      {"asinh", levelling},
      {"erf", levelling},
      {"erfc", levelling},
      {"sqrt", of_positive},
      {"log", of_positive},
      {"ln", of_positive},
      {"log2", of_positive},
      {"log10", of_positive},
      {"asin", of_fraction},
      {"acos", of_fraction},
      {"atanh", of_fraction},
      {"floor", stepping},
      {"ceil", stepping},
      {"int", stepping},
      {"rint", stepping},
      {"sign", stepping},
      {"-", [](X x, N, Unary) { return sum(x[0], negative(x[1])); }},
      {">", [](X x, N, Unary) { return is_less(x[1], x[0]); }},
      {"<=", [](X x, N, Unary) { return is_not(is_less(x[1], x[0])); }},
      {">=", [](X x, N, Unary) { return is_not(is_less(x[0], x[1])); }},
      {"==", [](X x, N, Unary) { return is_not(differs(x[0], x[1])); }},
      {"||",
       [](X x, N, Unary) {
         return is_not(both(is_not(is_set(x[0])), is_not(is_set(x[1]))));
       }},
      {"?:", [](X x, N, Unary) { return either(is_set(x[0]), x[1], x[2]); }},
      {"if",
       [](X x, N, Unary) { return either(rounds_to_true(x[0]), x[1], x[2]); }},
      {"&",
       [](X x, N, Unary) {
         return both(rounds_to_true(x[0]), rounds_to_true(x[1]));
       }},
      {"|",
       [](X x, N, Unary) {
         return is_not(
           both(is_not(rounds_to_true(x[0])), is_not(rounds_to_true(x[1]))));
       }},
      {"abs",
       [](X x, N, Unary) {
         return spanning(
           x->least_size(), x->greatest_size(), *x, x->low < 0 && x->high > 0);
       }},
      {"cosh",
       [](X x, N, Unary f) {
         return spanning(f(x->least_size()),
                         f(x->greatest_size()),
                         *x,
                         x->width() > resolved_width);
       }},
      {"acosh", [](X x, N, Unary f) { return within(*x, f, 1, infinity); }},
      {"tan", [](X x, N, Unary) { return quotient(sine(*x), cosine(*x)); }},
      {"cot", [](X x, N, Unary) { return quotient(cosine(*x), sine(*x)); }},
      {"sec",
       [](X x, N, Unary) {
         return quotient({1, 1}, cosine(*x));
       }},
      {"csc",
       [](X x, N, Unary) {
         return quotient({1, 1}, sine(*x));
       }},
      {"avg", [](X x, N n, Unary f) {
         return quotient(folded<sum>(x, n, f), {1. * n, 1. * n});
       }}};
    const auto found = functions.find(name);
    return found != functions.end() ? found->second : [](X, N, Unary) {
      return Interval::anything();
    };
  }
} // namespace saltus::internal
