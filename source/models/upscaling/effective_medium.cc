#include <saltus/models/effective_medium.h>

#include "base/text.h"
#include "models/upscaling/medium_figures.h"

namespace saltus
{
  namespace
  {
    /**
     * Equal values that follow each other are counted, and no line is longer
     * than simulators read.
     */
    void
    write_keyword(std::ostream              &out,
                  const char                *keyword,
                  const std::vector<double> &values)
    {
      out << '\n' << keyword << '\n';
      std::string line;
      for (std::size_t i = 0, end = 0; i < values.size(); i = end)
        {
          while (end < values.size() && (end == i || values[end] == values[i]))
            ++end;
          line += (end > i + 1 ? formatted(" {}*", end - i) : " ") +
                  exact_text(values[i]);
          if (line.size() > 80)
            {
              out << line << '\n';
              line.clear();
            }
        }
      out << line << " /\n";
    }

    CoarseSummary
    summary_of(const CoarseModel &model)
    {
      CoarseSummary       summary{model.grid.shape};
      std::vector<double> gaps = {0};
      for (unsigned int block = 0; block < model.blocks.size(); ++block)
        {
          const CoarseModel::Block &figures = model.blocks[block];
          summary.largest_gap = std::max(summary.largest_gap, figures.gap);
          if (!model.is_active(block))
            continue;
          gaps.resize(++summary.n_active);
          gaps.back() = figures.gap;
          summary.pore_volume += figures.pore_volume;
          for (unsigned int d = 0; d < model.dimension; ++d)
            {
              const double           k = figures.coefficients[d].value();
              std::array<double, 2> &range =
                summary.ranges
                  .try_emplace(std::string{"xyz"[d]}, std::array{k, k})
                  .first->second;
              range = {std::min(range[0], k), std::max(range[1], k)};
            }
        }
      std::sort(gaps.begin(), gaps.end());
      summary.median_gap = gaps[gaps.size() / 2];
      return summary;
    }

  } // namespace


  double
  EffectiveMedium::gap() const
  {
    double largest = tensor ? tensor->gap() : 0;
    for (const auto &entry : coefficients)
      largest = entry.second.gap() <= largest ? largest : entry.second.gap();
    return largest;
  }


  double
  EffectiveMedium::error() const
  {
    double worst = tensor ? std::sqrt(1 + tensor->gap()) - 1 : 0;
    for (const auto &entry : coefficients)
      if (const double own =
            internal::error_of(entry.second, internal::least_size(*this))
              .relative;
          std::isfinite(entry.second.lower) && !(own <= worst))
        worst = own;
    return std::isnan(worst) ? HUGE_VAL : worst;
  }


  void
  EffectiveMedium::set_tensor(const TensorEnclosure &bounds,
                              const unsigned int     dimension)
  {
    tensor = bounds;
    for (unsigned int d = 0; d < dimension; ++d)
      coefficients[d] = {bounds.lower[d][d], bounds.upper[d][d]};
  }


  std::optional<Enclosure>
  EffectiveMedium::tortuosity(const unsigned int axis, const double k) const
  {
    const Enclosure &own = coefficients.at(axis);
    if (!(own.lower > 0))
      return {};
    return Enclosure{conducting_fraction * k / own.upper,
                     conducting_fraction * k / own.lower};
  }


  bool
  CoarseModel::is_active(const unsigned int block) const
  {
    return blocks[block].pore_volume != 0 && grid.thickness(block) > 0;
  }


  double
  CoarseModel::porosity(const unsigned int block) const
  {
    return is_active(block) ? blocks[block].pore_volume / grid.volume(block) :
                              0;
  }


  std::vector<unsigned int>
  CoarseModel::axes_with_multipliers() const
  {
    std::vector<unsigned int> axes;
    for (unsigned int d = 0; d < dimension; ++d)
      if (std::any_of(blocks.begin(), blocks.end(), [d](const Block &block) {
            return block.multipliers[d] != 1;
          }))
        axes.push_back(d);
    return axes;
  }


