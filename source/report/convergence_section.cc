#include <algorithm>
#include <functional>

#include "base/text.h"
#include "report/chart.h"
#include "report/html.h"
#include "report/numbers.h"
#include "report/sections.h"

namespace saltus::report
{
  namespace
  {
    constexpr std::size_t max_cycles = 200;

    /**
     * The keys of CycleSummary::errors that every method has, and their names.
     */
    constexpr std::array<std::pair<const char *, const char *>, 3> error_names =
      {{{"energy", "energy error"},
        {"l2", "L2 error"},
        {"flux", "flux error"}}};

    template <typename Value>
    std::optional<Value>
    look_up(const std::map<std::string, Value> &map, const std::string &key)
    {
      const auto entry = map.find(key);
      return entry == map.end() ? std::nullopt : std::optional(entry->second);
    }

    std::size_t
    first_shown(const Summary &summary)
    {
      return summary.cycles.size() -
             std::min(summary.cycles.size(), max_cycles);
    }

    /**
     * The points of the cycles for which @p figure has a value.
     */
    template <typename Function>
    Chart::Curve
    curve_of(const Summary     &summary,
             const std::string &name,
             const Function    &figure)
    {
      Chart::Curve curve{name, {}};
      for (std::size_t c = first_shown(summary); c < summary.cycles.size(); ++c)
        if (const std::optional<double> value = figure(summary.cycles[c]))
          curve.points.push_back(
            {static_cast<double>(summary.cycles[c].n_dofs), *value});
      return curve;
    }

    /**
     * The @p curve with its last slope in its name, as a power of the cell size
     * that a uniform mesh with so many unknowns would have.
     */
    Chart::Curve
    with_order(Chart::Curve curve, const unsigned int dimension)
    {
      if (curve.points.size() > 1)
        {
          const auto &fine   = curve.points.back(),
                     &coarse = curve.points[curve.points.size() - 2];
          const double order = dimension * std::log(coarse[1] / fine[1]) /
                               std::log(fine[0] / coarse[0]);
          if (std::abs(order) < 100)
            curve.name += ", order " + fixed_text(order, 1);
        }
      return curve;
    }

    std::string
    error_charts(const Summary &summary)
    {
      const std::string name = "error " + bound_word(summary.cycles.back());
      Chart             errors{"Error",
                   "absolute, with the last orders",
                   "norm",
                   Scale::logarithmic,
                   {}};
      errors.curves.push_back(
        with_order(curve_of(summary, name, error_measure), summary.dimension));
      for (const auto &error : error_names)
        errors.curves.push_back(
          with_order(curve_of(summary,
                              error.second,
                              [&](const CycleSummary &cycle) {
                                return look_up(cycle.errors, error.first);
                              }),
                     summary.dimension));

      const Chart relative{
        "Relative " + name,
        "in the energy norm",
        name + " / norm of u",
        Scale::logarithmic,
        {with_order(curve_of(summary,
                             "relative " + name,
                             [](const CycleSummary &cycle) {
                               return cycle.relative_error;
                             }),
                    summary.dimension)},
        summary.cycles.back().effective_coefficient.empty() &&
            !summary.cycles.back().flow_gap ?
          summary.tolerance :
          0};
      const std::string second = relative.markup();
      // Without an exact solution the two have the same curve.
      return summary.cycles.back().errors.empty() && !second.empty() ?
               second :
               errors.markup() + second;
    }

    std::string
    enclosure_charts(const Summary &summary)
    {
      const std::string word = bound_word(summary.cycles.back());
      std::string       charts;
      Chart             gaps{"Gap between the " + word + 's',
                 "",
                 "(upper − lower) / lower",
                 Scale::logarithmic,
                 {},
                 summary.tolerance};
      for (const auto &entry : summary.cycles.back().effective_coefficient)
        {
          const auto curve = [&](const std::string &name, const auto member) {
            return curve_of(summary, name, [&](const CycleSummary &cycle) {
              const auto k = look_up(cycle.effective_coefficient, entry.first);
              return k ? std::optional(std::invoke(member, *k)) : std::nullopt;
            });
          };
          const std::string along = "along " + escape(entry.first);
          charts += Chart{"Effective coefficient " + along,
                          "",
                          "k",
                          Scale::linear,
                          {curve("upper " + word, &Enclosure::upper),
                           curve("lower " + word, &Enclosure::lower),
                           curve("geometric mean", &Enclosure::value)}}
                      .markup();
          gaps.curves.push_back(curve(along, &Enclosure::gap));
        }
      return charts + gaps.markup();
    }

