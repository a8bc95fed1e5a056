#include <saltus/flux/conservative_flux.h>
#include <saltus/flux/flux_recovery.h>

#include "balancing.h"

namespace saltus
{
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
    if (mesh.has_hanging_faces() && options.imbalance == Imbalance::of_solver)
      {
        take_fluxes();
        internal::correct_fluxes(problem,
                                 solution.cell_sources,
                                 solution.face_fluxes,
                                 options.multigrid,
                                 internal::Correction::of_single_faces,
                                 options.kept);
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
                               options.kept);
    internal::correct_fluxes(problem,
                             solution.cell_sources,
                             solution.face_fluxes,
                             options.multigrid,
                             internal::Correction::everywhere,
                             options.kept);
    return_fluxes();
    const VectorField<dim> darcy = darcy_field(problem, solution.gradient);
    const auto             coefficients =
      recover_flux_coefficients(mesh, index, face_moments, darcy, inner_degree);
    solution.flux = recovered_flux_field(index, coefficients, darcy);
    (options.imbalance == Imbalance::of_solver ?
       solution.conservative_flux :
       solution.corrected_flux) = {index, coefficients};
  }


  template void
  set_conservative_flux(const Problem<2> &,
                        unsigned int,
                        Rows,
                        unsigned int,
                        Solution<2> &,
                        const FluxOptions &);
  template void
  set_conservative_flux(const Problem<3> &,
                        unsigned int,
                        Rows,
                        unsigned int,
                        Solution<3> &,
                        const FluxOptions &);
} // namespace saltus
