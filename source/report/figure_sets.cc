#include "report/figure_sets.h"

#include "base/text.h"
#include "report/numbers.h"

namespace saltus::report
{
  namespace
  {
    std::string
    figure_text(const double value, const double round_off = 0)
    {
      return std::isinf(value) ?
               "infinite" :
               formatted("{:.6g}", std::abs(value) <= round_off ? 0 : value);
    }

    std::string
    gap_text(const double gap)
    {
      return gap < 9.9 ? formatted("{:.3g} %", 100 * gap) : "large";
    }


    using Sets = std::deque<FigureSet>;

    FigureSet &
    new_table(Sets &sets, std::string title, std::vector<std::string> headings)
    {
      return sets.emplace_back(FigureSet{std::move(title),
                                         std::move(headings),
                                         {},
                                         {},
                                         {},
                                         {},
                                         sets.front().errors});
    }

    nlohmann::json
    with_value(const Enclosure &bounds)
    {
      return {{"value", bounds.value()},
              {"lower", bounds.lower},
              {"upper", bounds.upper}};
    }

    /**
     * The figures that head the terminal and the report, each in a layout of
     * its own.
     */
    void
    add_headline(FigureSet &set, const CycleSummary &cycle)
    {
      set.add({"cells"}, cycle.n_cells);
      set.add({"dofs"}, cycle.n_dofs);
      set.add({"iterations"}, cycle.iterations);
      set.add({"residual"}, cycle.residual);
      if (cycle.n_pieces)
        set.add({"pieces"}, *cycle.n_pieces);
      if (cycle.time)
        {
          set.add({"time"}, *cycle.time);
          set.add({"steps"}, cycle.n_steps);
        }
      for (const auto &[norm, error] : cycle.errors)
        set.add({"errors", norm}, error);

      set.add({"boundary_flux"}, nlohmann::json::object());
      for (const auto &[name, flux] : cycle.boundary_flux)
        set.add({"boundary_flux", name}, flux);
      for (const auto &[name, bounds] : cycle.boundary_flux_bounds)
        set.add({"boundary_flux_bounds", name},
                {{"lower", bounds.lower}, {"upper", bounds.upper}});
      set.add({"boundary_size"}, cycle.boundary_size);
      set.add({"mass_balance"}, cycle.mass_balance);

      for (const auto &[axis, k] : cycle.effective_coefficient)
        set.add({"effective_coefficient", axis}, with_value(k));
      for (const auto &[axis, specimen] : cycle.specimens)
        {
          set.add({"effective_coefficient", axis, "length"}, specimen.length);
          set.add({"effective_coefficient", axis, "cross_section"},
                  specimen.cross_section);
        }
    }

    void
    add_errors(FigureSet &set, const CycleSummary &cycle)
    {
      for (const auto &[key, figure] :
           {std::pair("error_bound", cycle.error_bound),
            {"error_indicator", cycle.error_indicator},
            {"relative_error", cycle.relative_error},
            {"flow_gap", cycle.flow_gap},
            {"missed_volume", cycle.missed_volume},
            {"shape_error", cycle.shape_error}})
        if (figure)
          set.add({key}, *figure);
      if (cycle.error_bound || cycle.coarse_grid ||
          !cycle.effective_coefficient.empty())
        {
          set.add({"bound_guaranteed"}, cycle.bound_caveats.empty());
          set.add({"sampled"}, cycle.sampled);
        }
      if (!cycle.bound_caveats.empty())
        set.add({"bound_caveats"}, cycle.bound_caveats);
      if (!cycle.assumptions.empty())
        set.add({"assumptions"}, cycle.assumptions);
    }

