#include "models/accuracy/figure_marks.h"

#include "base/instantiate.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Adds to the @p shares how much each cell's own error changes the figure
     * of a @p verdict at its place, as a share of all. The influence falls as
     * the error of a Green's function does.
     */
    template <int dim>
    void
    add_influences(const FlatMesh<dim>       &mesh,
                   const std::vector<double> &local_errors,
                   const Verdict             &verdict,
                   std::vector<double>       &shares)
    {
      Point<dim> place;
      std::copy_n(verdict.place.begin(), dim, &place[0]);
      std::vector<double> influences(shares.size());
      const double sum = sum_over_cells(mesh, [&](const unsigned int cell) {
        const double size = mesh.diameter(cell),
                     distance =
                       size +
                       place.distance(mesh.geometry(cell).point(
                         CellGeometry<dim>::reference_centre(mesh.kind(cell))));
        return influences[cell] =
                 local_errors[cell] *
                 dealii::Utilities::fixed_power<dim + 1>(size / distance) /
                 (verdict.measure == Verdict::Measure::value ? 1 : distance);
      });
      for (std::size_t cell = 0; cell < shares.size() && sum > 0; ++cell)
        shares[cell] += influences[cell] / sum;
    }
  } // namespace


  template <int dim>
  Marker<dim>
  marks_of_figures(const Result<dim>                                &result,
                   const Judgement<dim>                             &judgement,
                   const Misfit<dim>                                &misfit,
                   const std::vector<typename Prover<dim>::Failure> &failures,
                   const bool   values_jump,
                   const double fraction,
                   const double tolerance)
  {
    const FlatMesh<dim> &mesh        = result.mesh();
    const Doubts<dim>   &doubts      = judgement.doubts;
    const double         shape_error = judgement.verdicts.shape_error,
                 allowed = tolerance - std::min(shape_error, tolerance / 2);
    Marker<dim> marker(result.problem());
    marker.is_spared = judgement.is_spared;
    marker.excess    = 1;
    for (const auto &[key, verdict] : judgement.verdicts.of_figures)
      if (verdict.place.empty() && std::isfinite(verdict.value))
        marker.excess = std::max(marker.excess, verdict.relative / tolerance);
    if (shape_error > tolerance / 2)
      marker.add(judgement.shape_errors, fraction, {});
    for (const auto &failure : failures)
      marker.add(failure.cell_errors, fraction, failure.misfits);
    if (!failures.empty())
      return marker;

    // A figure at a point needs its own cells refined, and others if its error
    // comes from afar.
    constexpr unsigned int most_points = 24;
    unsigned int           n_points    = 0;
    std::vector<double>    at_points(mesh.n_owned_cells()),
      influences(at_points.size());
    bool needs_energy = false, needs_values = false, needs_wells = false;
    for (const auto &[key, verdict] : judgement.verdicts.of_figures)
      {
        if (verdict.relative - shape_error <= allowed ||
            !std::isfinite(verdict.value))
          continue;
        needs_wells               = needs_wells || key[0] == "wells";
        const bool   is_value     = verdict.measure == Verdict::Measure::value;
        const double limit        = allowed * verdict.size;
        bool         is_from_afar = verdict.place.empty();
        for (const auto &[cell, doubt] : verdict.cells)
          if (doubt > 0.7 * limit)
            {
              // All cells of a good conductor share the doubt that comes from
              // afar.
              if (key[0] == "probes" ||
                  doubts.local_parts[cell] > 0.1 * doubts.of_values[cell])
                at_points[cell] = 1;
              is_from_afar =
                is_from_afar ||
                (is_value && doubts.of_values[cell] - doubts.local_parts[cell] >
                               0.5 * limit);
            }
        is_from_afar =
          dealii::Utilities::MPI::logical_or(is_from_afar, mesh.communicator());
        needs_energy = needs_energy || is_from_afar;
        needs_values = needs_values || (is_from_afar && is_value);
        if (key[0] == "probes" && n_points++ < most_points)
          add_influences(mesh, doubts.local_parts, verdict, influences);
      }
    marker.add(std::move(at_points), 1, {misfit});
    marker.add(std::move(influences), std::sqrt(fraction), {misfit});

    // Beside a well or a jump of the Dirichlet values, a cell of any size has
    // the same misfit.
    const auto weighted = [&](std::vector<double> squares) {
      for (unsigned int cell = 0;
           cell < squares.size() &&
           (values_jump || !judgement.is_at_well.empty());
           ++cell)
        squares[cell] *= mesh.diameter(cell);
      return squares;
    };
    if (needs_wells)
      marker.add(judgement.without_wells(result.error_bound().cell_squares),
                 fraction * fraction,
                 {misfit});
    if (needs_energy || n_points > 0 || !marker.has_marks)
      marker.add(weighted(result.error_bound().cell_squares),
                 needs_energy ? fraction : fraction * fraction,
                 {misfit});

    // The energy does not see an error where K is small.
    if (needs_values)
      {
        std::vector<double> squares = doubts.local_parts;
        for (unsigned int cell = 0; cell < squares.size(); ++cell)
          squares[cell] *= squares[cell] * mesh.measure(cell) /
                           std::pow(mesh.diameter(cell), 2);
        marker.add(weighted(std::move(squares)), fraction * fraction, {misfit});
      }
    return marker;
  }


  SALTUS_INSTANTIATE(marks_of_figures);
} // namespace saltus::internal
