#include <saltus/methods/continuous_galerkin/continuous_system.h>
#include <saltus/methods/continuous_galerkin/nodal_boundary.h>

namespace saltus
{
  namespace
  {
    template <int dim>
    typename InteriorPenaltyIntegrator<dim>::AdditionalData
    unpenalised_form(const Task<dim> &task)
    {
      typename InteriorPenaltyIntegrator<dim>::AdditionalData data;
      data.use_reference_matrices = task.discretization.assembly == Assembly::tuned;
      return data;
    }
  } // namespace


  template <int dim>
  ContinuousSystem<dim>::ContinuousSystem(const Task<dim> &task)
    : problem(task.problem)
    , space(task.mesh, make_elements(task.mesh, Continuity::continuous, task.discretization.degree))
    , loads(problem, space.elements(), task.warnings)
    , integrator(space, loads, unpenalised_form(task))
    , system(space.block().cell_couplings())
    , fixed(interpolate_dirichlet_data(problem, space))
  {
    parts_of_nodes(problem, space.block());
    assemble(integrator, system.copier(), task.discretization.assembly);
  }


  template <int dim>
  SparsePointer
  ContinuousSystem<dim>::constrained_matrix(std::vector<double> &rhs) const
  {
    CsrMatrix matrix = system.matrix;
    fixed.eliminate(matrix, rhs);
    pin_floating_parts(problem, space.block(), matrix);
    return distribute(matrix, *space.block().partitioner);
  }


  template <int dim>
  void
  ContinuousSystem<dim>::set_face_fluxes(const std::vector<double> &u, const std::vector<double> &image, Solution<dim> &solution) const
  {
    const Rows moments = integrator.flux_moments(u);
    solution.cell_sources = loads.totals;
    solution.face_fluxes.resize(problem.mesh().n_faces());
    for (unsigned int f = 0; f < solution.face_fluxes.size(); ++f)
      solution.face_fluxes[f] = moments[f][0];

    std::vector<double> reactions(u.size());
    std::transform(system.rhs.begin(), system.rhs.end(), image.begin(), reactions.begin(), std::minus<>());
    set_dirichlet_fluxes(problem, space, solution.flux, std::move(reactions), solution.face_fluxes);
  }


  template class ContinuousSystem<2>;
  template class ContinuousSystem<3>;
} // namespace saltus