    void
    add_readings(Sets &sets, const CycleSummary &cycle)
    {
      FigureSet &values = new_table(
        sets, "u on the boundaries", {"boundary", "least", "greatest", "mean"});
      for (const auto &[name, u] : cycle.boundary_values)
        for (const auto &[key, value] : {std::pair("least", u.least),
                                         {"greatest", u.greatest},
                                         {"mean", u.mean}})
          values.add({"boundary_values", name, key},
                     value,
                     name,
                     key,
                     1e-12 * std::max(-u.least, u.greatest));

      FigureSet &probes =
        new_table(sets, "Probes", {"probe", "u", "flux", "concentration"});
      for (const auto &[name, probe] : cycle.probes)
        {
          probes.add({"probes", name, "u"}, probe.u, name, "u");
          double length = 0;
          for (const double component : probe.flux)
            length = std::hypot(length, component);
          probes.add({"probes", name, "flux"},
                     std::isinf(length) ? nlohmann::json() :
                                          nlohmann::json(probe.flux));
          std::vector<std::string> components;
          components.reserve(probe.flux.size());
          for (const double component : probe.flux)
            components.push_back(
              text_in_place(cycle.accuracy, {"probes", name, "flux"}, component)
                .value_or(figure_text(component, 1e-7 * length)));
          probes.show(name,
                      "flux",
                      std::isinf(length) ? components[0] :
                                           join(components, ", "));
        }
      for (const auto &[name, value] : cycle.probe_concentration)
        probes.add(
          {"probes", name, "concentration"}, value, name, "concentration");

      FigureSet &wells =
        new_table(sets, "Wells", {"well", "rate in", "u", "volume in"});
      for (const auto &[name, well] : cycle.wells)
        {
          wells.add({"wells", name, "rate"}, well.rate, name, "rate in");
          wells.add({"wells", name, "u"}, well.u, name, "u");
        }
      for (const auto &[name, volume] : cycle.well_volume)
        wells.add({"well_volume", name}, volume, name, "volume in");
    }

    void
    add_time(Sets &sets, const CycleSummary &cycle)
    {
      FigureSet &tracer =
        new_table(sets,
                  "Tracer in what leaves",
                  {"through", "concentration", "mean time of flight"});
      for (const auto &[name, value] : cycle.concentration)
        tracer.add({"concentration", name},
                   value,
                   name,
                   "concentration",
                   1e-12 * cycle.totals.at("greatest"));
      for (const auto &[name, time] : cycle.travel_time)
        tracer.add({"travel_time", name}, time, name, "mean time of flight");

      const char *amount =
        cycle.well_volume.empty() && cycle.boundary_volume.empty() ? "tracer" :
                                                                     "volume";
      FigureSet &totals = new_table(sets, "Since the start", {"", amount});
      for (const auto &[name, volume] : cycle.boundary_volume)
        {
          totals.add({"boundary_volume", name}, volume);
          if (volume != 0)
            totals.show("out through " + name, amount, figure_text(volume));
        }
      for (const auto &[name, total] : cycle.totals)
        {
          totals.add({"totals", name}, total);
          if (name == "imbalance")
            totals.remark =
              formatted("They balance to {:.1g} of what has moved.",
                        std::max(total, 1e-16));
          else if (total != 0 && name != "least" && name != "greatest")
            totals.show(name, amount, figure_text(total));
        }
    }

    void
    add_budget(Sets &sets, const CycleSummary &cycle)
    {
      const Budget::Entry total = cycle.budget.value_or(Budget()).total();
      const double        round_off =
        std::isinf(total.in) ? 0 : 1e-13 * std::max(total.in, total.out);

      FigureSet &sections = new_table(sets, "Sections", {"section", "flow"});
      for (const auto &[name, flow] : cycle.section_flux)
        sections.add({"section_flux", name}, flow, name, "flow", round_off);

      FigureSet &materials = new_table(
        sets,
        "Materials",
        {"material", "volume", "source", "mean u", "least", "greatest"});
      for (const auto &[name, material] : cycle.materials)
        {
          materials.add(
            {"materials", name, "volume"}, material.volume, name, "volume");
          materials.add({"materials", name, "source"},
                        material.source,
                        name,
                        "source",
                        round_off);
          materials.add(
            {"materials", name, "mean"}, material.mean, name, "mean u");
          for (const auto &[end, value, place] :
               {std::tuple(
                  std::string("least"), material.least, &material.least_at),
                {"greatest", material.greatest, &material.greatest_at}})
            {
              materials.add({"materials", name, end},
                            value,
                            name,
                            end,
                            std::isinf(material.greatest - material.least) ?
                              0 :
                              1e-12 *
                                std::max(-material.least, material.greatest));
              materials.add({"materials", name, end + "_at"}, *place);
            }
        }

      if (!cycle.budget)
        return;
      FigureSet &budget = new_table(sets, "Budget", {"", "in", "out"});
      for (const auto &[name, entry] : cycle.budget->entries())
        for (const auto &[way, flow] :
             {std::pair("in", entry.in), {"out", entry.out}})
          {
            budget.add({"budget", name, way}, flow);
            if (entry.in + entry.out > 0)
              budget.show(name, way, figure_text(flow, round_off));
          }
      // The total of one row is that row.
      if (budget.rows.size() == 2)
        budget.rows.pop_back();
    }

