#include "report/table.h"

#include <saltus/base/config.h>

#include <cmath>
#include <functional>
#include <iomanip>
#include <ostream>

#include "base/text.h"
#include "report/figure_sets.h"
#include "report/numbers.h"

namespace saltus
{
  namespace
  {
    std::string
    in_scientific(const double value, const int digits)
    {
      return formatted("{:.{}e}", value, digits);
    }

    /**
     * The power of h, taken as the cell count to the power -1/dimension.
     */
    std::string
    convergence_order(const Summary &summary,
                      const std::function<double(const CycleSummary &)> &error)
    {
      if (summary.cycles.size() < 2)
        return "-";
      const CycleSummary &fine   = summary.cycles.back(),
                         &coarse = summary.cycles[summary.cycles.size() - 2];
      const double order =
        summary.dimension * std::log(error(coarse) / error(fine)) /
        std::log(static_cast<double>(fine.n_pieces.value_or(fine.n_cells)) /
                 static_cast<double>(coarse.n_pieces.value_or(coarse.n_cells)));
      return std::abs(order) < 99 ? formatted("{:.2f}", order) : "-";
    }


    std::string
    in_percent(const double fraction)
    {
      return fraction < 9.9 ?
               formatted("{:.3g} %", std::max(100 * fraction, 0.)) :
               "large";
    }


    using report::rounded;
    using report::Rounding;

    std::string
    between(const Enclosure &bounds, const int digits)
    {
      return formatted("between {:.{}g} and {:.{}g}",
                       rounded(bounds.lower, digits, Rounding::down) + 0.,
                       digits,
                       rounded(bounds.upper, digits, Rounding::up) + 0.,
                       digits);
    }


    void
    print_flows(std::ostream &out, const Summary &summary)
    {
      const CycleSummary &cycle = summary.cycles.back();
      if (cycle.boundary_flux.empty())
        return;
      std::vector<std::array<std::string, 4>> rows;
      std::array<std::size_t, 4>              widths = {};
      for (const auto &[name, flux] : cycle.boundary_flux)
        {
          auto &row         = rows.emplace_back();
          row[0]            = name;
          const auto bounds = cycle.boundary_flux_bounds.find(name);
          const std::optional<std::string> other =
            report::text_in_place(cycle.accuracy,
                                  {"boundary_flux", name},
                                  flux,
                                  bounds == cycle.boundary_flux_bounds.end() ?
                                    std::nullopt :
                                    std::optional(bounds->second));
          row[1] = other.value_or(
            formatted("{}{:.8g}", flux < 0 ? "" : " ", flux + 0.));
          if (const auto error = cycle.accuracy.find({"boundary_flux", name});
              !other && bounds == cycle.boundary_flux_bounds.end() &&
              error != cycle.accuracy.end() &&
              std::isfinite(error->second.error))
            row[2] = formatted("estimated to {:.2g}",
                               rounded(error->second.error, 2, Rounding::up));
          else if (!other && bounds != cycle.boundary_flux_bounds.end())
            row[2] = (cycle.bound_caveats.empty() || flux == 0) &&
                         bounds->second.gap() < 1e-9 &&
                         std::abs(bounds->second.value() - flux) <=
                           1e-8 * std::abs(flux) ?
                       "exact" :
                       between(bounds->second, 6);
          if (const auto size = cycle.boundary_size.find(name);
              size != cycle.boundary_size.end())
            row[3] = formatted(
              "{}{}",
              summary.dimension == 2 && !summary.is_axial ? "length " : "area ",
              size->second);
          for (std::size_t i = 0; i < row.size(); ++i)
            widths[i] = std::max(widths[i], row[i].size());
        }

      const auto shows = [&rows](const char *word) {
        return std::any_of(rows.begin(), rows.end(), [word](const auto &row) {
          return row[2].rfind(word, 0) == 0;
        });
      };
      out << "\nOutward flux"
          << (cycle.boundary_flux_bounds.empty() ||
                  (shows("estimated") && !shows("between")) ?
                "" :
              cycle.bound_caveats.empty() ? ", and its bounds (guaranteed)" :
                                            ", and its bounds (an estimate)")
          << '\n';
      for (const auto &row : rows)
        {
          for (std::size_t i = 0; i < row.size(); ++i)
            out << "  " << row[i]
                << std::string(
                     i + 1 < row.size() ? widths[i] - row[i].size() : 0, ' ');
          out << '\n';
        }
    }

