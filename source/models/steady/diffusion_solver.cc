#include "base/collective.h"
#include "models/steady/solver_state.h"

namespace saltus
{


  template <int dim>
  DiffusionSolver<dim>::DiffusionSolver(const Methods &methods,
                                        AdditionalData options)
    : state(new State{methods, std::move(options)})
  {
    internal::require_mpi();
    state->methods.check(state->options.solver);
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
    copy.caveats.insert(copy.caveats.end(),
                        state->options.caveats.begin(),
                        state->options.caveats.end());
    state->arrays.emplace(std::move(copy),
                          data,
                          communicator,
                          state->options.discretization.assembly ==
                            Assembly::mesh_loop,
                          state->options.cuts_warped_hexahedra);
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
    state->update(std::move(data), reuse);
  }


  template <int dim>
  Result<dim>
  DiffusionSolver<dim>::solve()
  {
    if (state->is_out_of_date())
      update(problem().data());
    Warnings      warnings;
    Solution<dim> solution = state->solve(warnings);
    return state->result_of(std::move(solution), std::move(warnings));
  }


  template <int dim>
  const Problem<dim> &
  DiffusionSolver<dim>::problem() const
  {
    Assert(state != nullptr,
           dealii::ExcMessage("This solver has been moved from."));
    return state->posed->problem;
  }


  template class DiffusionSolver<2>;
  template class DiffusionSolver<3>;
} // namespace saltus