    void
    add_tensor(Sets &sets, const TensorEnclosure &K, const CycleSummary &cycle)
    {
      const std::size_t n       = cycle.effective_coefficient.size();
      const auto        rows_of = [n](const TensorEnclosure::Matrix &matrix) {
        std::vector<std::vector<double>> rows(n);
        for (std::size_t i = 0; i < n; ++i)
          rows[i].assign(matrix[i].data(), matrix[i].data() + n);
        return rows;
      };
      FigureSet &set = new_table(sets, "Effective tensor", {"", ""});
      for (const auto &entry : cycle.effective_coefficient)
        set.headings.push_back(entry.first);
      for (const auto &[name, matrix] : {std::pair("value", K.value()),
                                         {"lower", K.lower},
                                         {"upper", K.upper}})
        {
          set.add({"effective_tensor", name}, rows_of(matrix));
          const auto error = cycle.accuracy.find({"effective_tensor", name});
          for (std::size_t i = 0; i < n && (error == cycle.accuracy.end() ||
                                            error->second.meets_tolerance);
               ++i)
            {
              set.rows.push_back({i == 0 ? name : "", set.headings[2 + i]});
              for (std::size_t j = 0; j < n; ++j)
                set.rows.back().push_back(figure_text(
                  matrix[i][j],
                  1e-7 * std::sqrt(matrix[i][i]) * std::sqrt(matrix[j][j])));
            }
        }
      set.add({"effective_tensor", "gap"}, K.gap());
      set.remark = formatted(
        "The bounds hold along every direction, and are at most {} apart.",
        gap_text(K.gap()));
      if (const auto &axes = cycle.tensor_axes)
        {
          set.add({"effective_tensor", "axes"}, rows_of(*axes));
          set.remark += formatted(" x and y are the grid's own, {} and {}.",
                                  point_text((*axes)[0].data(), 3),
                                  point_text((*axes)[1].data(), 3));
        }
    }

    void
    add_coarse_grid(Sets                &sets,
                    const CoarseSummary &coarse,
                    const unsigned int   dimension,
                    const bool           is_guaranteed)
    {
      FigureSet &set = new_table(
        sets,
        formatted("Coarse grid of {} x {}{} blocks",
                  coarse.shape[0],
                  coarse.shape[1],
                  dimension == 3 ? formatted(" x {}", coarse.shape[2]) : ""),
        {"along", "least K", "greatest K"});
      set.add({"coarse_grid"},
              {{"shape", coarse.shape},
               {"active", coarse.n_active},
               {"pore_volume", coarse.pore_volume},
               {"largest_gap", coarse.largest_gap},
               {"median_gap", coarse.median_gap},
               {"ranges", coarse.ranges}});
      for (const auto &[axis, range] : coarse.ranges)
        set.rows.push_back(
          {axis, figure_text(range[0]), figure_text(range[1])});
      set.remark =
        formatted("{} blocks are active, with a pore volume of {}. Their "
                  "bounds ({}) are {} apart in the median, and at most {}.",
                  coarse.n_active,
                  figure_text(coarse.pore_volume),
                  is_guaranteed ? "guaranteed" : "an estimate",
                  gap_text(coarse.median_gap),
                  gap_text(coarse.largest_gap));
    }

    void
    add_phases(Sets &sets, const CycleSummary &cycle)
    {
      FigureSet &set =
        new_table(sets,
                  "Conducting volume",
                  {"along", "connected", "tortuosity", "lower", "upper"});
      bool is_all_connected = true;
      for (const auto &[axis, share] : cycle.connected_share)
        {
          set.add({"connected_share", axis}, share);
          set.show(axis, "connected", formatted("{:.6g} %", 100 * share));
          is_all_connected = is_all_connected && share >= 1 - 1e-9;
        }
      for (const auto &[axis, bounds] : cycle.tortuosity)
        {
          set.add({"tortuosity", axis}, with_value(bounds));
          set.show(axis,
                   "tortuosity",
                   text_in_place(cycle.accuracy,
                                 {"tortuosity", axis, "value"},
                                 bounds.value(),
                                 bounds)
                     .value_or(figure_text(bounds.value())));
          set.show(axis,
                   "lower",
                   figure_text(rounded(bounds.lower, 6, Rounding::down)));
          set.show(
            axis, "upper", figure_text(rounded(bounds.upper, 6, Rounding::up)));
        }
      if (is_all_connected && cycle.tortuosity.empty())
        set.rows.clear();

      FigureSet &fractions =
        new_table(sets, "Volume fractions", {"material", "fraction"});
      for (const auto &[material, fraction] : cycle.volume_fraction)
        fractions.add(
          {"volume_fraction", material}, fraction, material, "fraction");
    }