  void
  CoarseModel::write_csv(std::ostream &out) const
  {
    out << (dimension == 2 ? "i,j" : "i,j,k");
    for (unsigned int d = 0; d < dimension; ++d)
      out << ",k"
          << "xyz"[d] << ",k"
          << "xyz"[d] << "_lower,k"
          << "xyz"[d] << "_upper";
    const std::size_t n_couplings = !has_tensors ? 0 : dimension == 2 ? 1 : 3;
    const std::array<std::array<unsigned int, 2>, 3> couplings = {
      {{0, 1}, {0, 2}, {1, 2}}};
    for (std::size_t c = 0; c < n_couplings; ++c)
      for (const char *suffix : {"", "_lower", "_upper"})
        out << ",k"
            << "xyz"[couplings[c][0]] << "xyz"[couplings[c][1]] << suffix;
    out << ",porosity";
    const std::vector<unsigned int> multiplied = axes_with_multipliers();
    for (const unsigned int d : multiplied)
      out << ",mult"
          << "xyz"[d];
    out << '\n';

    for (unsigned int block = 0; block < blocks.size(); ++block)
      {
        const Block &own = blocks[block];
        for (unsigned int d = 0; d < dimension; ++d)
          out << formatted("{},", grid.indices(block)[d] + 1);
        const TensorEnclosure::Matrix value =
          has_tensors ? own.tensor.value() : TensorEnclosure::Matrix();
        for (unsigned int d = 0; d < dimension; ++d)
          for (const double k : {own.coefficients[d].value(),
                                 own.coefficients[d].lower,
                                 own.coefficients[d].upper})
            out << exact_text(k) << ',';
        for (std::size_t c = 0; c < n_couplings; ++c)
          for (const TensorEnclosure::Matrix &K :
               {value, own.tensor.lower, own.tensor.upper})
            out << exact_text(K[couplings[c][0]][couplings[c][1]]) << ',';
        out << exact_text(porosity(block));
        for (const unsigned int d : multiplied)
          out << ',' << exact_text(own.multipliers[d]);
        out << '\n';
      }
  }


  void
  CoarseModel::write_grdecl(std::ostream &out) const
  {
    out << "-- Upscaled by saltus. The units are those of the fine "
           "model.\n\nSPECGRID\n"
        << formatted(
             " {} {} {} 1 F /\n", grid.shape[0], grid.shape[1], grid.shape[2]);
    if (!map_frame.map_unit.empty())
      out << "\nMAPUNITS\n '" << map_frame.map_unit << "' /\n";
    if (!map_frame.axes.empty())
      write_keyword(out, "MAPAXES", map_frame.axes);
    if (!map_frame.grid_unit.empty())
      out << "\nGRIDUNIT\n '" << map_frame.grid_unit << "' /\n";
    write_keyword(out, "COORD", grid.pillars);
    write_keyword(out, "ZCORN", grid.depths);
    const auto write = [&](const char *keyword, const auto &of_block) {
      std::vector<double> values(blocks.size());
      for (unsigned int block = 0; block < blocks.size(); ++block)
        values[block] = of_block(block);
      write_keyword(out, keyword, values);
    };
    write("ACTNUM", [this](const unsigned int block) {
      return is_active(block) ? 1 : 0;
    });
    for (unsigned int d = 0; d < 3; ++d)
      write(formatted("PERM{}", "XYZ"[d]).c_str(),
            [&](const unsigned int block) {
              return d < dimension ? blocks[block].coefficients[d].value() :
                                     blocks[block].across_plane;
            });
    write("PORO", [this](const unsigned int block) { return porosity(block); });
    for (const unsigned int d : axes_with_multipliers())
      write(
        formatted("MULT{}", "XYZ"[d]).c_str(),
        [&](const unsigned int block) { return blocks[block].multipliers[d]; });
  }


  VtuPiece
  CoarseModel::vtu_piece(const bool with_cells) const
  {
    VtuPiece piece;
    piece.cell_data = {{"coefficient", 3, {}},
                       {"coefficient_lower", 3, {}},
                       {"coefficient_upper", 3, {}},
                       {"porosity", 1, {}}};
    for (unsigned int block = 0; block < blocks.size() && with_cells; ++block)
      if (is_active(block))
        {
          const std::array<Coordinates, 8> corners = grid.corners(block);
          for (const unsigned int c : {0, 1, 3, 2, 4, 5, 7, 6})
            piece.points.insert(
              piece.points.end(), corners[c].begin(), corners[c].end());
          piece.cell_ends.push_back(
            static_cast<std::int64_t>(piece.points.size() / 3));
          piece.cell_types.push_back(12);
          for (const Enclosure &k : blocks[block].coefficients)
            {
              piece.cell_data[0].values.push_back(k.value());
              piece.cell_data[1].values.push_back(k.lower);
              piece.cell_data[2].values.push_back(k.upper);
            }
          piece.cell_data[3].values.push_back(porosity(block));
        }
    return piece;
  }


  Assessment
  CoarseModel::assessment() const
  {
    Assessment result;
    internal::add_medium(record, {}, result.figures);
    result.error =
      result.figures.coarse_grid.emplace(summary_of(*this)).largest_gap;
    result.notes = record.notes;
    if (tolerance == 0)
      return result;

    // Each end of a range is the value of some block.
    const CoarseSummary &summary = *result.figures.coarse_grid;
    const bool           is_guaranteed =
      record.notes.messages(Note::Level::caveat).empty();
    result.error = std::sqrt(1 + summary.largest_gap) - 1;
    for (const auto &[axis, range] : summary.ranges)
      for (const unsigned int end : {0, 1})
        result.figures
          .accuracy[{"coarse_grid", "ranges", axis, std::to_string(end)}] = {
          result.error * range[end],
          is_guaranteed,
          result.error,
          result.error <= tolerance};
    const double share =
      pore_volume_error == 0 ? 0 : pore_volume_error / summary.pore_volume;
    result.figures.accuracy[{"coarse_grid", "pore_volume"}] = {
      pore_volume_error, false, share, share <= tolerance};
    result.figures.improvements = {{internal::methods_of_bounds,
                                    record.degree,
                                    record.n_cells,
                                    record.statistics.n_dofs,
                                    result.error,
                                    record.statistics.times.total()}};
    if (record.stop == Stop::budget)
      result.figures.needed_unknowns = budget * result.error / tolerance;
    return result;
  }


