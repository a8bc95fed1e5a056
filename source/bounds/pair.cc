#include "bounds/pair.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/flux/balance.h>
#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>

#include "base/instantiate.h"
#include "bounds/sector_products.h"
#include "singular/patched_methods.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim, int n>
    void
    add_faces(const std::array<const Pair<dim> *, n> &pairs,
              std::vector<Products<n>>               &sums)
    {
      std::array<std::vector<BoundaryPoint>, n> points;
      for (unsigned int i = 0; i < n; ++i)
        if (pairs[i]->potential || pairs[i]->problem.has_interfaces())
          points[i] = pairs[i]->potential ?
                        pairs[i]->potential->boundary_points(true) :
                        interface_points(pairs[i]->problem,
                                         ordinary_potential(pairs[i]->balanced),
                                         pairs[i]->flux,
                                         pairs[i]->potential_bubbles);
      for (std::size_t p = 0; p < points[0].size(); ++p)
        if (const BoundaryPoint &point = points[0][p]; point.beta > 0)
          {
            std::array<double, n> gradients{}, drops{};
            for (unsigned int i = 0; i < n; ++i)
              {
                gradients[i] = -points[i][p].robin_drop();
                drops[i]     = points[i][p].outflow / point.beta;
              }
            sums[point.cell].add_point(
              point.weight * point.beta, 1., gradients.data(), drops.data());
          }
    }


    /**
     * The layer of a reaction covers the whole domain, and has 0 beyond it.
     */
    template <int dim, int n>
    void
    add_reaction(const std::array<const Pair<dim> *, n> &pairs,
                 std::vector<Products<n>>               &sums)
    {
      constexpr std::size_t           n_fields = 2 * std::size_t(n);
      std::array<BrokenField<dim>, n> potentials;
      std::array<const BrokenField<dim> *, n_fields> fields{};
      for (unsigned int i = 0; i < n; ++i)
        {
          potentials[i] = pairs[i]->potential.value().field();
          fields[i]     = &potentials[i];
          fields[n + i] = pairs[i]->balanced.exchange.potential.get();
        }
      const Problem<dim> &problem = pairs[0]->problem;
      for_reacting_points(
        problem,
        fields,
        [&](const unsigned int           cell,
            const double                 weight,
            std::array<double, n_fields> u) {
          for (unsigned int i = 0; i < n; ++i)
            u[i] = -(u[i] + pairs[i]->problem.datum(problem.part(cell)));
          sums[cell].add_point(weight, 1., u.data(), &u[n]);
        });
    }
  } // namespace


  template <int dim>
  std::vector<double>
  Pair<dim>::imbalances() const
  {
    return Balance(problem.mesh(), balanced.face_fluxes, balanced.cell_sources)
      .residuals;
  }


  template <int dim, int n>
  std::vector<Products<n>>
  products(const std::array<const Pair<dim> *, n>     &pairs,
           std::vector<std::array<Tensor<1, dim>, n>> *flux_integrals)
  {
    constexpr std::size_t                  n_fields = 2 * std::size_t(n);
    std::array<VectorField<dim>, n_fields> fields;
    for (unsigned int i = 0; i < n; ++i)
      {
        fields[i]     = pairs[i]->ordinary_gradient();
        fields[n + i] = pairs[i]->flux.field();
      }
    const Problem<dim>      &problem = pairs[0]->problem;
    std::vector<Products<n>> sums(problem.mesh().n_owned_cells());
    if (flux_integrals != nullptr)
      flux_integrals->assign(sums.size(), {});
    for_cell_points(problem,
                    pairs[0]->rules,
                    fields,
                    [&](const unsigned int                          cell,
                        const double                                JxW,
                        const Tensor<2, dim>                       &K,
                        const Tensor<2, dim>                       &inverse,
                        const std::array<Tensor<1, dim>, n_fields> &vectors) {
                      std::array<Tensor<1, dim>, n> drops;
                      for (unsigned int i = 0; i < n; ++i)
                        {
                          drops[i] = inverse * vectors[n + i];
                          if (flux_integrals != nullptr)
                            (*flux_integrals)[cell][i] += JxW * vectors[n + i];
                        }
                      sums[cell].add_point(
                        JxW, K, vectors.data(), drops.data());
                    });
    if (problem.has_reaction())
      add_reaction<dim, n>(pairs, sums);
    set_sector_products<dim, n>(pairs, sums);
    add_faces<dim, n>(pairs, sums);
    return sums;
  }


  template <int dim>
  std::unique_ptr<const Problem<dim>>
  with_exchange_as_source(const Problem<dim>  &problem,
                          const Solution<dim> &solution)
  {
    if (!problem.forcing().connections && problem.forcing().storage_rate == 0)
      return nullptr;
    const Exchange<dim> &exchange = solution.exchange;
    Forcing<dim>         forcing  = problem.forcing();
    forcing.cell_rates.resize(problem.mesh().n_owned_cells());
    for (unsigned int cell = 0; cell < exchange.stored.size(); ++cell)
      forcing.cell_rates[cell] -= exchange.stored[cell];
    for (std::size_t k = 0; k < exchange.well_flows.size(); ++k)
      forcing.cell_rates[problem.connections()[k].cell] +=
        exchange.well_flows[k];
    forcing.remove_wells();
    forcing.storage_rate = 0;
    return std::make_unique<const Problem<dim>>(problem, std::move(forcing));
  }


  template <int dim>
  Solution<dim>
  solve_mixed(const Problem<dim>     &problem,
              const unsigned int      index,
              const SolverParameters &solver,
              const Tensor<1, dim>   &mean_gradient)
  {
    Task<dim> task(problem);
    task.mean_gradient         = mean_gradient;
    task.solver                = solver;
    task.discretization.degree = index;
    task.measures_errors       = false;
    if (index == 1 && Patches::are_used(problem))
      return PatchedMixed().solve(task);
    WeakGalerkin mixed;
    mixed.single_valued = true;
    return mixed.solve(task);
  }


  template <int dim>
  Solution<dim>
  solve_best_pair(const Problem<dim>     &problem,
                  const unsigned int      degree,
                  const SolverParameters &solver,
                  const Tensor<1, dim>   &mean_gradient)
  {
    Task<dim> task(problem);
    task.mean_gradient             = mean_gradient;
    task.solver                    = solver;
    task.solver.preconditioner     = SolverParameters().preconditioner;
    task.discretization.degree     = degree;
    const Solution<dim> conforming = degree == 2 && Patches::are_used(problem) ?
                                       PatchedGalerkin().solve(task) :
                                       ContinuousGalerkin().solve(task);

    Solution<dim> pair =
      solve_mixed(problem, degree - 1, task.solver, mean_gradient);
    pair.potential = conforming.potential;
    pair.gradient  = conforming.gradient;
    pair.bubbles   = conforming.bubbles;
    add_statistics(pair.statistics, conforming.statistics);
    return pair;
  }


  std::vector<std::string>
  range_caveats(const std::initializer_list<double> energies,
                const bool                          has_flow)
  {
    // The square of an error of round-off has to fit too.
    if (std::all_of(
          energies.begin(),
          energies.end(),
          [](const double energy) { return std::isfinite(energy); }) &&
        (!has_flow || std::max(energies) > 1e-270))
      return {};
    return {"the energy is too large or too small for double precision; choose "
            "other units"};
  }


  template struct Pair<2>;
  template struct Pair<3>;
  template decltype(products<2, 1>) products<2, 1>;
  template decltype(products<2, 2>) products<2, 2>;
  template decltype(products<3, 1>) products<3, 1>;
  template decltype(products<3, 2>) products<3, 2>;
  template decltype(products<3, 3>) products<3, 3>;
  SALTUS_INSTANTIATE(with_exchange_as_source);
  SALTUS_INSTANTIATE(solve_mixed);
  SALTUS_INSTANTIATE(solve_best_pair);
} // namespace saltus::internal