    /** The error of each figure, with the worst of each kind as a table, and
     * the steps that led there. */
    void
    add_accuracy(Sets &sets, const CycleSummary &cycle)
    {
      FigureSet &set = new_table(sets, "Largest errors", {"of", "error", ""});
      std::map<std::string, FigureError> worst;
      for (const auto &[key, entry] : cycle.accuracy)
        {
          FigureKey path = key;
          path.insert(path.begin(), "accuracy");
          set.add(path,
                  {{"error", entry.error}, {"guaranteed", entry.guaranteed}});
          const bool is_flow =
            key[0] == "boundary_flux" || key.back() == "rate";
          const char *kind =
            is_flow                                    ? "flows" :
            key[0] == "section_flux"                   ? "sections" :
            key.back() == "flux"                       ? "fluxes at probes" :
            key.back() == "mean"                       ? "means of u" :
            key[0] == "coarse_grid" && key.size() == 2 ? "pore volume" :
            is_listed(key.back(), "least greatest u")  ? "u at points" :
                                                         "coefficients";
          if (std::isinf(entry.error) && entry.meets_tolerance)
            continue;
          FigureError &own = worst.try_emplace(kind, entry).first->second;
          own              = {0,
                              own.guaranteed && entry.guaranteed,
                              std::max(own.relative, entry.relative)};
        }
      for (const auto &[kind, entry] : worst)
        {
          set.show(kind,
                   "error",
                   std::isinf(entry.relative) ?
                     "unknown" :
                   entry.relative < 1e-7 ?
                     "none" :
                     gap_text(rounded(entry.relative, 2, Rounding::up)));
          set.show(kind,
                   "",
                   std::isinf(entry.relative) ? "" :
                   entry.guaranteed           ? "guaranteed" :
                                                "estimated");
        }

      nlohmann::json steps;
      for (const Improvement &step : cycle.improvements)
        steps.push_back({{"method", step.method},
                         {"degree", step.degree},
                         {"pieces", step.n_pieces},
                         {"dofs", step.n_dofs},
                         {"error", step.error},
                         {"seconds", step.seconds}});
      if (!steps.empty())
        set.add({"improvements"}, steps);
      if (cycle.needed_unknowns)
        set.add({"needed_unknowns"}, *cycle.needed_unknowns);
    }

    /**
     * The figures that the method and its solver give of themselves.
     */
    void
    add_statistics(FigureSet &set, const SolveStatistics &statistics)
    {
      for (const auto &[key, spectrum] : statistics.spectra)
        {
          std::vector<double> effective;
          for (unsigned int m = 1; m < spectrum.smallest.size(); ++m)
            effective.push_back(spectrum.effective_condition(m));
          set.add({key},
                  {{"condition", spectrum.effective_condition(0)},
                   {"effective_condition", effective},
                   {"smallest", spectrum.smallest},
                   {"largest", spectrum.largest},
                   {"converged", spectrum.converged}});
        }
      for (const auto &[key, figures] : statistics.details)
        set.add({key}, figures);
      const Times &times = statistics.times;
      set.add({"times"},
              {{"mesh", times.mesh},
               {"assembly", times.assembly},
               {"setup", times.setup},
               {"solve", times.solve},
               {"flux", times.flux},
               {"bound", times.bound},
               {"output", times.output}});
    }
  } // namespace


  void
  FigureSet::add(Key key, nlohmann::json value)
  {
    figures.emplace_back(std::move(key), std::move(value));
  }