    /**
     * For a study that has no better result to follow.
     */
    std::string
    flux_chart(const Summary &summary)
    {
      const auto largest = largest_fluxes(summary.cycles.back(), 1);
      if (largest.empty() || largest[0].second == 0 ||
          !summary.cycles.back().errors.empty() ||
          !summary.cycles.back().effective_coefficient.empty())
        return "";
      const std::string &name = largest[0].first;
      Chart              chart{
        "Largest boundary flux",
        "",
        "outward flux",
        Scale::linear,
        {curve_of(summary, escape(name), [&](const CycleSummary &cycle) {
          return look_up(cycle.boundary_flux, name);
        })}};
      for (const auto &end : {std::pair("upper ", &Enclosure::upper),
                              {"lower ", &Enclosure::lower}})
        if (summary.cycles.back().boundary_flux_bounds.count(name) > 0)
          chart.curves.push_back(curve_of(
            summary,
            end.first + bound_word(summary.cycles.back()),
            [&](const CycleSummary &cycle) {
              const auto bounds = look_up(cycle.boundary_flux_bounds, name);
              return bounds ? std::optional((*bounds).*end.second) :
                              std::nullopt;
            }));
      return chart.markup();
    }

    /**
     * In place of the charts, when there is one mesh.
     */
    std::string
    bound_bars(const CycleSummary &cycle)
    {
      const auto bound = error_measure(cycle);
      if (!bound)
        return "";
      std::vector<Bar> bars;
      if (cycle.relative_error > 0)
        {
          const double norm = *bound / *cycle.relative_error;
          bars.push_back({"energy norm of u", norm, number_text(norm)});
        }
      bars.push_back({"error " + bound_word(cycle),
                      *bound,
                      number_text(*bound, 4, Rounding::up)});
      if (const auto error = look_up(cycle.errors, "energy"))
        bars.push_back({"energy error", *error, number_text(*error)});
      return element("div", element("div", bar_table(bars), "wide"), "figures");
    }

    std::string
    step_table(const std::vector<Improvement> &steps)
    {
      std::vector<TableRow> rows;
      rows.reserve(steps.size());
      for (const Improvement &step : steps)
        rows.push_back({count_text(rows.size() + 1),
                        count_text(step.n_pieces),
                        count_text(step.n_dofs),
                        count_text(step.degree),
                        std::isinf(step.error) ?
                          "unknown" :
                          percent_text(step.error, Rounding::up)});
      return table({"step", "pieces", "unknowns", "degree", "largest error"},
                   rows);
    }

    std::string
    cycle_table(const Summary &summary)
    {
      const CycleSummary &last     = summary.cycles.back();
      TableRow            headings = {
                   "mesh", "cells", "unknowns", "iterations", "balance"};
      for (const auto &error : error_names)
        headings.emplace_back(error.second);
      headings.insert(headings.end(),
                      {"error " + bound_word(last), "relative"});
      for (const auto &entry : last.effective_coefficient)
        headings.push_back("k along " + escape(entry.first));

      std::vector<TableRow> rows;
      for (std::size_t c = first_shown(summary); c < summary.cycles.size(); ++c)
        {
          const CycleSummary &cycle = summary.cycles[c];
          TableRow            row   = {count_text(c + 1),
                                       count_text(cycle.n_cells),
                                       count_text(cycle.n_dofs),
                                       count_text(cycle.iterations),
                                       number_text(cycle.mass_balance, 1)};
          for (const auto &error : error_names)
            {
              const auto value = look_up(cycle.errors, error.first);
              row.push_back(value ? scientific_text(*value, 4) : "");
            }
          const auto bound = error_measure(cycle);
          row.push_back(bound ? scientific_text(*bound, 4, Rounding::up) : "");
          row.push_back(cycle.relative_error ?
                          percent_text(*cycle.relative_error, Rounding::up) :
                          "");
          for (const auto &entry : last.effective_coefficient)
            {
              const auto k = look_up(cycle.effective_coefficient, entry.first);
              row.push_back(k ? enclosure_text(k->lower, k->upper) : "");
            }
          rows.push_back(std::move(row));
        }
      return table(headings, rows) +
             (first_shown(summary) > 0 ?
                note("The earlier meshes are in summary.json.") :
                "");
    }
  } // namespace


  std::string
  convergence_section(const Summary &summary)
  {
    if (summary.improves)
      return section("Steps", step_table(summary.cycles[0].improvements));
    if (summary.cycles.size() == 1)
      return section("Accuracy",
                     bound_bars(summary.cycles[0]) + cycle_table(summary) +
                       note("A study on several meshes plots how these figures "
                            "converge: see Study/Type and Study/Cycles."));
    return section("Convergence",
                   element("div",
                           enclosure_charts(summary) + error_charts(summary) +
                             flux_chart(summary),
                           "figures") +
                     cycle_table(summary));
  }
} // namespace saltus::report
