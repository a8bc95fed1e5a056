#include "base/interval_formula.h"

#include <cmath>
#include <map>

namespace saltus::internal
{
  namespace
  {
    Interval
    range_of(const std::array<double, 8> &values, const unsigned int count)
    {
      const auto [low, high] =
        std::minmax_element(values.begin(), values.begin() + count);
      return {*low, *high};
    }
  } // namespace


  Region::Region(const Position &low, const Position &high)
    : n_directions(3)
  {
    for (unsigned int i = 0; i < n_corners(); ++i)
      for (unsigned int d = 0; d < 3; ++d)
        corners[i][d] = ((i >> d) & 1U) != 0 ? high[d] : low[d];
  }


  Region::Position
  Region::point(const Position &reference) const
  {
    // In this form, a coordinate that all corners share stays exact.
    std::array<Position, 8> points = corners;
    for (unsigned int e = n_directions; e-- > 0;)
      for (unsigned int i = 0; i < 1U << e; ++i)
        for (unsigned int d = 0; d < 3; ++d)
          points[i][d] +=
            reference[e] * (points[i + (1U << e)][d] - points[i][d]);
    return points[0];
  }


  Region
  Region::without_rim(const double share) const
  {
    const Position middle = centre();
    double         depth  = share;
    for (unsigned int d = 0; d < 3; ++d)
      {
        double reach = 0;
        for (unsigned int i = 0; i < n_corners(); ++i)
          reach = std::max(reach, std::abs(corners[i][d] - middle[d]));
        if (reach > 0)
          depth = std::max(depth,
                           std::min(1e-14 * std::abs(middle[d]) / reach, 1e-2));
      }
    Region inner = *this;
    for (unsigned int i = 0; i < n_corners(); ++i)
      for (unsigned int d = 0; d < 3; ++d)
        inner.corners[i][d] += depth * (middle[d] - corners[i][d]);
    return inner;
  }


  std::array<Region, 2>
  Region::halves() const
  {
    unsigned int step    = 1;
    double       longest = 0;
    for (unsigned int bit = 1; bit < n_corners(); bit *= 2)
      for (unsigned int i = 0; i < n_corners(); ++i)
        {
          double square = 0;
          for (unsigned int d = 0; d < 3; ++d)
            square += std::pow(corners[i | bit][d] - corners[i][d], 2);
          step    = square > longest ? bit : step;
          longest = std::max(longest, square);
        }
    std::array<Region, 2> parts = {*this, *this};
    for (unsigned int i = 0; i < n_corners(); ++i)
      for (unsigned int d = 0; d < 3 && (i & step) == 0; ++d)
        parts[0].corners[i | step][d] = parts[1].corners[i][d] =
          (corners[i][d] + corners[i | step][d]) / 2;
    return parts;
  }


  IntervalFormula::IntervalFormula(const Expression &expression)
  {
    static const std::map<std::string, Role> roles = {
      {"+", Role::sum},
      {"-", Role::difference},
      {"*", Role::product},
      {"/", Role::quotient},
      {"negative", Role::negative},
      {"abs", Role::absolute},
      {"<", Role::inequality},
      {">", Role::inequality},
      {"<=", Role::inequality},
      {">=", Role::inequality},
      {"==", Role::equality},
      {"!=", Role::equality}};
    std::vector<FormulaStep> steps;
    expression.describe(steps);
    for (const FormulaStep &step : steps)
      {
        const auto role = roles.find(step.name);
        program.push_back({step,
                           interval_function(step.name),
                           role == roles.end() ? Role::other : role->second});
        n_variables += step.kind == FormulaStep::Kind::store ? 1 : 0;
      }
    intervals.resize(n_variables + steps.size());
    linear_forms.resize(intervals.size());
  }


  Interval
  IntervalFormula::operator()(const Region &region)
  {
    for (unsigned int d = 0; d < 3; ++d)
      {
        linear_forms[d].exists = true;
        for (unsigned int i = 0; i < region.n_corners(); ++i)
          linear_forms[d].values[i] = region.corners[i][d];
        intervals[d] = range_of(linear_forms[d].values, region.n_corners());
      }

    const auto copy = [this](const unsigned int from, const unsigned int to) {
      intervals[to]    = intervals[from];
      linear_forms[to] = linear_forms[from];
    };
    unsigned int top = n_variables;
    for (const Instruction &step : program)
      {
        if (step.kind == FormulaStep::Kind::store)
          {
            copy(--top, step.index);
            continue;
          }
        if (step.kind == FormulaStep::Kind::load)
          copy(step.index, top);
        else if (step.kind == FormulaStep::Kind::constant)
          intervals[top] = {step.value, step.value};
        else
          {
            top -= step.index;
            call(step, &intervals[top], &linear_forms[top], region.n_corners());
          }
        if (intervals[top].is_constant())
          {
            linear_forms[top].exists = true;
            linear_forms[top].values.fill(intervals[top].low);
          }
        ++top;
      }
    return intervals[n_variables];
  }


  void
  IntervalFormula::call(const Instruction &step,
                        Interval          *operands,
                        LinearForm        *forms,
                        const unsigned int n_corners) const
  {
    const bool is_linear =
      step.role != Role::other &&
      std::all_of(forms,
                  forms + step.index,
                  [](const LinearForm &form) { return form.exists; }) &&
      (step.role != Role::product || operands[0].is_constant() ||
       operands[1].is_constant()) &&
      (step.role != Role::quotient || operands[1].is_constant()) &&
      (step.role != Role::absolute || operands[0].low >= 0 ||
       operands[0].high <= 0);
    forms[0].exists = false;
    if (!is_linear)
      {
        operands[0] = step.function(operands, step.index, step.unary);
        return;
      }

    for (unsigned int i = 0; i < n_corners; ++i)
      if (double &a = forms[0].values[i]; step.index == 1)
        a = step.unary(a);
      else if (step.role == Role::sum)
        a += forms[1].values[i];
      else if (step.role == Role::product)
        a *= forms[1].values[i];
      else if (step.role == Role::quotient)
        a /= forms[1].values[i];
      else
        a -= forms[1].values[i];
    operands[0] = range_of(forms[0].values, n_corners);

    if (!std::isfinite(operands[0].width()))
      operands[0] = Interval::anything();
    else if (step.role != Role::inequality && step.role != Role::equality)
      forms[0].exists = true;
    else
      {
        // A plane holds no volume.
        if (step.role == Role::equality && !operands[0].is_constant())
          operands[0] = {1, 1};
        operands[1] = {0, 0};
        operands[0] = step.function(operands, 2, nullptr);
      }
  }
} // namespace saltus::internal
