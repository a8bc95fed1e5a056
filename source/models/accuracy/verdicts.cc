#include "models/accuracy/verdicts.h"

namespace saltus::internal
{
  bool
  Verdict::enclose(Enclosure more, const bool are_guaranteed)
  {
    if (!std::isfinite(more.upper - more.lower))
      return true;
    guaranteed = are_guaranteed && (guaranteed || !bounds);
    if (bounds)
      more = {std::max(more.lower, bounds->lower),
              std::min(more.upper, bounds->upper)};
    const bool do_cross = more.lower > more.upper;
    if (do_cross)
      std::swap(more.lower, more.upper);
    bounds = more;
    error  = std::max(more.upper - value, value - more.lower);
    return !do_cross;
  }


  double
  Verdicts::weigh()
  {
    double largest_flow = 0, least = HUGE_VAL, greatest = -HUGE_VAL;
    for (const auto &[key, verdict] : of_figures)
      if (verdict.measure == Verdict::Measure::flow &&
          std::isfinite(verdict.value))
        largest_flow = std::max(largest_flow, std::abs(verdict.value));
      else if (verdict.measure == Verdict::Measure::value &&
               std::isfinite(verdict.value))
        {
          least    = std::min(least, verdict.value);
          greatest = std::max(greatest, verdict.value);
        }

    double worst = 0;
    for (auto &[key, verdict] : of_figures)
      {
        // The tolerance is a share of the exact figure, which may be less than
        // the computed one.
        const double own = std::abs(verdict.value) - verdict.error;
        if (verdict.measure == Verdict::Measure::value)
          verdict.size = greatest - least;
        else if (verdict.measure == Verdict::Measure::flow)
          verdict.size = std::max(
            {own, largest_flow / 100, own > 0 ? 0 : verdict.least_size});
        else
          verdict.size = std::max(own, verdict.least_size);
        verdict.relative =
          is_at_rest ? 0 :
                       (verdict.error == 0 ? 0 : verdict.error / verdict.size) +
                         (verdict.is_given ? 0 : shape_error);
        if (std::isnan(verdict.relative))
          verdict.relative = HUGE_VAL;
        if (std::isfinite(verdict.value) && verdict.relative > worst)
          {
            worst_figure =
              verdict.relative > 1.001 * worst ? key : worst_figure;
            worst = verdict.relative;
          }
      }
    return worst;
  }


  bool
  Verdicts::only_lasting_errors_miss(const double tolerance) const
  {
    return std::all_of(
      of_figures.begin(), of_figures.end(), [&](const auto &entry) {
        const Verdict &verdict = entry.second;
        const double   lasting = verdict.lasting_error / verdict.size;
        return !std::isfinite(verdict.value) || verdict.relative <= tolerance ||
               (lasting > 0.9 * tolerance &&
                verdict.relative - lasting < tolerance / 2);
      });
  }


  void
  Verdicts::write(const double tolerance, SolutionFigures &figures) const
  {
    figures.boundary_flux_bounds.clear();
    for (const auto &[key, verdict] : of_figures)
      {
        FigureError &entry = figures.accuracy[key];
        if (!std::isfinite(verdict.value))
          {
            entry = {HUGE_VAL, false, HUGE_VAL, true};
            continue;
          }
        const double of_shape =
          verdict.is_given ?
            0 :
            shape_error * (verdict.measure == Verdict::Measure::value ?
                             verdict.size :
                             std::max(verdict.size, std::abs(verdict.value)));
        entry = {verdict.error + of_shape,
                 verdict.guaranteed,
                 verdict.relative,
                 verdict.relative <= tolerance,
                 verdict.measure == Verdict::Measure::value ? verdict.size : 0};
        if (key[0] == "boundary_flux" && verdict.bounds)
          figures.boundary_flux_bounds[key[1]] = {
            std::min(verdict.bounds->lower - of_shape, verdict.value),
            std::max(verdict.bounds->upper + of_shape, verdict.value)};
      }
  }
} // namespace saltus::internal
