#include "report/figure_tables.h"

#include <iomanip>

#include "base/text.h"
#include "report/numbers.h"

namespace saltus::report
{
  namespace
  {
    std::string
    figure_text(const double value)
    {
      return formatted("{:.6g}", value + 0.);
    }

    std::string
    gap_text(const double gap)
    {
      return gap < 9.9 ? formatted("{:.3g} %", 100 * gap) : "large";
    }

    FigureTable
    tensor_table(const CycleSummary &cycle)
    {
      const TensorEnclosure &K = cycle.effective_tensor.value();
      const std::size_t      n = cycle.effective_coefficient.size();
      FigureTable            table{"Effective tensor", {"", ""}};
      for (const auto &entry : cycle.effective_coefficient)
        table.headings.push_back(entry.first);
      for (const auto &[name, matrix] : {std::pair("value", K.value()),
                                         {"lower", K.lower},
                                         {"upper", K.upper}})
        for (std::size_t i = 0; i < n; ++i)
          {
            table.rows.push_back({i == 0 ? name : "", table.headings[2 + i]});
            for (std::size_t j = 0; j < n; ++j)
              table.rows.back().push_back(figure_text(
                std::abs(matrix[i][j]) >
                    1e-7 * std::sqrt(matrix[i][i]) * std::sqrt(matrix[j][j]) ?
                  matrix[i][j] :
                  0));
          }
      table.remark = "The bounds hold along every direction, and are at most " +
                     gap_text(K.gap()) + " apart.";
      if (const auto &axes = cycle.tensor_axes)
        table.remark += " x and y are the grid's own, " +
                        point_text((*axes)[0].data(), 3) + " and " +
                        point_text((*axes)[1].data(), 3) + ".";
      return table;
    }

    /**
     * Empty if all that conducts carries a flow, and is no single phase.
     */
    FigureTable
    phase_table(const CycleSummary &cycle)
    {
      FigureTable table{"Conducting volume",
                        {"along", "connected", "tortuosity", "lower", "upper"}};
      bool        is_telling = !cycle.tortuosity.empty();
      for (const auto &[axis, share] : cycle.connected_share)
        {
          is_telling = is_telling || share < 1 - 1e-9;
          table.rows.push_back(
            {axis, formatted("{:.6g} %", 100 * share), "", "", ""});
          if (const auto own = cycle.tortuosity.find(axis);
              own != cycle.tortuosity.end())
            table.rows.back() = {
              axis,
              table.rows.back()[1],
              figure_text(own->second.value()),
              figure_text(rounded(own->second.lower, 6, Rounding::down)),
              figure_text(rounded(own->second.upper, 6, Rounding::up))};
        }
      return is_telling ? table : FigureTable();
    }

    FigureTable
    coarse_table(const CoarseSummary &coarse, const Summary &summary)
    {
      FigureTable table{formatted("Coarse grid of {} x {}{} blocks",
                                  coarse.shape[0],
                                  coarse.shape[1],
                                  summary.dimension == 3 ?
                                    formatted(" x {}", coarse.shape[2]) :
                                    ""),
                        {"along", "least K", "greatest K"}};
      for (const auto &[axis, range] : coarse.ranges)
        table.rows.push_back(
          {axis, figure_text(range[0]), figure_text(range[1])});
      table.remark =
        formatted("{} blocks are active, with a pore volume of {}. Their "
                  "bounds ({}) are {} apart in the median, and at most {}.",
                  coarse.n_active,
                  figure_text(coarse.pore_volume),
                  summary.cycles.back().bound_caveats.empty() ? "guaranteed" :
                                                                "an estimate",
                  gap_text(coarse.median_gap),
                  gap_text(coarse.largest_gap));
      return table;
    }

    std::string
    text_in(const Figures &figures, const std::string &name)
    {
      const auto found = figures.find(name);
      return found == figures.end() ? "" : figure_text(found->second);
    }

