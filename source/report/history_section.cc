#include <algorithm>

#include "base/text.h"
#include "report/chart.h"
#include "report/html.h"
#include "report/numbers.h"
#include "report/sections.h"

namespace saltus::report
{
  namespace
  {
    /**
     * The columns whose names start and end like this.
     */
    struct Family
    {
      const char *prefix, *suffix, *caption, *quantity;
    };

    constexpr std::array<Family, 6> families = {
      {{"concentration.", "", "Breakthrough", "concentration in what leaves"},
       {"probes.", ".concentration", "Tracer at the probes", "concentration"},
       {"probes.", ".u", "Probes", "u"},
       {"wells.", ".u", "u in the wells", "u"},
       {"wells.", ".rate", "Rates of the wells", "inward flow"},
       {"boundary_flux.", "", "Boundary fluxes", "outward flux"}}};

    /**
     * The four curves of a family that change most, from the time @p first on.
     */
    std::vector<Chart::Curve>
    curves_of(const History &history, const Family &family, const double first)
    {
      const std::string prefix = family.prefix, suffix = family.suffix;
      const std::size_t stride = history.rows.size() / 600 + 1;
      std::multimap<double, Chart::Curve, std::greater<>> by_change;
      for (std::size_t c = 1; c < history.columns.size(); ++c)
        if (const std::string &name = history.columns[c];
            name.size() > prefix.size() + suffix.size() &&
            name.rfind(prefix, 0) == 0 &&
            name.compare(name.size() - suffix.size(), suffix.size(), suffix) ==
              0)
          {
            Chart::Curve curve{
              escape(name.substr(prefix.size(),
                                 name.size() - prefix.size() - suffix.size()),
                     60),
              {}};
            Scale range;
            for (std::size_t r = (history.rows.size() - 1) % stride;
                 r < history.rows.size();
                 r += stride)
              if (history.rows[r][0] >= first)
                {
                  curve.points.push_back(
                    {history.rows[r][0], history.rows[r][c]});
                  range.include(history.rows[r][c]);
                }
            if (!range.is_empty() && !range.is_flat())
              by_change.emplace(range.upper - range.lower, std::move(curve));
          }
      std::vector<Chart::Curve> curves;
      for (auto &entry : by_change)
        if (curves.size() < 4)
          curves.push_back(std::move(entry.second));
      return curves;
    }

    std::string
    time_table(const Summary &summary)
    {
      const bool            is_tracer = summary.study == "tracer";
      std::vector<TableRow> rows;
      for (std::size_t c = summary.cycles.size() -
                           std::min<std::size_t>(summary.cycles.size(), 200);
           c < summary.cycles.size();
           ++c)
        {
          const CycleSummary &cycle = summary.cycles[c];
          rows.push_back({number_text(cycle.time.value_or(0), 6),
                          count_text(cycle.n_steps),
                          is_tracer ? "" : count_text(cycle.iterations),
                          number_text(cycle.mass_balance, 1),
                          cycle.relative_error && !is_tracer ?
                            percent_text(*cycle.relative_error, Rounding::up) :
                            ""});
        }
      return table({"time",
                    "steps",
                    "iterations",
                    "balance",
                    "error estimate of the mesh"},
                   rows);
    }
  } // namespace


  std::string
  history_section(const Summary &summary)
  {
    // A sudden start has flows without limit, which would flatten all the rest.
    const double start       = summary.cycles.front().time.value_or(0),
                 end         = summary.cycles.back().time.value_or(0);
    const bool  is_transient = summary.study == "transient";
    std::string charts;
    for (const Family &family : families)
      charts +=
        Chart{family.caption,
              "",
              family.quantity,
              Scale::linear,
              curves_of(summary.history, family, is_transient ? start / 30 : 0),
              0,
              "time",
              is_transient && end > 30 * start ? Scale::logarithmic :
                                                 Scale::linear}
          .markup();
    return section("In time",
                   element("div", charts, "figures") + time_table(summary) +
                     note("Each chart has the four curves that change most. "
                          "history.csv has all, at every step."));
  }
} // namespace saltus::report
