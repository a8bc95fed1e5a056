#include <saltus/base/config.h>
#include <saltus/report/summary.h>

#include <nlohmann/json.hpp>

#include <ostream>

#include "base/text.h"
#include "report/earlier_output.h"
#include "report/figure_sets.h"

namespace saltus
{
  namespace
  {
    using Json = nlohmann::ordered_json;

    Json
    cycle_json(const CycleSummary &cycle, const unsigned int dimension)
    {
      // An ordered object searches all its keys for each new one, so only the
      // outermost keys keep their order.
      std::vector<std::string> keys;
      nlohmann::json           sorted;
      for (report::FigureSet &set : report::figure_sets(cycle, dimension))
        for (auto &[key, value] : set.figures)
          {
            if (!sorted.contains(key[0]))
              keys.push_back(key[0]);
            nlohmann::json *place = &sorted;
            for (const std::string &part : key)
              place = &(*place)[part];
            *place = std::move(value);
          }
      Json json;
      for (const std::string &key : keys)
        json[key] = sorted[key];
      return json;
    }
  } // namespace


  void
  History::add_row(const SolutionFigures &step)
  {
    // The first and the last part of the keys, in the order of the columns.
    constexpr std::array<std::pair<std::string_view, std::string_view>, 10>
                                        kinds = {{{"time", ""},
                                                  {"totals", ""},
                                                  {"concentration", ""},
                                                  {"boundary_flux", ""},
                                                  {"section_flux", ""},
                                                  {"boundary_volume", ""},
                                                  {"well_volume", ""},
                                                  {"wells", ""},
                                                  {"probes", "u"},
                                                  {"probes", "concentration"}}};
    const std::deque<report::FigureSet> sets  = report::figure_sets({step}, 0);
    std::vector<double>                &row   = rows.emplace_back();
    for (const auto &[first, last] : kinds)
      for (const report::FigureSet &set : sets)
        for (const auto &[key, value] : set.figures)
          if (key.front() == first && (last.empty() || key.back() == last) &&
              value.is_number())
            {
              row.push_back(value.get<double>());
              if (rows.size() == 1)
                columns.push_back(join(key, "."));
            }
  }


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
      json["cycles"].push_back(cycle_json(cycle, summary.dimension));
    for (const char *key : {"effective_coefficient",
                            "effective_tensor",
                            "volume_fraction",
                            "connected_share",
                            "tortuosity",
                            "coarse_grid",
                            "assumptions"})
      if (!summary.cycles.empty() && json["cycles"].back().contains(key))
        json[key] = Json(json["cycles"].back()[key]);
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
    for (const auto &[name, area] : summary.interface_areas)
      json["interface_area"][name] = {{"area", area.smooth},
                                      {"area_of_voxel_faces", area.of_steps}};
    json["unused"]           = summary.unused;
    json["files"]            = summary.files;
    json["checksums"]        = nlohmann::json(summary.checksums);
    json["warnings"]         = summary.warnings;
    json["peak_memory_mb"]   = summary.peak_memory_mb;
    json["summary_checksum"] = "";
    out << with_own_checksum(
      json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
  }
} // namespace saltus
