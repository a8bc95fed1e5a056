#include <saltus/base/config.h>
#include <saltus/report/summary.h>

#include <nlohmann/json.hpp>

#include <ostream>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    using Json = nlohmann::ordered_json;

    Json
    spectrum_json(const Spectrum &spectrum)
    {
      std::vector<double> effective;
      for (unsigned int m = 1; m < spectrum.smallest.size(); ++m)
        effective.push_back(spectrum.effective_condition(m));
      return {{"condition", spectrum.effective_condition(0)},
              {"effective_condition", effective},
              {"smallest", spectrum.smallest},
              {"largest", spectrum.largest},
              {"converged", spectrum.converged}};
    }

    Json
    enclosure_json(const Enclosure &bounds)
    {
      return {{"value", bounds.value()},
              {"lower", bounds.lower},
              {"upper", bounds.upper}};
    }

    Json
    tensor_json(const CycleSummary &cycle)
    {
      const std::size_t n    = cycle.effective_coefficient.size();
      const auto        rows = [n](const TensorEnclosure::Matrix &matrix) {
        std::vector<std::vector<double>> result(n);
        for (std::size_t i = 0; i < n; ++i)
          result[i].assign(matrix[i].data(), matrix[i].data() + n);
        return result;
      };
      const TensorEnclosure &K    = cycle.effective_tensor.value();
      Json                   json = {{"value", rows(K.value())},
                                     {"lower", rows(K.lower)},
                                     {"upper", rows(K.upper)},
                                     {"gap", K.gap()}};
      if (cycle.tensor_axes)
        json["axes"] = rows(*cycle.tensor_axes);
      return json;
    }

    /**
     * What upscaling gives beside the coefficients.
     */
    void
    add_medium(Json &json, const CycleSummary &cycle)
    {
      if (cycle.effective_tensor)
        json["effective_tensor"] = tensor_json(cycle);
      for (const auto &[key, figures] :
           {std::pair("volume_fraction", &cycle.volume_fraction),
            {"connected_share", &cycle.connected_share}})
        if (!figures->empty())
          json[key] = *figures;
      for (const auto &[axis, bounds] : cycle.tortuosity)
        json["tortuosity"][axis] = enclosure_json(bounds);
      if (const std::optional<CoarseSummary> &coarse = cycle.coarse_grid)
        json["coarse_grid"] = {{"shape", coarse->shape},
                               {"active", coarse->n_active},
                               {"pore_volume", coarse->pore_volume},
                               {"largest_gap", coarse->largest_gap},
                               {"median_gap", coarse->median_gap},
                               {"ranges", coarse->ranges}};
      if (!cycle.assumptions.empty())
        json["assumptions"] = cycle.assumptions;
    }

    Json
    effective_coefficient_json(const CycleSummary &cycle)
    {
      Json json;
      for (const auto &[axis, k] : cycle.effective_coefficient)
        json[axis] = enclosure_json(k);
      for (const auto &[axis, specimen] : cycle.specimens)
        {
          json[axis]["length"]        = specimen.length;
          json[axis]["cross_section"] = specimen.cross_section;
        }
      return json;
    }


    void
    add_readings(Json &json, const CycleSummary &cycle)
    {
      std::map<std::string, std::map<std::string, Json>> groups;
      for (const auto &[name, u] : cycle.boundary_values)
        groups["boundary_values"][name] = {
          {"least", u.least}, {"greatest", u.greatest}, {"mean", u.mean}};
      for (const auto &[name, probe] : cycle.probes)
        groups["probes"][name] = {{"u", probe.u}, {"flux", probe.flux}};
      for (const auto &[name, value] : cycle.probe_concentration)
        groups["probes"][name]["concentration"] = value;
      for (const auto &[name, well] : cycle.wells)
        groups["wells"][name] = {{"rate", well.rate}, {"u", well.u}};
      for (const auto &[name, own] : cycle.materials)
        groups["materials"][name] = {
          {"volume", own.volume}, {"source", own.source}, {"mean", own.mean}};
      if (cycle.budget)
        for (const auto &[name, entry] : cycle.budget->entries())
          groups["budget"][name] = {{"in", entry.in}, {"out", entry.out}};
      for (const auto &[key, group] : groups)
        json[key] = group;
      if (cycle.time)
        {
          json["time"]  = *cycle.time;
          json["steps"] = cycle.n_steps;
        }
      for (const auto &[key, figures] :
           {std::pair("boundary_volume", &cycle.boundary_volume),
            {"well_volume", &cycle.well_volume},
            {"section_flux", &cycle.section_flux},
            {"totals", &cycle.totals},
            {"concentration", &cycle.concentration},
            {"travel_time", &cycle.travel_time}})
        if (!figures->empty())
          json[key] = *figures;
    }


    Json
    cycle_json(const CycleSummary &cycle)
    {
      Json json = {{"cells", cycle.n_cells},
                   {"dofs", cycle.n_dofs},
                   {"iterations", cycle.iterations},
                   {"residual", cycle.residual}};
      if (cycle.n_pieces)
        json["pieces"] = *cycle.n_pieces;
      if (!cycle.errors.empty())
        json["errors"] = cycle.errors;
      json["boundary_flux"] = cycle.boundary_flux;
      // An ordered object would search all its keys for each new one.
      std::map<std::string, Json> all_bounds;
      for (const auto &[name, bounds] : cycle.boundary_flux_bounds)
        all_bounds[name] = {{"lower", bounds.lower}, {"upper", bounds.upper}};
      if (!all_bounds.empty())
        json["boundary_flux_bounds"] = all_bounds;
      json["boundary_size"] = cycle.boundary_size;
      json["mass_balance"]  = cycle.mass_balance;
      add_readings(json, cycle);
      for (const auto &[key, figure] :
           {std::pair("error_bound", cycle.error_bound),
            {"error_indicator", cycle.error_indicator},
            {"relative_error", cycle.relative_error},
            {"flow_gap", cycle.flow_gap},
            {"missed_volume", cycle.missed_volume},
            {"shape_error", cycle.shape_error}})
        if (figure)
          json[key] = *figure;
      if (!cycle.effective_coefficient.empty())
        json["effective_coefficient"] = effective_coefficient_json(cycle);
      add_medium(json, cycle);
      if (cycle.error_bound || cycle.coarse_grid ||
          !cycle.effective_coefficient.empty())
        {
          json["bound_guaranteed"] = cycle.bound_caveats.empty();
          json["sampled"]          = cycle.sampled;
        }
      if (!cycle.bound_caveats.empty())
        json["bound_caveats"] = cycle.bound_caveats;
      for (const auto &[key, spectrum] : cycle.spectra)
        json[key] = spectrum_json(spectrum);
      for (const auto &[key, figures] : cycle.details)
        json[key] = figures;
      const Times &times = cycle.times;
      json["times"]      = {{"mesh", times.mesh},
                            {"assembly", times.assembly},
                            {"setup", times.setup},
                            {"solve", times.solve},
                            {"flux", times.flux},
                            {"bound", times.bound},
                            {"output", times.output}};
      return json;
    }
  } // namespace


  void
  write_csv(std::ostream &out, const History &history)
  {
    std::vector<std::string> cells;
    for (const std::string &name : history.columns)
      {
        std::string text;
        for (const char c : name)
          text.append(c == '"' ? 2 : 1, c);
        cells.push_back(name.find_first_of(",;\"") == std::string::npos ?
                          name :
                          '"' + text + '"');
      }
    out << join(cells, ",") << '\n';
    for (const std::vector<double> &row : history.rows)
      for (std::size_t i = 0; i < row.size(); ++i)
        out << exact_text(row[i] + 0.) << (i + 1 < row.size() ? ',' : '\n');
  }


  void
  write_json(std::ostream &out, const Summary &summary)
  {
    Json json = {{"format", 1},
                 {"version", SALTUS_VERSION},
                 {"method", summary.method},
                 {"degree", summary.degree},
                 {"dimension", summary.dimension},
                 {"ranks", summary.ranks},
                 {"study", summary.study},
                 {"cycles", Json::array()}};
    for (const CycleSummary &cycle : summary.cycles)
      json["cycles"].push_back(cycle_json(cycle));
    if (!summary.cycles.empty() &&
        !summary.cycles.back().effective_coefficient.empty())
      json["effective_coefficient"] =
        effective_coefficient_json(summary.cycles.back());
    if (!summary.cycles.empty())
      add_medium(json, summary.cycles.back());
    if (summary.is_axial)
      json["symmetry"] = "axial";
    if (summary.unfinished)
      json["unfinished"] = true;
    if (summary.tolerance > 0)
      json["tolerance_met"] = summary.tolerance_met;
    json["coefficient_sources"] = Json::array();
    for (const CoefficientSource &source : summary.coefficient_sources)
      json["coefficient_sources"].push_back({{"origin", source.origin},
                                             {"least", source.least},
                                             {"greatest", source.greatest}});
    json["unused"]         = summary.unused;
    json["files"]          = summary.files;
    json["warnings"]       = summary.warnings;
    json["peak_memory_mb"] = summary.peak_memory_mb;
    out << json.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  }
} // namespace saltus
