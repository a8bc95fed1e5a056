// The first line holds the constants, and the rest is a formula.

#include <saltus/formula/expression.h>

#include <cstdlib>

#include "base/text.h"
#include "formula/formula_search.h"

using namespace saltus;

void
fuzz_formula(const std::string &bytes)
{
  std::string_view text = bytes;
  const Constants  constants(std::string(take_line(text)), "constants");
  const Expression expression(std::string(text), 3, constants, "formula");

  internal::IntervalFormula intervals(expression);
  if (const internal::Interval range = intervals({{-1, 0, 0.25}, {1, 2, 0.5}});
      range.low > range.high)
    std::abort();
  // The search takes thousands of intervals.
  if (bytes.size() < 40)
    search_region(intervals, {{0, 0, 0}, {1, 1, 1}}, 0);

  // Without vector versions of the functions, a batch has the same digits.
  const std::array<double, 6> points = {0.3, 0.7, 0.4, -1, 0, 2};
  std::array<double, 2>       values = {};
  expression.evaluate(points.data(), values.size(), values.data());
  if (values[0] != expression(&points[0]) ||
      values[1] != expression(&points[3]))
    std::abort();
}