    void
    print_effective_coefficient(std::ostream &out, const CycleSummary &cycle)
    {
      if (!cycle.effective_coefficient.empty())
        out << "\nEffective coefficient, and its bounds ("
            << (cycle.bound_caveats.empty() ? "guaranteed" : "an estimate")
            << ")\n";
      for (const auto &[axis, k] : cycle.effective_coefficient)
        {
          out << "  " << axis << "   "
              << report::text_in_place(cycle.accuracy,
                                       {"effective_coefficient", axis, "value"},
                                       k.value(),
                                       k)
                   .value_or(
                     formatted("{:.6g}   {}", k.value(), between(k, 6)));
          if (const auto own = cycle.specimens.find(axis);
              own != cycle.specimens.end())
            out << formatted("   length {}, cross-section {}",
                             own->second.length,
                             own->second.cross_section);
          out << '\n';
        }
    }


    void
    print_table(std::ostream &out, const report::FigureSet &table)
    {
      std::vector<std::size_t> widths(table.headings.size());
      std::vector<bool>        is_used(widths.size());
      for (std::size_t i = 0; i < widths.size(); ++i)
        for (const std::vector<std::string> &row : table.rows)
          {
            widths[i] =
              std::max({widths[i], row[i].size(), table.headings[i].size()});
            is_used[i] = is_used[i] || !row[i].empty();
          }
      out << '\n' << table.title << '\n';
      for (std::size_t r = 0; r <= table.rows.size(); ++r)
        {
          std::string line;
          for (std::size_t i = 0; i < widths.size(); ++i)
            if (const std::string &text =
                  r == 0 ? table.headings[i] : table.rows[r - 1][i];
                is_used[i])
              line +=
                i == 0 ?
                  "  " + text + std::string(widths[i] - text.size(), ' ') :
                  std::string(widths[i] - text.size() + 3, ' ') + text;
          out << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
        }
      if (!table.remark.empty())
        out << "  " << table.remark << '\n';
    }

    void
    print_error(std::ostream &out, const Summary &summary)
    {
      const CycleSummary &cycle = summary.cycles.back();
      if (cycle.relative_error && !summary.improves)
        out << "\nError in the energy norm ("
            << (cycle.bound_caveats.empty() ? "guaranteed)\n  at most " :
                                              "an estimate)\n  about ")
            << in_scientific(rounded(cycle.error_bound.value_or(
                                       cycle.error_indicator.value_or(0)),
                                     4,
                                     Rounding::up),
                             3)
            << ", or "
            << in_percent(rounded(*cycle.relative_error, 3, Rounding::up))
            << " of the solution\n";
      for (const std::string &assumption : cycle.assumptions)
        out << "  " << assumption << '\n';
      if (!cycle.sampled.empty())
        out << "  Only sampled, and taken to be smooth in each cell: "
            << join(cycle.sampled, ", ") << ".\n";
      for (const std::string &caveat : cycle.bound_caveats)
        out << "  Not guaranteed: " << caveat << ".\n";
      if (summary.tolerance > 0)
        out << "  " << report::tolerance_text(summary, "\n  ") << '\n';
    }


    void
    print_figures(std::ostream      &out,
                  const std::string &title,
                  const Figures     &figures)
    {
      std::size_t width = 0;
      for (const auto &figure : figures)
        width = std::max(width, figure.first.size());
      if (!figures.empty())
        out << '\n' << title << '\n';
      for (const auto &[name, value] : figures)
        out << "  " << name
            << std::string(width - name.size() + (value < 0 ? 2 : 3), ' ')
            << formatted("{:.8g}", value + 0.) << '\n';
    }
  } // namespace


