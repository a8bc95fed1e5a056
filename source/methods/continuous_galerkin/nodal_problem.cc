#include "methods/continuous_galerkin/nodal_problem.h"

namespace saltus::internal
{
  template <int dim>
  NodalProblem<dim>::NodalProblem(const Task<dim>   &task,
                                  const LinearSolve &solver,
                                  KeptSetup         &kept,
                                  const unsigned int load_degree)
    : DiscreteProblem<dim>(task, solver, kept)
    , continuous(task, load_degree)
    , dofs(continuous.space.block())
  {
    this->solution.statistics.n_dofs = continuous.space.n_global();
  }


  template <int dim>
  SolverVector
  NodalProblem<dim>::assemble_stiffness()
  {
    std::vector<double> rhs = continuous.system.rhs,
                        leak =
                          boundary_leak(continuous.integrator, dofs.n_local());
    dofs.condense(leak.data());
    add_leak_to_fixed(continuous.fixed, continuous.system.matrix, {}, leak);
    this->operators.matrix  = continuous.constrained_matrix(rhs);
    this->operators.product = flows->add_block(
      dofs, this->operators.matrix, owned_part(dofs, std::move(leak)));

    flows->residual = [this](const SolverVector &x) {
      SolverVector r = owned_sum(dofs, residual(complete(x)));
      for (unsigned int i = 0; i < dofs.n_owned(); ++i)
        if (continuous.fixed.is_fixed[i] || dofs.hangs(i))
          r.begin()[i] = 0;
      return r;
    };
    return owned_sum(dofs, std::move(rhs));
  }


  template <int dim>
  std::vector<double>
  NodalProblem<dim>::complete(const SolverVector &owned) const
  {
    std::vector<double> u = with_ghosts(dofs, owned);
    continuous.fixed.insert_into(u);
    dofs.distribute(u.data());
    return u;
  }


  template <int dim>
  void
  NodalProblem<dim>::set_face_fluxes(const std::vector<double> &u)
  {
    std::vector<double> reactions = residual(u), remainder;
    if (dealii::Utilities::MPI::logical_or(!flows->remainder.empty(),
                                           this->task.mesh.communicator()))
      {
        remainder = flows->remainder;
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
    continuous.set_face_fluxes(
      u, remainder, std::move(reactions), this->solution);
  }


  template class NodalProblem<2>;
  template class NodalProblem<3>;
} // namespace saltus::internal
