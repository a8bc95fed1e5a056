#include "base/instantiate.h"
#include "bounds/total_flow.h"
#include "space/samples.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    Forcing<dim>
    dual_forcing(const Forcing<dim> &primal, const BoundaryIds &ids)
    {
      Forcing<dim> dual = primal.homogeneous();
      dual.remove_wells();
      dual.subtract_datum = true;
      for (auto &[id, condition] : dual.boundaries)
        {
          if (condition.type == BoundaryType::uniform)
            {
              condition.type = BoundaryType::dirichlet;
              condition.total.reset();
            }
          if (condition.type != BoundaryType::neumann && ids.count(id) > 0)
            condition.value = 1.;
        }
      return dual;
    }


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


    /**
     * Adds (f, t).
     */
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
            const auto   well = problem.well_rates().find(cell);
            const double density =
              well == problem.well_rates().end() ?
                0 :
                well->second / problem.mesh().measure(cell);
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
    }


    /**
     * Adds -<g_N, t>, and what s misses of the Dirichlet values between its
     * nodes.
     */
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
          centres[s.cell].add(
            -s.weight * s.given *
            (t.potential + dual.problem.datum(dual.problem.part(t.cell))));
        else if (s.type == BoundaryType::dirichlet)
          centres[s.cell].add(s.weight * (s.given - s.potential) * t.outflow);
    }


    template <int dim>
    double
    total_imbalance(const Pair<dim> &pair)
    {
      const std::vector<double> imbalances = pair.imbalances();
      return sum_over_cells(pair.problem.mesh(), [&](const unsigned int cell) {
        return std::abs(imbalances[cell]);
      });
    }
  } // namespace


  template <int dim>
  FlowEnclosure
  dual_bound(const Pair<dim>          &primal,
             const BoundaryIds        &ids,
             const SolverParameters   &solver,
             std::vector<std::string> &caveats)
  {
    const Problem<dim>  &problem = primal.problem;
    const FlatMesh<dim> &mesh    = problem.mesh();
    const Problem<dim>   dual_problem(problem,
                                    dual_forcing(problem.forcing(), ids));
    const Solution<dim>  best =
      solve_best_pair(dual_problem, primal.flux.index + 1, solver);
    const Pair<dim> dual(dual_problem, best, &best);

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
    double level = 0;
    for (const double value : primal.potential->field().coefficients.values)
      level = std::max(level, std::abs(value));
    level = dealii::Utilities::MPI::max(level, mesh.communicator());
    const double centre = sum_over_cells(
      mesh, [&](const unsigned int cell) { return centres[cell].value; });
    const double size = sum_over_cells(
      mesh, [&](const unsigned int cell) { return centres[cell].size; });
    const double round_off = 1e-11 * size + 2 * primal.flux.quadrature_error +
                             total_imbalance(primal) +
                             2 * level * total_imbalance(dual);

    // The product of two norms is half the sum of their squares, weighted so
    // that these are equal.
    std::vector<double> gaps(centres.size());
    for (unsigned int i = 0; i < 2; ++i)
      if (const double whole = misfits[i] + 4 * oscillations[i]; whole > 0)
        for (unsigned int cell = 0; cell < gaps.size(); ++cell)
          gaps[cell] +=
            radius * ((misfit(cell, i) + 4 * oscillation(cell, i)) / whole);
    return {{centre - radius - round_off, centre + radius + round_off},
            std::move(gaps),
            {}};
  }


  SALTUS_INSTANTIATE(dual_bound);
} // namespace saltus::internal
