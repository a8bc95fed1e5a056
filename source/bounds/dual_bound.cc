#include <saltus/flux/balance.h>

#include "base/instantiate.h"
#include "bounds/total_flow.h"
#include "space/samples.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * A cell's share of the middle of the bounds, and the sum of the sizes of
     * what makes that up.
     */
    struct Centre
    {
      void
      add(const double amount)
      {
        value += amount;
        size += std::abs(amount);
      }

      double value = 0, size = 0;
    };


    template <int dim>
    double
    density_of_wells(const Problem<dim> &problem, const unsigned int cell)
    {
      const auto well = problem.well_rates().find(cell);
      return well == problem.well_rates().end() ?
               0 :
               well->second / problem.mesh().measure(cell);
    }

    /** Adds (f, t) for the source of a @p problem and the bubbles of the @p
     * dual potential. */
    void
    add_bubble_sources(const Problem<2>    &problem,
                       const Bubbles       &dual,
                       std::vector<Centre> &centres)
    {
      for (const Patches::Sector &sector : dual.patches->sectors)
        {
          const double density       = density_of_wells(problem, sector.cell);
          const ScalarFunction<2> &f = problem.source(sector.cell);
          if (density == 0 && f.is_constant() && f({}) == 0)
            continue;
          const Rules<2> &rules = bubbles::cell_rules(sector.apex);
          CellValues<2>   values(problem.mesh(), rules);
          values.reinit(sector.cell);
          for (unsigned int p = 0; p < values.size(); ++p)
            centres[sector.cell].add(
              values.JxW(p) * (f(values.point(p)) + density) *
              dual.value(sector.cell, rules[simplex].point(p)));
        }
    }

    /** Adds (f, t) for the source of a @p problem and the potential of the @p
     * dual one. */
    template <int dim>
    void
    add_sources(const Problem<dim>  &problem,
                const Pair<dim>     &dual,
                std::vector<Centre> &centres)
    {
      const BrokenField<dim> t = dual.potential->field();
      const Rules<dim> rules   = make_rules<dim>(2 * degree_of(t.elements) + 4);
      const auto       tables  = tabulate(t.elements, rules);
      const auto visit = [&](const unsigned int begin, const unsigned int end) {
        CellValues<dim>    values(problem.mesh(), rules);
        SourceSamples<dim> sources(problem, rules);
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            const double density = density_of_wells(problem, cell);
            if (density == 0 && problem.source(cell).is_constant() &&
                problem.source(cell)({}) == 0)
              continue;
            values.reinit(cell);
            const double *f    = sources.at(cell),
                         datum = dual.problem.datum(problem.part(cell));
            for (unsigned int p = 0; p < values.size(); ++p)
              centres[cell].add(
                values.JxW(p) * (f[p] + density) *
                (datum + tables[values.kind()].value(p, t.coefficients[cell])));
          }
      };
      for_pieces(centres.size(), 2048, visit);
      if constexpr (dim == 2)
        if (dual.potential_bubbles)
          add_bubble_sources(problem, *dual.potential_bubbles, centres);
    }


    /** Adds -<g_N, t> and -<g'_N, s>, and what s misses of the Dirichlet values
     * between its nodes. */
    template <int dim>
    void
    add_boundary(const Pair<dim>     &primal,
                 const Pair<dim>     &dual,
                 std::vector<Centre> &centres)
    {
      const auto points      = primal.potential->boundary_points(false);
      const auto dual_points = dual.potential->boundary_points(false);
      for (std::size_t i = 0; i < points.size(); ++i)
        if (const BoundaryPoint &s = points[i], &t = dual_points[i];
            s.type == BoundaryType::neumann)
          {
            const unsigned int part = primal.problem.part(s.cell);
            centres[s.cell].add(-s.weight * s.given *
                                (t.potential + dual.problem.datum(part)));
            centres[s.cell].add(-s.weight * t.given *
                                (s.potential + primal.problem.datum(part)));
          }
        else if (s.type == BoundaryType::dirichlet)
          centres[s.cell].add(s.weight * (s.given - s.potential) * t.outflow);
    }

    /** Returns the sum of the totals of one problem times the levels of the @p
     * other, on the uniform boundaries of both. */
    template <int dim>
    double
    totals_times_levels(const Problem<dim> &problem, const Problem<dim> &other)
    {
      double sum = 0;
      for (std::size_t i = 0; i < std::min(problem.uniform_boundaries().size(),
                                           other.uniform_boundaries().size());
           ++i)
        {
          const unsigned int id = *problem.uniform_boundaries()[i].begin();
          sum +=
            problem.condition(id).total.value() * other.condition(id).value({});
        }
      return sum;
    }

    /** Returns the largest size of a potential less its datum. */
    template <int dim>
    double
    amplitude_of(const Pair<dim> &pair)
    {
      double largest = 0;
      for (const double value : pair.potential->field().coefficients.values)
        largest = std::max(largest, std::abs(value));
      return dealii::Utilities::MPI::max(largest,
                                         pair.problem.mesh().communicator());
    }

    /** Returns what the cells lack in balance, and if it @p counts_totals what
     * the uniform boundaries do. */
    template <int dim>
    double
    total_imbalance(const Pair<dim> &pair, const bool counts_totals)
    {
      const Problem<dim>       &problem    = pair.problem;
      const std::vector<double> imbalances = pair.imbalances();
      double sum = sum_over_cells(problem.mesh(), [&](const unsigned int cell) {
        return std::abs(imbalances[cell]);
      });
      auto   ids = problem.uniform_boundaries().begin();
      if (counts_totals)
        for (const double flow : boundary_flows(problem.mesh(),
                                                problem.uniform_boundaries(),
                                                pair.balanced.face_fluxes))
          sum +=
            std::abs(flow - problem.condition(*ids++->begin()).total.value());
      return sum;
    }
  } // namespace


  template <int dim>
  Forcing<dim>
  forcing_of_outflow(const Forcing<dim> &primal, const BoundaryIds &ids)
  {
    Forcing<dim> dual = primal.homogeneous();
    dual.remove_wells();
    dual.subtract_datum = true;
    for (auto &[id, condition] : dual.boundaries)
      if ((condition.type == BoundaryType::dirichlet ||
           condition.type == BoundaryType::robin) &&
          ids.count(id) > 0)
        condition.value = 1.;
    return dual;
  }


  template <int dim>
  ReciprocalBound
  reciprocal_bound(const Pair<dim>          &primal,
                   const Pair<dim>          &dual,
                   std::vector<std::string> &caveats)
  {
    const Problem<dim>  &problem = primal.problem;
    const FlatMesh<dim> &mesh    = problem.mesh();

    // By Cauchy and Schwarz, the two norms bound the sizes within a product.
    const std::vector<Products<2>> of_cells =
      products<dim, 2>({&primal, &dual});
    const auto size_of = [](const SymmetricTensor<2, 2> &product) {
      return std::sqrt(std::abs(product[0][0])) *
             std::sqrt(std::abs(product[1][1]));
    };
    std::vector<Centre> centres;
    centres.reserve(of_cells.size());
    for (const auto &[potentials, fluxes, misfits] : of_cells)
      centres.push_back({misfits[0][1] / 2 - potentials[0][1],
                         size_of(misfits) / 2 + size_of(potentials)});
    add_sources(problem, dual, centres);
    add_sources(dual.problem, primal, centres);
    add_boundary(primal, dual, centres);

    // The squares of the misfit and the oscillation of the primal pair, which
    // has the index 0, and of the dual pair.
    const std::vector<double> liftings =
      primal.potential->lifting_squares(caveats);
    const auto misfit = [&](const unsigned int cell, const unsigned int i) {
      return of_cells[cell].misfits[i][i];
    };
    const auto oscillation = [&](const unsigned int cell,
                                 const unsigned int i) {
      return i == 0 ? 2 * (std::pow(primal.flux.oscillations[cell], 2) +
                           liftings[cell]) :
                      std::pow(dual.flux.oscillations[cell], 2);
    };
    std::array<double, 2> misfits{}, oscillations{};
    for (unsigned int i = 0; i < 2; ++i)
      {
        misfits[i] = sum_over_cells(
          mesh, [&](const unsigned int cell) { return misfit(cell, i); });
        oscillations[i] = sum_over_cells(
          mesh, [&](const unsigned int cell) { return oscillation(cell, i); });
      }
    const double radius =
      (std::sqrt(misfits[0]) / 2 + std::sqrt(oscillations[0])) *
        std::sqrt(misfits[1]) +
      (std::sqrt(misfits[0]) + std::sqrt(oscillations[0])) *
        std::sqrt(oscillations[1]);

    // An imbalance acts on the error of the other problem's potential, which is
    // taken to be less than that potential's range.
    const bool has_totals = !dual.problem.uniform_boundaries().empty();
    double     dual_range = 2 * amplitude_of(dual);
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      dual_range = std::max(dual_range, 2 * std::abs(dual.problem.datum(part)));
    const double centre =
      sum_over_cells(
        mesh, [&](const unsigned int cell) { return centres[cell].value; }) -
      totals_times_levels(problem, dual.problem) -
      totals_times_levels(dual.problem, problem);
    const double size = sum_over_cells(
      mesh, [&](const unsigned int cell) { return centres[cell].size; });
    const double round_off =
      1e-11 * size +
      dual_range * (2 * primal.flux.quadrature_error +
                    total_imbalance(primal, has_totals)) +
      2 * amplitude_of(primal) * total_imbalance(dual, has_totals);

    // The product of two norms is half the sum of their squares, weighted so
    // that these are equal.
    std::vector<double> gaps(centres.size());
    for (unsigned int i = 0; i < 2; ++i)
      if (const double whole = misfits[i] + 4 * oscillations[i]; whole > 0)
        for (unsigned int cell = 0; cell < gaps.size(); ++cell)
          gaps[cell] +=
            radius * ((misfit(cell, i) + 4 * oscillation(cell, i)) / whole);
    std::vector<double> cell_products(centres.size());
    for (unsigned int cell = 0; cell < gaps.size(); ++cell)
      cell_products[cell] =
        std::sqrt(std::abs(misfit(cell, 0)) + oscillation(cell, 0)) *
        std::sqrt(std::abs(misfit(cell, 1)) + oscillation(cell, 1));
    return {{{centre - radius - round_off, centre + radius + round_off},
             std::move(gaps),
             {}},
            std::move(cell_products),
            misfits};
  }


  SALTUS_INSTANTIATE(forcing_of_outflow);
  SALTUS_INSTANTIATE(reciprocal_bound);
} // namespace saltus::internal
