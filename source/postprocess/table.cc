#include <saltus/base/text.h>
#include <saltus/postprocess/table.h>

#include <cmath>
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

    std::string
    convergence_order(const Summary &summary, const std::string &key)
    {
      if (summary.cycles.size() < 2)
        return "-";
      const CycleSummary &fine   = summary.cycles.back(),
                         &coarse = summary.cycles.rbegin()[1];
      const double order =
        summary.dimension *
        std::log(coarse.errors.at(key) / fine.errors.at(key)) /
        std::log(static_cast<double>(fine.n_cells) /
                 static_cast<double>(coarse.n_cells));
      return std::isfinite(order) ?
               concat(std::fixed, std::setprecision(2), order) :
               "-";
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
          columns.push_back({"order", convergence_order(summary, key), 6});
        }
    const Times &t = cycle.times;
    columns.push_back({"balance", in_scientific(cycle.mass_balance, 0), 9});
    columns.push_back(
      {"seconds",
       concat(std::fixed,
              std::setprecision(2),
              t.mesh + t.assembly + t.setup + t.solve + t.flux + t.output),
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
  }
} // namespace saltus
