#include "bounds/total_flow.h"

#include "base/instantiate.h"

namespace saltus::internal
{
  template <int dim>
  FlowEnclosure
  total_flow(const Pair<dim>   &pair,
             const BoundaryIds &outlet,
             const double       drop,
             const CellGroups  &groups)
  {
    const FlatMesh<dim>           &mesh       = pair.problem.mesh();
    const std::vector<Products<1>> energies   = products<dim, 1>({&pair});
    const std::vector<double>      imbalances = pair.imbalances();

    // With axial symmetry the flux keeps some divergence within the cells.
    const auto with_oscillation = [&](const double       energy,
                                      const unsigned int cell,
                                      const double       factor) {
      return mesh.is_axial() ?
               std::pow(
                 std::sqrt(energy) + factor * pair.flux.oscillations[cell], 2) :
               energy;
    };

    // Since u lies between its two values, what the cells lack in balance
    // changes the flow by at most its sum.
    std::vector<long double> potentials(groups.count), fluxes(groups.count),
      flows(groups.count);
    for (unsigned int cell = 0; cell < energies.size(); ++cell)
      if (const unsigned int group = groups[cell]; group != no_index)
        {
          potentials[group] += energies[cell].potentials[0][0];
          fluxes[group] +=
            with_oscillation(energies[cell].fluxes[0][0], cell, 1);
          flows[group] -= std::abs(imbalances[cell]);
        }
    for (const unsigned int f : mesh.boundary_faces())
      if (const unsigned int group = groups[mesh.face(f).cells[0]];
          group != no_index && outlet.count(mesh.face(f).boundary_id) > 0)
        flows[group] += pair.balanced.face_fluxes[f];
    for (std::vector<long double> *sums : {&potentials, &fluxes, &flows})
      dealii::Utilities::MPI::sum(*sums, mesh.communicator(), *sums);

    // The best multiple of each group's flux has this factor.
    std::vector<double> factors;
    FlowEnclosure       result;
    const double margin = 1e-11 + pair.problem.data().from_mesh.model_tolerance;
    for (unsigned int group = 0; group < groups.count; ++group)
      {
        const double flow = std::max(static_cast<double>(flows[group]), 0.);
        factors.push_back(
          flow > 0 ? drop * (flow / static_cast<double>(fluxes[group])) : 0);
        result.of_groups.push_back(
          {(1 - margin) * factors.back() * flow,
           (1 + margin) * static_cast<double>(potentials[group]) / drop});
        result.lower += result.of_groups.back().lower;
        result.upper += result.of_groups.back().upper;
      }

    // A cell's gap is the energy of grad s + factor K^-1 q.
    result.cell_gaps.resize(energies.size());
    for (unsigned int cell = 0; cell < energies.size(); ++cell)
      if (groups[cell] != no_index)
        {
          const auto &[of_potential, of_flux, of_misfit] = energies[cell];
          const double factor = factors[groups[cell]],
                       energy = factor * of_misfit[0][0] +
                                (1 - factor) *
                                  (of_potential[0][0] - factor * of_flux[0][0]);
          result.cell_gaps[cell] =
            with_oscillation(std::max(energy, 0.), cell, factor) / drop;
        }

    // Their sum bounds the squared error of s, which is what its energy has too
    // much. There the oscillation counts in second order only.
    if (mesh.is_axial() && groups.count == 1)
      {
        const double gap = sum_over_cells(mesh, [&](const unsigned int cell) {
          return result.cell_gaps[cell] +
                 2 * factors[0] * std::abs(imbalances[cell]);
        });
        result.of_groups[0].lower = result.lower =
          std::max(result.lower, (1 - 3 * margin) * result.upper - gap);
      }
    return result;
  }


  SALTUS_INSTANTIATE(total_flow);
} // namespace saltus::internal