  FigureError
  internal::error_of(const Enclosure &bounds, const double least_size)
  {
    const double value = bounds.value(), below = value - bounds.lower,
                 above = bounds.upper - value;
    if (!std::isfinite(value))
      return {HUGE_VAL, false, HUGE_VAL};
    return {
      std::max(below, above),
      false,
      bounds.upper == bounds.lower ?
        0 :
        std::max(std::abs(below) / std::max(std::abs(bounds.lower), least_size),
                 std::abs(above) /
                   std::max(std::abs(bounds.upper), least_size))};
  }


  double
  internal::least_size(const EffectiveMedium &medium)
  {
    double largest = 0;
    for (const auto &entry : medium.coefficients)
      largest = std::isfinite(entry.second.lower) ?
                  std::max(largest, entry.second.lower) :
                  largest;
    return largest / 100;
  }


  void
  internal::add_errors(const EffectiveMedium            &medium,
                       const char                       *method,
                       const double                      tolerance,
                       SolutionFigures                  &figures,
                       const std::array<std::string, 6> &sides)
  {
    const bool is_guaranteed =
      medium.notes.messages(Note::Level::caveat).empty();
    const auto add = [&](const FigureKey &key, FigureError entry) {
      const bool is_finite  = std::isfinite(entry.error);
      entry.guaranteed      = is_guaranteed && is_finite;
      entry.meets_tolerance = entry.relative <= tolerance || !is_finite;
      figures.accuracy[key] =
        medium.bounds_hold ? entry :
                             FigureError{HUGE_VAL, false, HUGE_VAL, !is_finite};
    };
    std::map<std::string, double> shares;
    for (const auto &[axis, k] : figures.effective_coefficient)
      {
        const FigureError entry = error_of(k, least_size(medium));
        add({"effective_coefficient", axis, "value"}, entry);
        shares[axis] = entry.relative;
      }
    for (const auto &[axis, bounds] : figures.tortuosity)
      add({"tortuosity", axis, "value"},
          {error_of(bounds, 0).error, false, shares.at(axis)});
    for (const auto &[axis, specimen] : medium.specimens)
      for (const std::string &side : {sides[2 * axis], sides[2 * axis + 1]})
        {
          const Enclosure &bounds     = figures.boundary_flux_bounds.at(side);
          figures.boundary_flux[side] = bounds.value() + 0.;
          add({"boundary_flux", side},
              {error_of(bounds, 0).error, false, shares.at({"xyz"[axis]})});
        }
    if (medium.tensor)
      {
        double largest = 0;
        for (unsigned int d = 0; d < 3; ++d)
          largest = std::max(largest, medium.tensor->upper[d][d]);
        const double share = std::sqrt(1 + medium.tensor->gap()) - 1;
        add({"effective_tensor", "value"}, {share * largest, false, share});
      }
    figures.improvements = {{method, medium.degree}};
  }


  double
  internal::conductance_of(const EffectiveMedium &medium,
                           const unsigned int     axis)
  {
    const Specimen &specimen = medium.specimens.at(axis);
    return medium.coefficients.at(axis).value() * specimen.cross_section /
           specimen.length;
  }


  void
  internal::add_medium(const EffectiveMedium            &medium,
                       const std::optional<Coordinates> &phase,
                       SolutionFigures                  &figures,
                       const std::array<std::string, 6> &sides)
  {
    static_cast<SolveStatistics &>(figures) = medium.statistics;
    figures.n_cells                         = medium.n_cells;
    figures.effective_tensor                = medium.tensor;
    figures.tensor_axes                     = medium.tensor_axes;
    for (const auto &[axis, k] : medium.coefficients)
      {
        figures.effective_coefficient[{"xyz"[axis]}] = k;
        if (const auto tortuosity =
              phase ? medium.tortuosity(axis, (*phase)[axis]) : std::nullopt)
          figures.tortuosity[{"xyz"[axis]}] = *tortuosity;
      }
    for (const auto &[axis, share] : medium.connected_shares)
      figures.connected_share[{"xyz"[axis]}] = share;
    for (const auto &[axis, specimen] : medium.specimens)
      {
        figures.specimens[{"xyz"[axis]}] = specimen;
        const Enclosure &k               = medium.coefficients.at(axis);
        const double     factor = specimen.cross_section / specimen.length;
        figures.boundary_flux_bounds[sides[2 * axis]] = {0 - factor * k.upper,
                                                         0 - factor * k.lower};
        figures.boundary_flux_bounds[sides[2 * axis + 1]] = {factor * k.lower,
                                                             factor * k.upper};
      }
  }
} // namespace saltus
