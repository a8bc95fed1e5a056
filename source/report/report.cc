#include "report/report.h"

#include <saltus/base/config.h>

#include <ostream>

#include "base/text.h"
#include "report/figure_sets.h"
#include "report/html.h"
#include "report/numbers.h"
#include "report/sections.h"
#include "report/table.h"

namespace saltus::report
{
  namespace
  {
    constexpr std::array phases = {
      std::pair("mesh", &Times::mesh),
      std::pair("assembly", &Times::assembly),
      std::pair("preconditioner setup", &Times::setup),
      std::pair("solve", &Times::solve),
      std::pair("flux", &Times::flux),
      std::pair("bounds", &Times::bound),
      std::pair("output", &Times::output)};

    std::string
    page_header(const Summary &summary, const std::string &title)
    {
      std::vector<std::string> facts = {
        escape(summary.method),
        formatted("degree {}", summary.degree),
        formatted(
          "{}{}", summary.dimension, summary.is_axial ? "D, axial" : "D")};
      if (summary.study != "solve")
        facts.push_back(escape(summary.study) + " study");
      if (!summary.cycles.empty() && summary.cycles.back().time)
        facts.push_back("at t = " +
                        number_text(summary.cycles.back().time.value_or(0), 6));
      else if (summary.cycles.size() > 1)
        facts.push_back(count_text(summary.cycles.size()) + " meshes");
      if (summary.ranks > 1)
        facts.push_back(count_text(summary.ranks) + " ranks");
      return element("header",
                     element("h1", escape(title)) +
                       element("p", join(facts, " · ")));
    }

    std::string
    flux_section(const Summary &summary)
    {
      const CycleSummary   &cycle = summary.cycles.back();
      std::vector<TableRow> rows;
      for (const auto &[name, flux] : largest_fluxes(cycle, 40))
        {
          const auto bounds = cycle.boundary_flux_bounds.find(name);
          const auto size   = cycle.boundary_size.find(name);
          const auto error  = cycle.accuracy.find({"boundary_flux", name});
          const std::string estimate =
            error != cycle.accuracy.end() &&
                std::isfinite(error->second.error) ?
              formatted("estimated to {:.2g}",
                        rounded(error->second.error, 2, Rounding::up)) :
              "";
          rows.push_back(
            {escape(name),
             text_in_place(cycle.accuracy,
                           {"boundary_flux", name},
                           flux,
                           bounds == cycle.boundary_flux_bounds.end() ?
                             std::nullopt :
                             std::optional(bounds->second))
               .value_or(number_text(flux, 7)),
             bounds == cycle.boundary_flux_bounds.end() ?
               estimate :
               enclosure_text(bounds->second.lower, bounds->second.upper),
             size == cycle.boundary_size.end() ? "" :
                                                 number_text(size->second, 6)});
        }
      if (cycle.effective_tensor || cycle.coarse_grid)
        return "";
      if (rows.empty())
        return section("Boundary fluxes", note("The mesh names no boundary."));

      std::string remarks = "Outward: a negative flux enters the domain.";
      if (const std::size_t n_others = cycle.boundary_flux.size() - rows.size())
        remarks += ' ' + count_text(n_others) +
                   " more, none of them larger, are in summary.json.";
      return section(
        "Boundary fluxes",
        table({"boundary",
               "flux",
               bound_word(cycle) + 's',
               summary.dimension == 2 && !summary.is_axial ? "length" : "area"},
              rows) +
          note(remarks));
    }

    std::string
    figure_sections(const Summary &summary)
    {
      std::string markup;
      for (FigureSet &own : figure_tables(summary))
        {
          for (TableRow &row : own.rows)
            for (std::string &text : row)
              text = escape(text);
          markup += section(
            own.title,
            table(own.headings, own.rows) +
              (own.remark.empty() ? "" : note(escape(own.remark, 1000))));
        }
      return markup;
    }

    std::string
    coefficient_section(const Summary &summary)
    {
      std::vector<TableRow> rows;
      for (const auto &[origin, range] : describe_coefficients(summary))
        rows.push_back({escape(origin, 400), range});
      return section("Coefficient",
                     (rows.empty() ? "" : table({"from", "K"}, rows)) +
                       (summary.unused.empty() ?
                          "" :
                          note("Not used:") + text_list(summary.unused)));
    }

    std::string
    timing_section(const Summary &summary)
    {
      const auto in_seconds = [](const double time) {
        return fixed_text(time, 3) + "\u202fs";
      };
      std::vector<Bar> bars;
      double           total = 0;
      for (const auto &[name, member] : phases)
        {
          double time = 0;
          for (const CycleSummary &cycle : summary.cycles)
            time += cycle.times.*member;
          bars.push_back({name, time, in_seconds(time)});
          total += time;
        }
      return section(
        "Timings",
        bar_table(bars) +
          note(
            formatted("{} of wall time{}. Peak memory: {}\u202fMB.",
                      in_seconds(total),
                      summary.cycles.size() > 1 && !summary.cycles.back().time ?
                        " for all meshes" :
                        "",
                      fixed_text(summary.peak_memory_mb, 0))));
    }
  } // namespace
} // namespace saltus::report


namespace saltus
{
  void
  write_report(std::ostream               &out,
               const Summary              &summary,
               const std::vector<Picture> &pictures,
               const std::string          &title)
  {
    using namespace report;
    std::string body = page_header(summary, title);
    if (!summary.cycles.empty())
      {
        const bool is_in_time = summary.cycles.back().time.has_value();
        body += headline(summary) +
                (is_in_time ? history_section(summary) : "") +
                flux_section(summary) + figure_sections(summary) +
                field_section(summary, pictures) +
                (is_in_time ? "" : convergence_section(summary)) +
                coefficient_section(summary) + timing_section(summary);
      }
    body += element(
      "footer",
      formatted("{}Written by saltus {}. summary.json has the figures in full.",
                summary.warnings.empty() ? "No warnings. " : "",
                SALTUS_VERSION));
    out << page(escape(title) + " – saltus", body);
  }
} // namespace saltus
