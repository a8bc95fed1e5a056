#include "report/scale.h"

#include <algorithm>

#include "report/numbers.h"

namespace saltus::report
{
  namespace
  {
    std::vector<double>
    multiples(const double step, const double lower, const double upper)
    {
      std::vector<double> values;
      for (auto i = std::llround(std::ceil(lower / step - 1e-6));
           static_cast<double>(i) <= upper / step + 1e-6;
           ++i)
        values.push_back(static_cast<double>(i) * step);
      return values;
    }

    std::string
    power_of_ten(const double exponent)
    {
      return "10<tspan dy='-5' font-size='9'>" +
             std::string(exponent < 0 ? "−" : "") +
             fixed_text(std::abs(exponent), 0) + "</tspan>";
    }

    std::vector<Scale::Tick>
    logarithmic_ticks(const Scale &scale, const double n_ticks)
    {
      const double first = std::log10(scale.lower),
                   last  = std::log10(scale.upper);
      std::vector<Scale::Tick> ticks;
      if (last - first >= 1.999)
        for (const double exponent :
             multiples(round_step(std::max(1., (last - first) / n_ticks / 1.5)),
                       first,
                       last))
          ticks.push_back(
            {(exponent - first) / (last - first), power_of_ten(exponent)});
      else
        for (const double exponent : multiples(1, first - 1, last))
          for (const double factor : {1, 2, 5})
            {
              const double value    = factor * std::pow(10, exponent),
                           position = scale.position(value);
              if (std::abs(position - 0.5) < 0.5001)
                ticks.push_back({position, number_text(value)});
            }
      return ticks;
    }
  } // namespace


  bool
  Scale::admits(const double value) const
  {
    return is_ordinary(value) && (kind == linear || value > 1e-250);
  }


  void
  Scale::include(const double value)
  {
    if (admits(value))
      {
        lower = std::min(lower, value);
        upper = std::max(upper, value);
      }
  }


  bool
  Scale::is_flat() const
  {
    return upper - lower <= 1e-11 * std::abs(upper) + 1e-270;
  }


  Scale
  Scale::padded() const
  {
    if (kind == logarithmic)
      {
        const double factor =
          is_flat() ? 3 : std::pow(upper, 0.06) / std::pow(lower, 0.06);
        return {kind, lower / factor, upper * factor};
      }
    const double margin = !is_flat()               ? 0.06 * (upper - lower) :
                          std::abs(upper) > 1e-250 ? 0.1 * std::abs(upper) :
                                                     1;
    return {kind, lower - margin, upper + margin};
  }


  double
  Scale::position(const double value) const
  {
    if (is_flat())
      return 0.5;
    return kind == linear ? (value - lower) / (upper - lower) :
                            (std::log(value) - std::log(lower)) /
                              (std::log(upper) - std::log(lower));
  }


  Scale::Labels
  Scale::labels(const std::string &title, const double n_ticks) const
  {
    if (is_flat())
      return {title, {{0.5, number_text(upper, 6)}}};
    if (kind == logarithmic && upper > 5 * lower)
      return {title, logarithmic_ticks(*this, n_ticks)};

    const std::vector<double> values =
      multiples(round_step((upper - lower) / n_ticks), lower, upper);
    const bool is_far =
      !values.empty() && std::abs(upper) > 2000 * (upper - lower);
    const double offset = is_far ? values[0] : 0;
    Labels       labels{title, {}};
    if (is_far)
      labels.title +=
        (offset < 0 ? " + " : " − ") + number_text(std::abs(offset), 14);
    for (const double value : values)
      labels.ticks.push_back(
        {position(value), number_text(value - offset, is_far ? 3 : 7)});
    return labels;
  }
} // namespace saltus::report