  void
  FigureSet::add(Key                key,
                 const double       value,
                 const std::string &row,
                 const std::string &heading,
                 const double       round_off)
  {
    show(row,
         heading,
         text_in_place(*errors, key, value)
           .value_or(figure_text(value, round_off)));
    add(std::move(key), value);
  }


  void
  FigureSet::show(const std::string &row,
                  const std::string &heading,
                  std::string        text)
  {
    const auto [number, is_new] = row_numbers.emplace(row, rows.size());
    if (is_new)
      rows.emplace_back(headings.size())[0] = row;
    rows[number->second].at(
      std::find(headings.begin(), headings.end(), heading) - headings.begin()) =
      std::move(text);
  }


  std::optional<std::string>
  text_in_place(const std::map<FigureKey, FigureError> &errors,
                const FigureKey                        &key,
                const double                            value,
                const std::optional<Enclosure>         &bounds)
  {
    if (std::isinf(value))
      return "infinite";
    const auto found = errors.find(key);
    if (found == errors.end() || std::isinf(found->second.error))
      return {};

    // Far from its datum, a value needs more digits to show a ten-thousandth of
    // the spread.
    if (const double size = found->second.spread; found->second.meets_tolerance)
      return size > 0 && std::abs(value) > 10 * size ?
               std::optional(formatted(
                 "{:.{}g}",
                 value,
                 std::min(
                   15,
                   5 + static_cast<int>(std::log10(std::abs(value) / size))))) :
               std::nullopt;
    const auto [lower, upper] = bounds.value_or(
      Enclosure{value - found->second.error, value + found->second.error});
    return enclosure_text(lower, upper);
  }


  std::string
  tolerance_text(const Summary &summary, const std::string &space)
  {
    const CycleSummary &cycle = summary.cycles.back();
    if (cycle.time)
      return formatted(
        "The tolerance of {:g} % is not checked in a study in time.",
        100 * summary.tolerance);
    std::string verdict = formatted("The tolerance of {:g} % was {}met.",
                                    100 * summary.tolerance,
                                    summary.tolerance_met ? "" : "NOT ");
    if (!cycle.needed_unknowns || cycle.improvements.empty())
      return verdict;

    // The time and the memory grow as the unknowns do.
    const double unknowns = *cycle.needed_unknowns,
                 growth   = unknowns / static_cast<double>(
                                       cycle.coarse_grid ?
                                           unknowns * summary.tolerance /
                                           cycle.improvements.back().error :
                                           cycle.n_dofs);
    if (!(unknowns < 2e9))
      return verdict + space + "No budget is likely to be enough for it.";
    return formatted("{}{}It would take a Study/Maximum unknowns of about "
                     "{:.2g},{}and about {:.2g} times the time of this run{}.",
                     verdict,
                     space,
                     rounded(unknowns, 2, Rounding::up),
                     space,
                     std::max(growth, 2.),
                     cycle.coarse_grid ?
                       "" :
                       formatted(", with {:.2g} GB of memory",
                                 std::max(0.1, 1.5e-6 * unknowns)));
  }


  std::deque<FigureSet>
  figure_sets(const CycleSummary &cycle, const unsigned int dimension)
  {
    Sets sets;
    sets.emplace_back().errors = &cycle.accuracy;
    add_headline(sets.back(), cycle);
    add_errors(sets.back(), cycle);
    add_readings(sets, cycle);
    add_time(sets, cycle);
    add_budget(sets, cycle);
    if (cycle.effective_tensor)
      add_tensor(sets, *cycle.effective_tensor, cycle);
    if (cycle.coarse_grid)
      add_coarse_grid(
        sets, *cycle.coarse_grid, dimension, cycle.bound_caveats.empty());
    add_phases(sets, cycle);
    add_accuracy(sets, cycle);
    add_statistics(sets.emplace_back(), cycle);
    return sets;
  }


  std::vector<FigureSet>
  figure_tables(const Summary &summary)
  {
    constexpr std::size_t  most_rows = 40;
    std::vector<FigureSet> tables;
    for (FigureSet &set : figure_sets(summary.cycles.back(), summary.dimension))
      {
        if (set.rows.size() > most_rows)
          {
            set.remark = formatted("{} more are in summary.json. {}",
                                   set.rows.size() - most_rows,
                                   set.remark);
            set.rows.resize(most_rows);
          }
        if (!set.rows.empty())
          tables.push_back(std::move(set));
      }
    return tables;
  }
} // namespace saltus::report