    std::vector<FigureTable>
    reading_tables(const CycleSummary &cycle)
    {
      FigureTable values{"u on the boundaries",
                         {"boundary", "least", "greatest", "mean"}},
        probes{"Probes", {"probe", "u", "flux", "concentration"}},
        wells{"Wells", {"well", "rate in", "u", "volume in"}},
        tracer{"Tracer in what leaves",
               {"through", "concentration", "mean time of flight"}},
        totals{"Since the start",
               {"",
                cycle.well_volume.empty() && cycle.boundary_volume.empty() ?
                  "tracer" :
                  "volume"}};
      for (const auto &[name, u] : cycle.boundary_values)
        {
          // Round-off beside the range on the boundary says nothing.
          const auto text =
            [size = std::max(-u.least, u.greatest)](const double value) {
              return figure_text(std::abs(value) > 1e-12 * size ? value : 0);
            };
          values.rows.push_back(
            {name, text(u.least), text(u.greatest), text(u.mean)});
        }
      for (const auto &[name, probe] : cycle.probes)
        {
          double size = 0;
          for (const double component : probe.flux)
            size = std::hypot(size, component);
          std::vector<std::string> components;
          components.reserve(probe.flux.size());
          for (const double component : probe.flux)
            components.push_back(
              figure_text(std::abs(component) > 1e-7 * size ? component : 0));
          probes.rows.push_back({name,
                                 figure_text(probe.u),
                                 join(components, ", "),
                                 text_in(cycle.probe_concentration, name)});
        }
      for (const auto &[name, well] : cycle.wells)
        wells.rows.push_back({name,
                              figure_text(well.rate),
                              figure_text(well.u),
                              text_in(cycle.well_volume, name)});
      for (const auto &[name, value] : cycle.concentration)
        tracer.rows.push_back(
          {name,
           figure_text(
             std::abs(value) > 1e-12 * cycle.totals.at("greatest") ? value : 0),
           text_in(cycle.travel_time, name)});
      for (const auto &[name, volume] : cycle.boundary_volume)
        if (volume != 0)
          totals.rows.push_back({"out through " + name, figure_text(volume)});
      for (const auto &[name, amount] : cycle.totals)
        if (amount != 0 && !is_listed(name, "imbalance least greatest"))
          totals.rows.push_back({name, figure_text(amount)});
      if (cycle.totals.count("imbalance") > 0)
        totals.remark =
          formatted("They balance to {:.1g} of what has moved.",
                    std::max(cycle.totals.at("imbalance"), 1e-16));
      return {values, probes, wells, tracer, totals};
    }

    std::vector<FigureTable>
    budget_tables(const CycleSummary &cycle)
    {
      FigureTable sections{"Sections", {"section", "flow"}},
        materials{"Materials", {"material", "volume", "source", "mean u"}},
        budget{"Budget", {"", "in", "out"}};
      if (!cycle.budget)
        return {};
      const Budget::Entry total = cycle.budget->total();
      const auto          flow_text =
        [size = std::max(total.in, total.out)](const double value) {
          return figure_text(std::abs(value) > 1e-13 * size ? value : 0);
        };
      for (const auto &[name, flow] : cycle.section_flux)
        sections.rows.push_back({name, flow_text(flow)});
      for (const auto &[name, own] : cycle.materials)
        materials.rows.push_back({name,
                                  figure_text(own.volume),
                                  flow_text(own.source),
                                  figure_text(own.mean)});
      for (const auto &[name, entry] : cycle.budget->entries())
        if (entry.in + entry.out > 0)
          budget.rows.push_back(
            {name, flow_text(entry.in), flow_text(entry.out)});
      if (budget.rows.size() == 2)
        budget.rows.pop_back();
      return {sections, materials, budget};
    }
  } // namespace


  std::vector<FigureTable>
  figure_tables(const Summary &summary)
  {
    const CycleSummary      &cycle  = summary.cycles.back();
    std::vector<FigureTable> tables = reading_tables(cycle);
    for (FigureTable &table : budget_tables(cycle))
      tables.push_back(std::move(table));
    if (cycle.effective_tensor)
      tables.push_back(tensor_table(cycle));
    if (cycle.coarse_grid)
      tables.push_back(coarse_table(*cycle.coarse_grid, summary));
    tables.push_back(phase_table(cycle));
    tables.push_back({"Volume fractions", {"material", "fraction"}});
    for (const auto &[material, fraction] : cycle.volume_fraction)
      tables.back().rows.push_back({material, figure_text(fraction)});

    constexpr std::size_t most_rows = 40;
    for (FigureTable &table : tables)
      if (table.rows.size() > most_rows)
        {
          table.remark = formatted("{} more are in summary.json. {}",
                                   table.rows.size() - most_rows,
                                   table.remark);
          table.rows.resize(most_rows);
        }
    tables.erase(std::remove_if(
                   tables.begin(),
                   tables.end(),
                   [](const FigureTable &table) { return table.rows.empty(); }),
                 tables.end());
    return tables;
  }
} // namespace saltus::report
