#include "bounds/total_flow.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/flux/balance.h>
#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>

#include "base/instantiate.h"
#include "bounds/energies.h"
#include "problem/held_faces.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    bool
    vanishes(const ScalarFunction<dim> &function)
    {
      return function.is_constant() && function({}) == 0;
    }
  } // namespace


  template <int dim>
  Drive::Drive(const Problem<dim> &problem)
  {
    namespace MPI             = dealii::Utilities::MPI;
    const FlatMesh<dim> &mesh = problem.mesh();
    bool                 has_sources =
      problem.has_reaction() ||
      std::any_of(problem.well_rates().begin(),
                  problem.well_rates().end(),
                  [](const auto &well) { return well.second != 0; });
    for (unsigned int cell = 0; cell < mesh.n_owned_cells() && !has_sources;
         ++cell)
      has_sources = !vanishes(problem.source(cell));

    for (const unsigned int f : mesh.boundary_faces())
      if (const BoundaryCondition<dim> &own = problem.condition(mesh.face(f));
          own.type == BoundaryType::neumann)
        has_sources = has_sources || !vanishes(own.value);

    // A boundary is in contact with itself if it is held.
    std::map<unsigned int, BoundaryIds> at_vertices;
    for (const HeldFace &face : held_faces(problem))
      {
        if (face.is_dirichlet ||
            !vanishes(
              problem.data().boundaries.at(face.id).transfer_coefficient))
          contacts.emplace(face.id, face.id);
        const CellKind kind = mesh.kind(face.cell);
        for (unsigned int i = 0;
             i < n_face_vertices(dim, kind) && face.is_dirichlet;
             ++i)
          at_vertices[mesh.vertices_of(
                        face.cell)[face_vertex(dim, kind, face.number, i)]]
            .insert(face.id);
      }
    for (const auto &[vertex, ids] : at_vertices)
      for (const dealii::types::boundary_id a : ids)
        for (const dealii::types::boundary_id b : ids)
          contacts.emplace(a, b);

    std::vector<unsigned int> own;
    for (const auto &[a, b] : contacts)
      own.insert(own.end(), {a, b});
    for (const std::vector<unsigned int> &pairs :
         MPI::all_gather(mesh.communicator(), own))
      for (std::size_t i = 0; i < pairs.size(); i += 2)
        {
          contacts.emplace(pairs[i], pairs[i + 1]);
          held.insert(pairs[i]);
        }

    if (MPI::logical_or(has_sources, mesh.communicator()))
      return;
    for (const dealii::types::boundary_id id : held)
      {
        const ScalarFunction<dim> &value = problem.condition(id).value;
        if (!value.is_constant())
          {
            levels.clear();
            return;
          }
        levels[value({})].insert(id);
      }
  }


  bool
  Drive::touches_others(const BoundaryIds &ids) const
  {
    return std::any_of(
      contacts.begin(), contacts.end(), [&ids](const auto &contact) {
        return ids.count(contact.first) != ids.count(contact.second);
      });
  }


  template <int dim>
  TotalFlow::TotalFlow(const Problem<dim>               &problem,
                       const VectorField<dim>           &conforming_gradient,
                       const Solution<dim>              &balanced,
                       const EquilibratedFlux<dim>      &flux,
                       const Rules<dim>                 &rules,
                       const std::vector<BoundaryPoint> &robin_points,
                       const BoundaryIds                &outlet,
                       const double                      drop,
                       const CellGroups                 &groups)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    using Vector              = Tensor<1, dim>;
    auto energies             = cell_energies<3>(
      problem,
      rules,
      conforming_gradient,
      conforming_gradient,
      flux.field(),
      [](const Vector &gradient, const Vector &, const Vector &of_flux) {
        return std::array<Vector, 3>{gradient, of_flux, gradient + of_flux};
      });
    for (const BoundaryPoint &point : robin_points)
      if (point.beta > 0)
        {
          const double                of_flux = point.outflow / point.beta;
          const std::array<double, 3> drops   = {
              point.robin_drop(), of_flux, of_flux - point.robin_drop()};
          for (unsigned int i = 0; i < drops.size(); ++i)
            energies[point.cell][i] +=
              point.weight * point.beta * drops[i] * drops[i];
        }
    // With axial symmetry the flux keeps some divergence within the cells.
    const auto with_oscillation =
      [&](const double energy, const unsigned int cell, const double factor) {
        return mesh.is_axial() ?
                 std::pow(std::sqrt(energy) + factor * flux.oscillations[cell],
                          2) :
                 energy;
      };

    // For each group the two energies, and the flow. Since u lies between its
    // two values, what the cells lack in balance changes that by at most its
    // sum.
    std::vector<long double>  own(3 * std::size_t(groups.count));
    const std::vector<double> residuals =
      Balance(mesh, balanced.face_fluxes, balanced.cell_sources).residuals;
    for (unsigned int cell = 0; cell < residuals.size(); ++cell)
      if (const std::size_t group = groups[cell]; group != no_index)
        {
          own[3 * group] += energies[cell][0];
          own[3 * group + 1] += with_oscillation(energies[cell][1], cell, 1);
          own[3 * group + 2] -= std::abs(residuals[cell]);
        }
    for (const unsigned int f : mesh.boundary_faces())
      if (const std::size_t group = groups[mesh.face(f).cells[0]];
          group != no_index && outlet.count(mesh.face(f).boundary_id) > 0)
        own[3 * group + 2] += balanced.face_fluxes[f];
    std::vector<double> sums(own.begin(), own.end()), factors;
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);

    const double margin = 1e-11 + problem.data().model_tolerance;
    for (std::size_t i = 0; i < sums.size(); i += 3)
      {
        const double flow = std::max(sums[i + 2], 0.);
        factors.push_back(flow > 0 ? drop * (flow / sums[i + 1]) : 0);
        of_groups.push_back({(1 - margin) * factors.back() * flow,
                             (1 + margin) * sums[i] / drop});
        lower += of_groups.back().lower;
        upper += of_groups.back().upper;
      }

    // The energy of grad s + factor K^-1 q.
    cell_gaps.resize(energies.size());
    for (unsigned int cell = 0; cell < energies.size(); ++cell)
      if (groups[cell] != no_index)
        {
          const auto [of_potential, of_flux, of_sum] = energies[cell];
          const double factor                        = factors[groups[cell]];
          cell_gaps[cell] =
            with_oscillation(
              std::max(factor * of_sum +
                         (1 - factor) * (of_potential - factor * of_flux),
                       0.),
              cell,
              factor) /
            drop;
        }

    // Their sum bounds the squared error of s, which is what its energy has too
    // much. There the oscillation counts in second order only.
    if (mesh.is_axial() && groups.count == 1)
      {
        double gap = 0;
        for (unsigned int cell = 0; cell < energies.size(); ++cell)
          gap += cell_gaps[cell] + 2 * factors[0] * std::abs(residuals[cell]);
        of_groups[0].lower = lower =
          std::max(lower,
                   (1 - 3 * margin) * upper -
                     dealii::Utilities::MPI::sum(gap, mesh.communicator()));
      }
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
    const Solution<dim> conforming = ContinuousGalerkin().solve(task);

    Solution<dim> pair =
      solve_mixed(problem, degree - 1, task.solver, mean_gradient);
    pair.potential = conforming.potential;
    pair.gradient  = conforming.gradient;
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


  template Drive::Drive(const Problem<2> &);
  template Drive::Drive(const Problem<3> &);
  template TotalFlow::TotalFlow(const Problem<2> &,
                                const VectorField<2> &,
                                const Solution<2> &,
                                const EquilibratedFlux<2> &,
                                const Rules<2> &,
                                const std::vector<BoundaryPoint> &,
                                const BoundaryIds &,
                                double,
                                const CellGroups &);
  template TotalFlow::TotalFlow(const Problem<3> &,
                                const VectorField<3> &,
                                const Solution<3> &,
                                const EquilibratedFlux<3> &,
                                const Rules<3> &,
                                const std::vector<BoundaryPoint> &,
                                const BoundaryIds &,
                                double,
                                const CellGroups &);
  SALTUS_INSTANTIATE(with_exchange_as_source);
  SALTUS_INSTANTIATE(solve_mixed);
  SALTUS_INSTANTIATE(solve_best_pair);
} // namespace saltus::internal