  std::vector<std::pair<std::string, std::string>>
  describe_coefficients(const Summary &summary)
  {
    constexpr std::size_t          most    = 20;
    std::vector<CoefficientSource> sources = summary.coefficient_sources;
    for (; sources.size() > most; sources.pop_back())
      sources[most - 1] = {
        formatted("{} more materials",
                  summary.coefficient_sources.size() - most + 1),
        std::min(sources[most - 1].least, sources.back().least),
        std::max(sources[most - 1].greatest, sources.back().greatest)};
    std::vector<std::pair<std::string, std::string>> lines;
    lines.reserve(sources.size());
    for (const auto &[origin, least, greatest] : sources)
      lines.emplace_back(origin,
                         least == greatest ?
                           formatted("{}", least) :
                           formatted("{} to {}", least, greatest));
    return lines;
  }


  void
  print_start(std::ostream &out, const Summary &summary)
  {
    out << "saltus " << SALTUS_VERSION << ": "
        << (summary.improves ?
              formatted("every figure to {:g} %", 100 * summary.tolerance) :
              formatted("{}, degree {}", summary.method, summary.degree))
        << ", " << summary.dimension << 'D'
        << (summary.is_axial ? ", axial" : "")
        << (summary.ranks > 1 ? formatted(", {} ranks", summary.ranks) : "")
        << '\n';
    print_section(out, "Coefficient", describe_coefficients(summary));
    constexpr std::size_t most_unused = 20;
    for (std::size_t i = 0; i < std::min(summary.unused.size(), most_unused);
         ++i)
      out << (i == 0 ? "\nNot used\n  " : "  ") << summary.unused[i] << '\n';
    if (summary.unused.size() > most_unused)
      out << "  and " << summary.unused.size() - most_unused << " more\n";
  }


  void
  print_step(std::ostream &out, const std::vector<Improvement> &steps)
  {
    if (steps.size() == 1)
      out << formatted("{:>9}{:>10}{:>8}{:>11}{:>9}{}\n",
                       "pieces",
                       "unknowns",
                       "degree",
                       "error",
                       "seconds",
                       steps[0].figure.empty() ? "" : "   largest in");
    const Improvement &step = steps.back();
    out << formatted("{:>9}{:>10}{:>8}{:>11}{:>9.2f}{}",
                     step.n_pieces,
                     step.n_dofs,
                     step.degree,
                     std::isinf(step.error) ? "unknown" :
                                              in_percent(step.error),
                     step.seconds,
                     step.figure.empty() ? "" : "   " + join(step.figure, "."))
        << std::endl;
  }


