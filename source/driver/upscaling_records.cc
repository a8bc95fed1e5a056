#include "driver/upscaling_records.h"

#include <saltus/base/internal/stopwatch.h>
#include <saltus/bounds/unit_drop.h>

#include "base/text.h"
#include "driver/doubts.h"

namespace saltus
{
  namespace
  {
    std::string
    axis_name(const unsigned int axis)
    {
      return {"xyz"[axis]};
    }

    CoarseSummary
    summary_of(const CoarseModel &model)
    {
      CoarseSummary       summary{model.grid.shape};
      std::vector<double> gaps = {0};
      for (unsigned int block = 0; block < model.blocks.size(); ++block)
        {
          const CoarseModel::Block &own = model.blocks[block];
          summary.largest_gap = std::max(summary.largest_gap, own.gap);
          if (!model.is_active(block))
            continue;
          gaps.resize(++summary.n_active);
          gaps.back() = own.gap;
          summary.pore_volume += own.pore_volume;
          for (unsigned int d = 0; d < model.dimension; ++d)
            {
              const double           k = own.coefficients[d].value();
              std::array<double, 2> &range =
                summary.ranges.try_emplace(axis_name(d), std::array{k, k})
                  .first->second;
              range = {std::min(range[0], k), std::max(range[1], k)};
            }
        }
      std::sort(gaps.begin(), gaps.end());
      summary.median_gap = gaps[gaps.size() / 2];
      return summary;
    }

    /**
     * The active blocks as hexahedra; the first rank has them all.
     */
    VtuPiece
    piece_of(const CoarseModel &model, const bool is_first_rank)
    {
      VtuPiece piece;
      piece.cell_data = {{"coefficient", 3, {}},
                         {"coefficient_lower", 3, {}},
                         {"coefficient_upper", 3, {}},
                         {"porosity", 1, {}}};
      for (unsigned int block = 0; block < model.blocks.size() && is_first_rank;
           ++block)
        if (model.is_active(block))
          {
            const std::array<Coordinates, 8> corners =
              model.grid.corners(block);
            for (const unsigned int c : {0, 1, 3, 2, 4, 5, 7, 6})
              piece.points.insert(
                piece.points.end(), corners[c].begin(), corners[c].end());
            piece.cell_ends.push_back(
              static_cast<std::int64_t>(piece.points.size() / 3));
            piece.cell_types.push_back(12);
            for (const Enclosure &k : model.blocks[block].coefficients)
              {
                piece.cell_data[0].values.push_back(k.value());
                piece.cell_data[1].values.push_back(k.lower);
                piece.cell_data[2].values.push_back(k.upper);
              }
            piece.cell_data[3].values.push_back(model.porosity(block));
          }
      return piece;
    }
  } // namespace


  UpscalingOptions
  upscaling_options(const Input &input, const unsigned int dimension)
  {
    const Discretization &discretization = input.methods.discretization;
    discretization.require_degree(1, 2, "the effective coefficient");
    const std::vector<unsigned int> axes = input.study.directions(dimension);
    return {input.study.conditions,
            trim(input.study.axes.value).empty() ? std::vector<unsigned int>() :
                                                   axes,
            discretization.degree.given() ?
              std::optional(discretization.degree.value) :
              std::nullopt,
            input.study.tolerance,
            1,
            input.study.refinement_fraction,
            input.solver};
  }


  Image::Index
  coarse_shape(const Input &input, const unsigned int dimension)
  {
    const Setting<std::vector<double>> &entry = input.study.coarse_grid;
    Image::Index                        shape = {1, 1, 1};
    for (unsigned int d = 0; d < dimension; ++d)
      {
        const double count = entry.value[d % entry.value.size()];
        if ((entry.value.size() != 1 && entry.value.size() != dimension) ||
            !(count >= 1 && count < 1e9) || count != std::floor(count))
          throw InputError(
            entry.place,
            formatted(
              "expected 1 or {} whole numbers from 1, as the mesh is {}D.",
              dimension,
              dimension));
        shape[d] = static_cast<unsigned int>(count);
      }
    return shape;
  }


  void
  start_upscaling(const Layout           &layout,
                  const UpscalingOptions &options,
                  Results                &results)
  {
    std::vector<std::pair<std::string, std::string>> lines;
    for (unsigned int d = 0;
         d < layout.mesh.dimension && options.conditions == Conditions::fixed;
         ++d)
      if (const std::string name = axis_name(d);
          options.axes.empty() ||
          std::count(options.axes.begin(), options.axes.end(), d) > 0)
        lines.emplace_back(
          "along " + name,
          formatted(
            "u = 1 on {}min, u = 0 on {}max, no flow elsewhere", name, name));
    if (options.conditions == Conditions::periodic)
      lines.emplace_back(
        "periodic", "u less a linear function is the same on opposite sides");
    if (options.conditions == Conditions::linear)
      lines.emplace_back("linear", "u is a linear function on all sides");
    results.start(layout, lines);
  }


  void
  record_medium(const EffectiveMedium            &medium,
                const std::optional<Coordinates> &phase,
                CycleSummary                     &summary)
  {
    add_statistics(summary, medium.statistics);
    summary.n_cells          = medium.n_cells;
    summary.effective_tensor = medium.tensor;
    summary.tensor_axes      = medium.tensor_axes;
    summary.bound_caveats    = medium.caveats;
    summary.sampled          = medium.sampled;
    summary.assumptions      = medium.assumptions;
    for (const auto &[axis, k] : medium.coefficients)
      {
        summary.effective_coefficient[axis_name(axis)] = k;
        if (const auto own =
              phase ? medium.tortuosity(axis, (*phase)[axis]) : std::nullopt)
          summary.tortuosity[axis_name(axis)] = *own;
      }
    for (const auto &[axis, specimen] : medium.specimens)
      summary.specimens[axis_name(axis)] = specimen;
    for (const auto &[axis, share] : medium.connected_shares)
      summary.connected_share[axis_name(axis)] = share;
  }


  void
  record_coarse_model(const CoarseModel &model,
                      const Input       &input,
                      const double       seconds,
                      Results           &results)
  {
    Stopwatch    stopwatch;
    CycleSummary summary;
    record_medium(model.record, {}, summary);
    summary.times.mesh  = std::max(seconds - summary.times.total(), 0.);
    summary.coarse_grid = summary_of(model);
    results.summary.tolerance_met =
      summary.coarse_grid->largest_gap <= input.study.tolerance;
    results.write_file("upscaled", ".csv", [&model](std::ostream &out) {
      model.write_csv(out);
    });
    results.write_file("upscaled", ".grdecl", [&model](std::ostream &out) {
      model.write_grdecl(out);
    });
    if (input.output.fields == OutputParameters::Fields::vtu)
      results.write_fields(piece_of(model, results.is_first_rank()), false);
    summary.times.output = stopwatch.lap();

    Warnings doubts = model.record.warnings;
    for (const std::string &doubt :
         internal::doubts_of_coarse_model(input, model))
      doubts.push_back(doubt);
    results.add_cycle(summary, doubts, false);
  }
} // namespace saltus
