#include <saltus/flux/conservative_flux.h>
#include <saltus/space/potential.h>

#include "base/instantiate.h"
#include "flux/axial_moments.h"
#include "flux/balancing.h"
#include "flux/flux_recovery.h"

namespace saltus
{
  namespace
  {
    /**
     * Moves u, and all that depends on it in the sources, by the cells' @p
     * rises.
     */
    template <int dim>
    void
    raise_solution(const Problem<dim>        &problem,
                   const std::vector<double> &rises,
                   Solution<dim>             &solution)
    {
      Exchange<dim> &exchange = solution.exchange;
      if (exchange.reacted.empty())
        return;
      raise_potential(
        problem.mesh(), *solution.potential, [&rises](const unsigned int cell) {
          return rises[cell];
        });
      for (unsigned int cell = 0; cell < rises.size(); ++cell)
        {
          exchange.reacted[cell] += problem.uptake(cell).reaction * rises[cell];
          exchange.stored[cell] += problem.forcing().storage_rate *
                                   problem.uptake(cell).storage * rises[cell];
          solution.cell_sources[cell] -= problem.leak(cell) * rises[cell];
        }
      for (std::size_t k = 0; k < exchange.well_flows.size(); ++k)
        if (const WellConnection<dim> &connection = problem.connections()[k];
            connection.level)
          exchange.well_flows[k] -=
            connection.conductance * rises[connection.cell];
    }

    template <int dim>
    std::map<unsigned int, std::vector<double>>
    moments_of_sheets(const FlatMesh<dim> &mesh, const Rows &face_moments)
    {
      std::map<unsigned int, std::vector<double>> result;
      for (unsigned int f = mesh.n_faces();
           f-- > 0 && mesh.is_sheet(mesh.face(f));)
        {
          std::vector<double> &own = result[f];
          own.assign(face_moments[f], face_moments[f] + face_moments.stride);
          if (!mesh.is_axial())
            continue;
          const auto [first, last] = internal::AxialMoments::ends(
            mesh,
            mesh.face(f).cells[0],
            mesh.embedding(mesh.face(f), 0).vertices);
          internal::AxialMoments(face_moments.stride)
            .unweigh(first, last, own.data());
        }
      return result;
    }
  } // namespace


  template <int dim>
  void
  set_conservative_flux(const Problem<dim> &problem,
                        const unsigned int  index,
                        Rows                face_moments,
                        const unsigned int  inner_degree,
                        Solution<dim>      &solution,
                        const FluxOptions  &options)
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    AssertDimension(face_moments.values.size(),
                    std::size_t(mesh.n_faces()) * face_moments.stride);
    AssertDimension(solution.cell_sources.size(), mesh.n_owned_cells());
    Assert(solution.gradient,
           dealii::ExcMessage("Call set_potential() first."));
    const auto take_fluxes = [&] {
      solution.face_fluxes.resize(mesh.n_faces());
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        solution.face_fluxes[f] = face_moments[f][0];
    };
    const auto return_fluxes = [&] {
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        face_moments[f][0] = solution.face_fluxes[f];
    };
    if (!options.balances_cells)
      {
        take_fluxes();
        return raise_solution(problem,
                              internal::correct_parts(problem,
                                                      solution.cell_sources,
                                                      solution.face_fluxes),
                              solution);
      }

    std::vector<double> rises(problem.absorbs() ? mesh.n_owned_cells() : 0);
    if (mesh.has_hanging_faces() && options.imbalance == Imbalance::of_solver)
      {
        take_fluxes();
        internal::correct_fluxes(problem,
                                 solution.cell_sources,
                                 solution.face_fluxes,
                                 options.multigrid,
                                 internal::Correction::of_single_faces,
                                 options.kept,
                                 &rises);
        return_fluxes();
      }
    join_hanging_moments(mesh, index, face_moments);
    take_fluxes();
    // What joining has moved between cells must not change the boundary fluxes.
    if (mesh.has_hanging_faces() ||
        options.imbalance == Imbalance::of_discretization)
      internal::correct_fluxes(problem,
                               solution.cell_sources,
                               solution.face_fluxes,
                               options.multigrid,
                               internal::Correction::inside,
                               options.kept,
                               &rises);
    internal::correct_fluxes(problem,
                             solution.cell_sources,
                             solution.face_fluxes,
                             options.multigrid,
                             internal::Correction::everywhere,
                             options.kept,
                             &rises);
    return_fluxes();
    raise_solution(problem, rises, solution);
    const VectorField<dim> darcy = darcy_field(problem, solution.gradient);
    const auto             coefficients =
      recover_flux_coefficients(mesh, index, face_moments, darcy, inner_degree);
    solution.flux = recovered_flux_field(index, coefficients, darcy);
    (options.imbalance == Imbalance::of_solver ? solution.conservative_flux :
                                                 solution.corrected_flux) =
      ConservativeFlux{
        index, coefficients, moments_of_sheets(mesh, face_moments)};
  }


  SALTUS_INSTANTIATE(set_conservative_flux);
} // namespace saltus