  void
  print_table_row(std::ostream &out, const Summary &summary)
  {
    struct Column
    {
      std::string heading, text;
      int         width;
    };
    const CycleSummary &cycle   = summary.cycles.back();
    std::vector<Column> columns = {
      {"cells", formatted("{}", cycle.n_cells), 9},
      {"unknowns", formatted("{}", cycle.n_dofs), 10},
      {"iterations", formatted("{}", cycle.iterations), 12}};
    for (const auto &[key, heading] :
         {std::pair("l2", "L2 error"), {"energy", "energy"}, {"flux", "flux"}})
      if (cycle.errors.count(key) > 0)
        {
          columns.push_back(
            {heading, in_scientific(cycle.errors.at(key), 3), 11});
          columns.push_back(
            {"order",
             convergence_order(summary,
                               [key = key](const CycleSummary &own) {
                                 return own.errors.at(key);
                               }),
             6});
        }
    if (cycle.relative_error && !summary.improves)
      {
        const auto estimate = [](const CycleSummary &own) {
          return own.error_bound.value_or(own.error_indicator.value_or(0));
        };
        columns.push_back({cycle.error_bound ? "bound" : "indicator",
                           (cycle.bound_caveats.empty() ? "" : "~") +
                             in_scientific(estimate(cycle), 3),
                           12});
        if (cycle.errors.empty())
          {
            columns.push_back(
              {"order", convergence_order(summary, estimate), 6});
            columns.push_back(
              {"relative", in_percent(*cycle.relative_error), 12});
          }
      }
    if (cycle.flow_gap)
      columns.push_back({"flow gap", in_percent(*cycle.flow_gap), 12});
    if (cycle.coarse_grid)
      columns.push_back(
        {"largest gap", in_percent(cycle.coarse_grid->largest_gap), 13});
    for (const auto &[axis, k] : cycle.effective_coefficient)
      if (!summary.improves)
        {
          columns.push_back({"k" + axis, formatted("{:.6g}", k.value()), 13});
          columns.push_back({"gap", in_percent(k.gap()), 11});
        }

    const auto add_reading = [&columns](const std::string &name,
                                        const double       value) {
      if (columns.size() < 7 && name.size() < 25)
        columns.push_back({name,
                           formatted("{:.5g}", value),
                           std::max(static_cast<int>(name.size()) + 2, 13)});
    };
    if (cycle.time)
      {
        columns[0] = {"time", formatted("{}", *cycle.time), 12};
        columns[1] = {"steps", formatted("{}", cycle.n_steps), 8};
        columns.erase(std::remove_if(columns.begin(),
                                     columns.end(),
                                     [](const Column &column) {
                                       return column.heading == "order" ||
                                              column.heading == "bound";
                                     }),
                      columns.end());
        for (const auto &[name, probe] : cycle.probes)
          add_reading("u at " + name, probe.u);
        for (const auto &[name, well] : cycle.wells)
          add_reading("u in " + name, well.u);
      }
    if (summary.study == "tracer")
      {
        columns.resize(2);
        for (const auto &[name, value] : cycle.concentration)
          add_reading(
            name,
            std::abs(value) > 1e-12 * cycle.totals.at("greatest") ? value : 0);
      }
    if (!cycle.coarse_grid)
      columns.push_back({"balance", in_scientific(cycle.mass_balance, 0), 9});
    columns.push_back({"seconds", formatted("{:.2f}", cycle.times.total()), 9});

    if (summary.improves && !cycle.coarse_grid)
      out << '\n';
    if (summary.cycles.size() == 1)
      {
        for (const Column &column : columns)
          out << std::setw(column.width) << column.heading;
        out << '\n';
      }
    for (const Column &column : columns)
      out << std::setw(column.width) << column.text;
    out << std::endl;
  }


  void
  print_results(std::ostream &out, const Summary &summary)
  {
    const auto title_of = [](std::string key) {
      std::replace(key.begin(), key.end(), '_', ' ');
      key[0] = static_cast<char>(std::toupper(key[0]));
      return key;
    };
    const CycleSummary &cycle = summary.cycles.back();
    if (cycle.time)
      out << "\nAt t = " << *cycle.time << ":\n";
    print_effective_coefficient(out, cycle);
    print_flows(out, summary);
    for (const report::FigureSet &table : report::figure_tables(summary))
      print_table(out, table);
    for (const auto &[key, spectrum] : cycle.spectra)
      {
        Figures figures = {{"smallest", spectrum.smallest[0]},
                           {"largest", spectrum.largest[0]},
                           {"condition", spectrum.effective_condition(0)}};
        for (unsigned int m = 1;
             m < std::min<std::size_t>(spectrum.smallest.size(), 6);
             ++m)
          figures[formatted("condition K_{}", m)] =
            spectrum.effective_condition(m);
        print_figures(out,
                      title_of(key) +
                        (spectrum.converged ?
                           "" :
                           " (not converged: the true ends lie further out)"),
                      figures);
      }
    for (const auto &[key, figures] : cycle.details)
      print_figures(out, title_of(key), figures);
    print_error(out, summary);
  }


  std::string
  describe_area(const Summary &summary, const std::string &interface)
  {
    const auto found = summary.interface_areas.find(interface);
    return found == summary.interface_areas.end() ?
             "" :
             formatted(", on the area {:.4g}; the voxels' faces have {:.4g}",
                       found->second.smooth,
                       found->second.of_steps);
  }


  void
  print_section(std::ostream                                           &out,
                const char                                             *title,
                const std::vector<std::pair<std::string, std::string>> &lines)
  {
    std::size_t width = 0;
    for (const auto &line : lines)
      width = std::max(width, line.first.size());
    out << '\n' << title << '\n';
    for (const auto &[name, text] : lines)
      out << "  " << name << std::string(width - name.size() + 3, ' ') << text
          << '\n';
  }
} // namespace saltus
