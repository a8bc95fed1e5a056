#include "methods/penalty_problem.h"

#include <saltus/flux/conservative_flux.h>
#include <saltus/space/potential.h>

namespace saltus::internal
{
  namespace
  {
    template <typename FormData>
    FormData
    with_assembly(FormData form, const Assembly assembly)
    {
      form.use_reference_matrices = assembly == Assembly::tuned;
      return form;
    }
  } // namespace


  template <int dim>
  PenaltyProblem<dim>::PenaltyProblem(const Task<dim>              &task,
                                      const LinearSolve            &solver,
                                      Kept                         &kept,
                                      const Continuity              continuity,
                                      typename Form::AdditionalData form_)
    : DiscreteProblem<dim>(task, solver, kept)
    , space(
        kept.space ?
          *kept.space :
          kept.space.emplace(
            task.mesh,
            make_elements(task.mesh, continuity, task.discretization.degree),
            continuity == Continuity::enriched && !solver.is_direct() ?
              Space<dim>::Blocks::continuous_and_broken :
              Space<dim>::Blocks::one))
    , loads(task.problem, space.elements(), task.warnings, task.previous)
    , form(with_assembly(std::move(form_), task.discretization.assembly))
    , integrator(space, loads, form)
    , inner_degree(task.discretization.degree + 1)
    , last_datums(kept.datums)
  {
    solution.statistics.n_dofs = space.n_global();
  }


  template <int dim>
  SolverVector
  PenaltyProblem<dim>::owned_sum(std::vector<double> local) const
  {
    SolverVector owned = make_vector(space.n_owned(), task.mesh.communicator());
    space.sum_to_owners(std::move(local), owned.begin());
    return owned;
  }


  template <int dim>
  SolverVector
  PenaltyProblem<dim>::assemble_loads()
  {
    std::vector<double> rhs(space.n_local());
    integrator.assemble_data(
      [&rhs](const LocalTerms &terms) { terms.add_vectors_to(rhs); }, rhs);
    return owned_sum(std::move(rhs));
  }


  template <int dim>
  SolverVector
  PenaltyProblem<dim>::iterate(const SolverVector &b)
  {
    const Problem<dim> &problem = task.problem;
    std::vector<double> datums(problem.n_parts());
    for (unsigned int part = 0; part < datums.size(); ++part)
      datums[part] = problem.datum(part);
    const std::vector<double>    earlier = std::exchange(last_datums, datums);
    std::optional<SolverVector> &guess   = this->kept.last_solution;
    if (!guess || earlier == datums || flows->blocks.empty())
      return DiscreteProblem<dim>::iterate(b);

    const FlowSolve::Block &block   = flows->blocks.front();
    std::vector<bool>       is_left = block.in_constant;
    for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells(); ++cell)
      for (const unsigned int dof : (*block.dofs)[cell])
        if (dof < is_left.size() && is_left[dof] && !block.dofs->hangs(dof))
          {
            guess->begin()[dof] +=
              earlier[problem.part(cell)] - datums[problem.part(cell)];
            is_left[dof] = false;
          }
    return DiscreteProblem<dim>::iterate(b);
  }


  template <int dim>
  std::vector<double>
  PenaltyProblem<dim>::complete(const SolverVector &owned) const
  {
    return space.with_ghosts(owned.begin());
  }


  template <int dim>
  void
  PenaltyProblem<dim>::recover(const std::vector<double> &u)
  {
    set_potential(task.problem, space.field(u), solution);
    loads.set_sources(solution);
    set_conservative_flux(task.problem,
                          space.degree() - 1,
                          integrator.flux_moments(u),
                          inner_degree,
                          solution,
                          {task.solver.multigrid,
                           Imbalance::of_solver,
                           &this->kept.corrections,
                           task.balances_cells});

    if (task.problem.data().exact_solution && task.balances_cells)
      solution.add_own_errors =
        [jumps = integrator.squared_jump_norm(u)](Figures &errors) {
          errors["energy_with_jumps"] =
            std::sqrt(std::pow(errors.at("energy"), 2) + jumps);
        };
  }


  template class PenaltyProblem<2>;
  template class PenaltyProblem<3>;
} // namespace saltus::internal
