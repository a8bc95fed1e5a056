#include <saltus/base/text.h>
#include <saltus/postprocess/table.h>

#include <cmath>
#include <functional>
#include <iomanip>
#include <ostream>

namespace saltus
{
  namespace
  {
    std::string
    in_scientific(const double value, const int digits)
    {
      return concat(std::scientific, std::setprecision(digits), value);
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
                         &coarse = summary.cycles.rbegin()[1];
      const double order         = summary.dimension *
                           std::log(error(coarse) / error(fine)) /
                           std::log(static_cast<double>(fine.n_cells) /
                                    static_cast<double>(coarse.n_cells));
      return std::abs(order) < 99 ?
               concat(std::fixed, std::setprecision(2), order) :
               "-";
    }


    std::string
    in_percent(const double fraction)
    {
      return fraction < 9.9 ? concat(std::setprecision(3),
                                     std::max(100 * fraction, 0.),
                                     " %") :
                              "large";
    }


    /**
     * Rounded down (@p direction -1) or up (+1), so that the printed number is
     * still a bound.
     */
    double
    rounded_outwards(const double value,
                     const int    digits,
                     const double direction)
    {
      if (!(value > 0))
        return 0;
      const double unit =
        std::pow(10., std::floor(std::log10(value)) + 1 - digits);
      return direction * std::ceil(direction * value / unit - 1e-4) * unit;
    }

    void
    print_bounds(std::ostream &out, const Summary &summary)
    {
      const CycleSummary &cycle = summary.cycles.back();
      const char         *status =
        cycle.bound_caveats.empty() ? "guaranteed" : "an estimate";
      if (!cycle.effective_coefficient.empty())
        out << "\nEffective coefficient, and its bounds (" << status << ")\n";
      for (const auto &[axis, k] : cycle.effective_coefficient)
        out << "  " << axis << "   " << concat(std::setprecision(6), k.value())
            << "   between "
            << concat(std::setprecision(6),
                      rounded_outwards(k.lower, 6, -1),
                      " and ",
                      rounded_outwards(k.upper, 6, 1))
            << '\n';
      if (cycle.relative_error)
        out << "\nError in the energy norm (" << status << ")\n  "
            << (cycle.bound_caveats.empty() ? "at most " : "about ")
            << in_scientific(
                 rounded_outwards(cycle.error_bound.value_or(
                                    cycle.error_indicator.value_or(0)),
                                  4,
                                  1),
                 3)
            << ", or "
            << in_percent(rounded_outwards(*cycle.relative_error, 3, 1))
            << " of the solution\n";
      for (const std::string &caveat : cycle.bound_caveats)
        out << "  Not guaranteed: " << caveat << ".\n";
      if (summary.tolerance > 0)
        out << "  The tolerance of " << in_percent(summary.tolerance) << " was "
            << (summary.tolerance_met ? "" : "NOT ") << "met.\n";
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
            << concat(std::setprecision(8), value + 0.) << '\n';
    }
  } // namespace


  void
  print_table_row(std::ostream &out, const Summary &summary)
  {
    struct Column
    {
      std::string heading, text;
      int         width;
    };
    const CycleSummary &cycle   = summary.cycles.back();
    std::vector<Column> columns = {{"cells", concat(cycle.n_cells), 9},
                                   {"unknowns", concat(cycle.n_dofs), 10},
                                   {"steps", concat(cycle.iterations), 7}};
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
    if (cycle.relative_error)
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
    for (const auto &[axis, k] : cycle.effective_coefficient)
      {
        columns.push_back(
          {"k" + axis, concat(std::setprecision(6), k.value()), 13});
        columns.push_back({"gap", in_percent(k.gap()), 11});
      }

    columns.push_back({"balance", in_scientific(cycle.mass_balance, 0), 9});
    columns.push_back(
      {"seconds",
       concat(std::fixed, std::setprecision(2), cycle.times.total()),
       9});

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
    print_figures(out, "Outward flux", cycle.boundary_flux);
    for (const auto &[key, spectrum] : cycle.spectra)
      {
        Figures figures = {{"smallest", spectrum.smallest[0]},
                           {"largest", spectrum.largest[0]},
                           {"condition", spectrum.effective_condition(0)}};
        for (unsigned int m = 1;
             m < std::min<std::size_t>(spectrum.smallest.size(), 6);
             ++m)
          figures[concat("condition K_", m)] = spectrum.effective_condition(m);
        print_figures(out,
                      title_of(key) +
                        (spectrum.converged ?
                           "" :
                           " (not converged: the true ends lie further out)"),
                      figures);
      }
    for (const auto &[key, figures] : cycle.details)
      print_figures(out, title_of(key), figures);
    print_bounds(out, summary);
  }
} // namespace saltus
