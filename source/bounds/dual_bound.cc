#include "bounds/dual_bound.h"

#include <saltus/flux/balance.h>

#include "bounds/energies.h"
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
     * A cell's share of the integrals in the bound.
     */
    enum Term : unsigned int
    {
      /// The middle of the bounds.
      centre,
      /// The sum of the sizes of what makes it up.
      sizes,
      /// |d|^2.
      misfit,
      /// |d'|^2.
      dual_misfit,
      /// Its square.
      oscillation,
      /// The same of the dual flux.
      dual_oscillation,
      n_terms
    };
    using Terms = std::vector<std::array<double, n_terms>>;

    void
    add_to_centre(std::array<double, n_terms> &terms, const double amount)
    {
      terms[centre] += amount;
      terms[sizes] += std::abs(amount);
    }


    template <int dim>
    void
    add_energies(const BestPair<dim> &primal,
                 const BestPair<dim> &dual,
                 Terms               &terms)
    {
      const Problem<dim>                     &problem  = primal.problem;
      const std::array<VectorSampler<dim>, 4> samplers = {
        primal.potential.gradient()(primal.rules),
        primal.flux.field()(primal.rules),
        dual.potential.gradient()(primal.rules),
        dual.flux.field()(primal.rules)};
      for_pieces(
        terms.size(),
        2048,
        [&](const unsigned int begin, const unsigned int end) {
          CellValues<dim> values(problem.mesh(), primal.rules);
          std::array<std::vector<Tensor<1, dim>>, 4> samples;
          const auto &[grad_s, q, grad_t, r] = samples;
          for (unsigned int cell = begin; cell < end; ++cell)
            {
              values.reinit(cell);
              for (unsigned int i = 0; i < samplers.size(); ++i)
                samplers[i](values, samples[i]);
              for (unsigned int p = 0; p < values.size(); ++p)
                {
                  const SymmetricTensor<2, dim> K = problem.coefficient(
                                                  cell, values.point(p)),
                                                inverse = resistivity(K);
                  const Tensor<1, dim> d      = inverse * q[p] + grad_s[p],
                                       dual_d = inverse * r[p] + grad_t[p];
                  add_to_centre(terms[cell],
                                values.JxW(p) * (d * (K * dual_d) / 2 -
                                                 grad_s[p] * (K * grad_t[p])));
                  terms[cell][misfit] += values.JxW(p) * (d * (K * d));
                  terms[cell][dual_misfit] +=
                    values.JxW(p) * (dual_d * (K * dual_d));
                }
            }
        });
    }


    template <int dim>
    void
    add_sources(const Problem<dim>  &problem,
                const BestPair<dim> &dual,
                Terms               &terms)
    {
      const BrokenField<dim> t = dual.potential.field();
      const Rules<dim> rules   = make_rules<dim>(2 * degree_of(t.elements) + 4);
      const auto       tables  = tabulate(t.elements, rules);
      for_pieces(terms.size(),
                 2048,
                 [&](const unsigned int begin, const unsigned int end) {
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
                       const double *f = sources.at(cell),
                                    datum =
                                      dual.problem.datum(problem.part(cell));
                       for (unsigned int p = 0; p < values.size(); ++p)
                         add_to_centre(terms[cell],
                                       values.JxW(p) * (f[p] + density) *
                                         (datum + tables[values.kind()].value(
                                                    p, t.coefficients[cell])));
                     }
                 });
    }


    template <int dim>
    void
    add_boundary(const BestPair<dim> &primal,
                 const BestPair<dim> &dual,
                 Terms               &terms)
    {
      const std::vector<BoundaryPoint> points =
                                         primal.potential.boundary_points(
                                           false),
                                       dual_points =
                                         dual.potential.boundary_points(false);
      for (std::size_t i = 0; i < points.size(); ++i)
        {
          const BoundaryPoint &s = points[i], &t = dual_points[i];
          if (s.type == BoundaryType::neumann)
            add_to_centre(
              terms[s.cell],
              -s.weight * s.given *
                (t.potential + dual.problem.datum(dual.problem.part(t.cell))));
          // What s misses of the Dirichlet values between its nodes.
          if (s.type == BoundaryType::dirichlet)
            add_to_centre(terms[s.cell],
                          s.weight * (s.given - s.potential) * t.outflow);
          if (s.beta > 0)
            {
              const double d      = s.outflow / s.beta - s.robin_drop(),
                           dual_d = t.outflow / s.beta - t.robin_drop(),
                           weight = s.weight * s.beta;
              add_to_centre(
                terms[s.cell],
                weight * (d * dual_d / 2 - s.robin_drop() * t.robin_drop()));
              terms[s.cell][misfit] += weight * d * d;
              terms[s.cell][dual_misfit] += weight * dual_d * dual_d;
            }
        }
    }


    /**
     * A reaction counts as a thin layer over the whole domain, with 0 beyond
     * it.
     */
    template <int dim>
    void
    add_reaction(const BestPair<dim> &primal,
                 const BestPair<dim> &dual,
                 Terms               &terms)
    {
      const BrokenField<dim> s = primal.potential.field(),
                             t = dual.potential.field();
      for_reacting_points<4>(
        primal.problem,
        {&s,
         &t,
         primal.solution.exchange.potential.get(),
         dual.solution.exchange.potential.get()},
        [&](const unsigned int           cell,
            const double                 weight,
            const std::array<double, 4> &u) {
          const unsigned int part = primal.problem.part(cell);
          const double       own  = u[0] + primal.problem.datum(part),
                       other = u[1] + dual.problem.datum(part), d = u[2] - own,
                       dual_d = u[3] - other;
          add_to_centre(terms[cell], weight * (d * dual_d / 2 - own * other));
          terms[cell][misfit] += weight * d * d;
          terms[cell][dual_misfit] += weight * dual_d * dual_d;
        });
    }

    template <int dim>
    double
    total_imbalance(const BestPair<dim> &pair)
    {
      const FlatMesh<dim> &mesh = pair.problem.mesh();
      double               sum  = 0;
      for (const double residual :
           Balance(mesh, pair.solution.face_fluxes, pair.solution.cell_sources)
             .residuals)
        sum += std::abs(residual);
      return dealii::Utilities::MPI::sum(sum, mesh.communicator());
    }
  } // namespace


  template <int dim>
  DualBound::DualBound(const BestPair<dim>    &primal,
                       const BoundaryIds      &ids,
                       const SolverParameters &solver)
  {
    const FlatMesh<dim> &mesh = primal.problem.mesh();
    const Problem<dim>   dual_problem(
      primal.problem, dual_forcing(primal.problem.forcing(), ids));
    const BestPair<dim> dual(dual_problem, primal.flux.index + 1, solver);

    Terms terms(mesh.n_owned_cells());
    add_energies(primal, dual, terms);
    add_sources(primal.problem, dual, terms);
    add_boundary(primal, dual, terms);
    if (primal.problem.has_reaction())
      add_reaction(primal, dual, terms);
    const std::vector<double> liftings =
      primal.potential.lifting_squares(caveats);
    for (unsigned int cell = 0; cell < terms.size(); ++cell)
      {
        terms[cell][oscillation] =
          2 * (std::pow(primal.flux.oscillations[cell], 2) + liftings[cell]);
        terms[cell][dual_oscillation] =
          std::pow(dual.flux.oscillations[cell], 2);
      }
    const std::array<double, n_terms> total =
      total_energies(terms, mesh.communicator());

    // An imbalance acts on the error of the other problem's potential, which is
    // taken to be less than that potential's range.
    double level = 0;
    for (const double value : primal.potential.field().coefficients.values)
      level = std::max(level, std::abs(value));
    level = dealii::Utilities::MPI::max(level, mesh.communicator());
    const double round_off =
      1e-11 * total[sizes] + 2 * primal.flux.quadrature_error +
      total_imbalance(primal) + 2 * level * total_imbalance(dual);

    const double radius =
      (std::sqrt(total[misfit]) / 2 + std::sqrt(total[oscillation])) *
        std::sqrt(total[dual_misfit]) +
      (std::sqrt(total[misfit]) + std::sqrt(total[oscillation])) *
        std::sqrt(total[dual_oscillation]);
    lower = total[centre] - radius - round_off;
    upper = total[centre] + radius + round_off;

    // The product of two norms is half the sum of their squares, weighted so
    // that these are equal.
    const auto share = [](const double part, const double whole) {
      return whole > 0 ? part / whole : 0;
    };
    cell_gaps.reserve(terms.size());
    for (const std::array<double, n_terms> &own : terms)
      cell_gaps.push_back(
        radius * (share(own[misfit] + 4 * own[oscillation],
                        total[misfit] + 4 * total[oscillation]) +
                  share(own[dual_misfit] + 4 * own[dual_oscillation],
                        total[dual_misfit] + 4 * total[dual_oscillation])));
  }


  template DualBound::DualBound(const BestPair<2> &,
                                const BoundaryIds &,
                                const SolverParameters &);
  template DualBound::DualBound(const BestPair<3> &,
                                const BoundaryIds &,
                                const SolverParameters &);
} // namespace saltus::internal
