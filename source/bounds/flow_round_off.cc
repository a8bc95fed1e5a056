#include "bounds/flow_round_off.h"

#include <saltus/flux/balance.h>

#include "base/instantiate.h"
#include "flux/balancing.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * The size of the round-off in the flux of an owned cell, over the
     * conductance.
     */
    template <int dim>
    double
    cell_round_off(const Problem<dim>     &problem,
                   const BrokenField<dim> &potential,
                   const unsigned int      cell)
    {
      // A penalty is about this many conductances.
      const double penalty = 4 * std::pow(degree_of(potential.elements) + 1, 2);
      return penalty * std::numeric_limits<double>::epsilon() *
             std::abs(potential.coefficients[cell][0] -
                      problem.datum(problem.part(cell)));
    }


    /**
     * Between -1 and 1, and the same on all ranks.
     */
    template <int dim>
    double
    scrambled(const FlatMesh<dim> &mesh, const Face &face)
    {
      double phase = 0;
      for (unsigned int d = 0; d < dim; ++d)
        phase +=
          (1299709 + 104729 * d) * mesh.centre(face)[d] / mesh.extent()[d];
      return std::sin(1e4 * std::sin(phase));
    }
  } // namespace


  template <int dim>
  void
  estimate_round_off(
    const Problem<dim>                                      &problem,
    const Solution<dim>                                     &solution,
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries,
    const Multigrid                                          library,
    std::vector<BoundaryFlow>                               &flows)
  {
    // Continuous elements keep twice the digits for their flows.
    if (!solution.conservative_flux && !solution.corrected_flux)
      return;
    const FlatMesh<dim> &mesh        = problem.mesh();
    const auto           conductance = [&](const Face &face) {
      if (!face.at_boundary())
        return std::min(
          {problem.conductance(face, 0),
           problem.conductance(face, 1),
           mesh.unsigned_area_vector(face).norm() / problem.resistance(face)});
      const BoundaryType type = problem.condition(face).type;
      if (type != BoundaryType::robin)
        return type == BoundaryType::dirichlet ? problem.conductance(face) : 0;
      return std::min(problem.conductance(face),
                      mesh.area_vector(face).norm() *
                        problem.transfer_coefficient(face, mesh.centre(face)));
    };


    std::vector<double> errors =
      boundary_sums(mesh, boundaries, [&](const unsigned int f) {
        return conductance(mesh.face(f)) *
               cell_round_off(
                 problem, *solution.potential, mesh.face(f).cells[0]);
      });
    bool may_matter = false;
    for (std::size_t i = 0; i < flows.size(); ++i)
      may_matter =
        may_matter ||
        errors[i] > 1e-4 * std::max(std::abs(flows[i].value), flows[i].scale);

    if (may_matter && solution.conservative_flux)
      {
        std::vector<double> sizes(mesh.n_cells()), noise(mesh.n_faces());
        for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
          sizes[cell] = cell_round_off(problem, *solution.potential, cell);
        mesh.update_ghosts(sizes);
        for (unsigned int f = 0; f < mesh.n_faces(); ++f)
          noise[f] = conductance(mesh.face(f)) * sizes[mesh.face(f).cells[0]] *
                     scrambled(mesh, mesh.face(f));
        correct_fluxes(problem,
                       std::vector<double>(mesh.n_owned_cells()),
                       noise,
                       library,
                       Correction::of_single_faces);
        errors = boundary_flows(mesh, boundaries, noise);
      }
    for (std::size_t i = 0; i < flows.size() && may_matter; ++i)
      flows[i].round_off = std::abs(errors[i]);
  }


  SALTUS_INSTANTIATE(estimate_round_off);
} // namespace saltus::internal
