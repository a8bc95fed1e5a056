#include "base/collective.h"
#include "models/steady/solver_state.h"

namespace saltus
{


  template <int dim>
  DiffusionSolver<dim>::DiffusionSolver(const Methods &methods,
                                        AdditionalData options)
    : state(new State{{methods, std::move(options)}})
  {
    internal::require_mpi();
  }


  template <int dim>
  DiffusionSolver<dim>::DiffusionSolver(DiffusionSolver &&) noexcept = default;

  template <int dim>
  DiffusionSolver<dim> &
  DiffusionSolver<dim>::operator=(DiffusionSolver &&) noexcept = default;

  template <int dim>
  DiffusionSolver<dim>::~DiffusionSolver() = default;


  template <int dim>
  void
  DiffusionSolver<dim>::set_mesh(
    const dealii::Triangulation<dim> &triangulation)
  {
    if (triangulation.n_levels() == 0)
      throw InputError(
        "", "the triangulation is empty. Make the mesh before the solver.");
    state->triangulation = &triangulation;
  }


  template <int dim>
  void
  DiffusionSolver<dim>::set_mesh(const MeshData         &mesh,
                                 const MPI_Comm          communicator,
                                 const ProblemData<dim> &data)
  {
    MeshData copy = mesh;
    copy.caveats.insert(copy.caveats.end(),
                        mesh.coefficients.caveats.begin(),
                        mesh.coefficients.caveats.end());
    copy.caveats.insert(
      copy.caveats.end(), options().caveats.begin(), options().caveats.end());
    state->arrays.emplace(std::move(copy),
                          data,
                          communicator,
                          options().discretization.assembly ==
                            Assembly::mesh_loop,
                          options().cuts_warped_hexahedra);
  }


  template <int dim>
  void
  DiffusionSolver<dim>::set_mesh(const FlatMesh<dim> &mesh)
  {
    state->fixed = state->domain_of({std::shared_ptr<void>(), &mesh});
  }


  template <int dim>
  void
  DiffusionSolver<dim>::update(ProblemData<dim> data, const Reuse reuse)
  {
    auto domain = state->fit(data);
    state->steady.pose(*domain->flat, domain->groups, std::move(data), reuse);
    state->current = std::move(domain);
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::solve()
  {
    if (state->is_out_of_date())
      update(problem().data());
    return state->result_of(state->steady.solve());
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::solve(Forcing<dim>  forcing,
                              const Reuse   reuse,
                              const Effort &effort)
  {
    return state->result_of(
      state->steady.solve(std::move(forcing), reuse, effort));
  }


  template <int dim>
  Forcing<dim>
  DiffusionSolver<dim>::forcing_of(ProblemData<dim> data) const
  {
    if (state->fit(data) != state->current)
      throw InputError(
        "", "the mesh and its active cells must not change in time.");
    Forcing<dim> forcing(data);
    forcing.subtract_datum = problem().forcing().subtract_datum;
    forcing.levels         = problem().forcing().levels;
    return forcing;
  }


  template <int dim>
  std::set<dealii::types::boundary_id>
  DiffusionSolver<dim>::boundary_ids() const
  {
    std::set<dealii::types::boundary_id> ids;
    for (const auto &entry : state->current->boundaries)
      ids.insert(entry.second.begin(), entry.second.end());
    for (const auto &entry : problem().data().inner_boundaries)
      ids.insert(entry.first);
    return ids;
  }


  template <int dim>
  const typename DiffusionSolver<dim>::AdditionalData &
  DiffusionSolver<dim>::options() const
  {
    return state->steady.options();
  }


  template <int dim>
  const Problem<dim> &
  DiffusionSolver<dim>::problem() const
  {
    Assert(state != nullptr,
           dealii::ExcMessage("This solver has been moved from."));
    return *state->steady.problem();
  }


  template class DiffusionSolver<2>;
  template class DiffusionSolver<3>;
} // namespace saltus
