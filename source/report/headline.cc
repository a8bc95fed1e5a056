#include <algorithm>

#include "base/text.h"
#include "report/figure_sets.h"
#include "report/html.h"
#include "report/numbers.h"
#include "report/sections.h"

namespace saltus::report
{
  namespace
  {
    std::string
    card(const std::string &label,
         const std::string &figure,
         const std::string &remark)
    {
      return element("div", label + element("strong", figure) + remark, "card");
    }

    std::string
    caution(const std::string &heading, const std::string &content)
    {
      return element("div", element("strong", heading) + content, "caution");
    }

    /** Returns the bounds on the size of a flow, which may go @p inwards. */
    std::optional<Enclosure>
    bounds_of_size(const CycleSummary &cycle,
                   const std::string  &name,
                   const bool          inwards)
    {
      const auto found = cycle.boundary_flux_bounds.find(name);
      if (found == cycle.boundary_flux_bounds.end())
        return {};
      return inwards ? Enclosure{-found->second.upper, -found->second.lower} :
                       found->second;
    }

    std::string
    interval_remark(const CycleSummary &cycle,
                    const std::string  &name,
                    const bool          inwards)
    {
      if (const std::optional<Enclosure> bounds =
            bounds_of_size(cycle, name, inwards);
          bounds && std::isfinite(bounds->lower))
        return (cycle.bound_caveats.empty() ? "guaranteed within<br>" :
                                              "estimated within<br>") +
               enclosure_text(bounds->lower, bounds->upper);
      if (std::isinf(cycle.boundary_flux.at(name)))
        return "two values of u meet";
      if (const auto error = cycle.accuracy.find({"boundary_flux", name});
          error != cycle.accuracy.end())
        return "estimated to<br>" +
               number_text(error->second.error, 2, Rounding::up);
      return cycle.boundary_volume.empty() ? "no bounds" : "at the last time";
    }

    std::string
    result_cards(const CycleSummary &cycle)
    {
      std::string cards;
      for (const auto &[axis, k] : cycle.effective_coefficient)
        cards +=
          card("Effective coefficient along " + escape(axis),
               text_in_place(cycle.accuracy,
                             {"effective_coefficient", axis, "value"},
                             k.value(),
                             k)
                 .value_or(number_text(
                   k.value(), std::min(digits_to_tell(k.lower, k.upper), 7))),
               std::isinf(k.lower) ?
                 "its sides touch" :
                 (cycle.bound_caveats.empty() ? "guaranteed within<br>" :
                                                "estimated within<br>") +
                   enclosure_text(k.lower, k.upper));
      if (!cards.empty())
        return cards;

      for (const auto &[name, well] : cycle.wells)
        if (cycle.wells.size() < 7)
          cards +=
            card((well.rate < 0 ? "Flow out through " : "Flow in through ") +
                   escape(name, 60),
                 number_text(std::abs(well.rate), 5),
                 "a well,<br>at u = " + number_text(well.u, 5));
      for (const auto &[name, probe] : cycle.probes)
        if (cycle.probes.size() < 5)
          cards +=
            card("u at " + escape(name, 60),
                 text_in_place(cycle.accuracy, {"probes", name, "u"}, probe.u)
                   .value_or(number_text(probe.u, 5)),
                 "a probe");
      for (const auto &[name, value] : cycle.concentration)
        if (cycle.concentration.size() < 5)
          cards += card("Tracer at " + escape(name, 60),
                        number_text(value, 4),
                        "mean time of flight<br>" +
                          number_text(cycle.travel_time.at(name), 5));
      for (const auto &[name, flux] : largest_fluxes(cycle, cycle.time ? 2 : 6))
        if (flux != 0)
          cards += card((flux < 0 ? "Flow in through " : "Flow out through ") +
                          escape(name, 60),
                        text_in_place(cycle.accuracy,
                                      {"boundary_flux", name},
                                      std::abs(flux),
                                      bounds_of_size(cycle, name, flux < 0))
                          .value_or(number_text(std::abs(flux), 5)),
                        interval_remark(cycle, name, flux < 0));
      if (const auto bound = error_measure(cycle);
          bound && cycle.accuracy.empty())
        cards += card("Error " + bound_word(cycle),
                      cycle.relative_error ?
                        percent_text(*cycle.relative_error, Rounding::up) :
                        number_text(*bound, 3, Rounding::up),
                      bound_word(cycle) == "bound" ?
                        "in the energy norm,<br>guaranteed" :
                        "in the energy norm,<br>not guaranteed");
      if (cycle.errors.count("energy") > 0)
        cards += card("Energy error",
                      number_text(cycle.errors.at("energy"), 3),
                      "against the exact u");
      return cards;
    }
  } // namespace


  std::vector<std::pair<std::string, double>>
  largest_fluxes(const CycleSummary &cycle, const std::size_t max_count)
  {
    // Of an inflow and an outflow that balance, the outflow comes first.
    const auto size = [](const double flux) {
      return std::isnan(flux) ? 0 : flux > 0 ? flux : -0.9999 * flux;
    };
    std::vector<std::pair<std::string, double>> fluxes(
      cycle.boundary_flux.begin(), cycle.boundary_flux.end());
    std::stable_sort(
      fluxes.begin(), fluxes.end(), [&](const auto &a, const auto &b) {
        return size(a.second) > size(b.second);
      });
    fluxes.resize(std::min(fluxes.size(), max_count));
    return fluxes;
  }


  std::string
  headline(const Summary &summary)
  {
    const CycleSummary &cycle = summary.cycles.back();
    std::string         cards = result_cards(cycle);
    if (summary.tolerance > 0 && !cycle.time)
      cards += card("Tolerance",
                    summary.tolerance_met ? "met" : "not met",
                    percent_text(summary.tolerance) + " was asked for");
    else if (!cycle.coarse_grid)
      cards += card("Mass balance",
                    number_text(cycle.mass_balance, 1),
                    "worst cell / total inflow");
    cards += card("Cells",
                  count_text(cycle.n_cells),
                  count_text(cycle.n_dofs) + " unknowns");

    std::string markup = element("div", cards, "cards");
    if (summary.tolerance > 0 && (cycle.needed_unknowns || cycle.time))
      markup += note(escape(tolerance_text(summary), 1000));
    if (!cycle.bound_caveats.empty())
      markup += caution("The bounds are only estimates",
                        text_list(cycle.bound_caveats));
    for (const std::string &assumption : cycle.assumptions)
      markup += note(escape(assumption, 1000));
    if (!cycle.sampled.empty())
      markup += note("Only sampled, and taken to be smooth in each cell: " +
                     escape(join(cycle.sampled, ", ")) + '.');
    if (!summary.warnings.empty())
      markup += caution(summary.warnings.size() == 1 ?
                          "Warning" :
                          count_text(summary.warnings.size()) + " warnings",
                        text_list(summary.warnings));
    return markup + '\n';
  }
} // namespace saltus::report
