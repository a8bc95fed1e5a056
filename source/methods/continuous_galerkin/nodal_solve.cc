#include "methods/continuous_galerkin/nodal_solve.h"

namespace saltus::internal
{
  template <int dim>
  NodalSolve<dim>::NodalSolve(const Task<dim>             &task,
                              const LinearSolve           &solver,
                              const ContinuousSystem<dim> &continuous,
                              LocalMap                     residual_,
                              LocalMap                     image_of_)
    : flows(task, solver)
    , continuous(continuous)
    , dofs(continuous.space.block())
    , residual(std::move(residual_))
    , image_of(std::move(image_of_))
  {
    std::vector<double> local = continuous.system.rhs,
                        leak =
                          boundary_leak(continuous.integrator, dofs.n_local());
    dofs.condense(leak.data());
    add_leak_to_fixed(continuous.fixed, continuous.system.matrix, {}, leak);
    matrix  = continuous.constrained_matrix(local);
    rhs     = owned_sum(dofs, std::move(local));
    product = flows.add_block(dofs, matrix, owned_part(dofs, std::move(leak)));

    flows.residual = [this](const SolverVector &x) {
      SolverVector r = owned_sum(dofs, residual(complete(x)));
      for (unsigned int i = 0; i < dofs.n_owned(); ++i)
        if (this->continuous.fixed.is_fixed[i] || dofs.hangs(i))
          r.begin()[i] = 0;
      return r;
    };
  }


  template <int dim>
  std::vector<double>
  NodalSolve<dim>::complete(const SolverVector &owned) const
  {
    std::vector<double> u = with_ghosts(dofs, owned);
    continuous.fixed.insert_into(u);
    dofs.distribute(u.data());
    return u;
  }


  template <int dim>
  void
  NodalSolve<dim>::set_face_fluxes(const std::vector<double> &u,
                                   Solution<dim>             &solution) const
  {
    std::vector<double> reactions = residual(u), remainder;
    if (dealii::Utilities::MPI::logical_or(!flows.remainder.empty(),
                                           rhs.get_mpi_communicator()))
      {
        remainder = flows.remainder;
        remainder.resize(dofs.n_local());
        dofs.update_ghosts(remainder.data());
        const std::vector<double> image = image_of(remainder);
        std::transform(reactions.begin(),
                       reactions.end(),
                       image.begin(),
                       reactions.begin(),
                       std::minus<>());
        dofs.distribute(remainder.data());
      }
    continuous.set_face_fluxes_from(
      u, remainder, std::move(reactions), solution);
  }


  template class NodalSolve<2>;
  template class NodalSolve<3>;
} // namespace saltus::internal
