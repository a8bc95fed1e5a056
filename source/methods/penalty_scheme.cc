#include "methods/penalty_scheme.h"

#include "integrators/affine_form.h"

namespace saltus::internal
{
  template <int dim>
  Solution<dim>
  PenaltyScheme<dim>::solve(const Task<dim> &task, Reuse reuse)
  {
    const LinearSolve solver = choose_solver(task);
    if (task.discretization.published())
      task.refuse_axis_and_sheets("the published convention");
    if (reuse == Reuse::nothing || !kept.matrix ||
        (reuse == Reuse::preconditioner && solver.is_direct()))
      {
        reuse       = Reuse::nothing;
        kept        = {};
        corrections = {};
      }
    else if (reuse == Reuse::preconditioner)
      corrections.keep_only_multigrid();

    Solution<dim> solution;
    Stopwatch     stopwatch;
    if (!kept_space)
      kept_space = make_space(task, solver);
    const Loads<dim> loads(
      task.problem, kept_space->elements(), task.warnings, task.previous);
    typename Form::AdditionalData form = make_form(task);
    form.use_reference_matrices =
      task.discretization.assembly == Assembly::tuned;
    const Form integrator(*kept_space, loads, form);
    solution.statistics.n_dofs = kept_space->n_global();

    const auto solve_with = [&](const Reuse what) {
      FlowSolve flows(task, solver);
      return solve_system({task,
                           solver,
                           *kept_space,
                           loads,
                           form,
                           integrator,
                           flows,
                           solution.statistics,
                           stopwatch},
                          what);
    };
    std::vector<double> u;
    try
      {
        u = solve_with(reuse);
      }
    catch (const SolverError &)
      {
        kept        = {};
        corrections = {};
        last.reset();
        // K may have changed too much for the old preconditioner.
        if (reuse != Reuse::preconditioner)
          throw;
        u = solve_with(Reuse::nothing);
      }
    set_penalty_solution(task,
                         *kept_space,
                         loads,
                         integrator,
                         u,
                         inner_degree(task),
                         solution,
                         &corrections);
    if (!keeps_setup)
      corrections = {};
    return solution;
  }


  template <int dim>
  std::vector<double>
  PenaltyScheme<dim>::solve_system(const Job &job, const Reuse reuse)
  {
    std::vector<double> rhs;
    if (reuse == Reuse::matrix)
      {
        for (const FlowSolve::Block &block : kept_blocks)
          job.flows.add_block(block);
        rhs.resize(job.space.n_local());
        job.integrator.assemble_data(
          [&rhs](const LocalTerms &terms) { terms.add_vectors_to(rhs); }, rhs);
        job.statistics.times.assembly = job.stopwatch.lap();
      }
    else
      {
        kept.matrix = nullptr;
        kept_blocks.clear();
        rhs         = assemble_operators(job, kept);
        kept_blocks = job.flows.blocks;
      }
    SolverVector b =
      make_vector(job.space.n_owned(), job.task.mesh.communicator());
    job.space.sum_to_owners(std::move(rhs), b.begin());
    shift_guess(job);
    job.statistics.times.setup = job.stopwatch.lap();

    last = job.flows.solve(*kept.matrix,
                           *kept.preconditioner,
                           b,
                           job.statistics,
                           last ? &*last : nullptr);
    record_spectrum(job, kept, b);
    if (kept.correction.matrix && job.task.balances_cells)
      lend_correction(job);
    std::vector<double> u = job.space.with_ghosts(last->begin());
    if (!keeps_setup)
      {
        kept = {};
        kept_blocks.clear();
        last.reset();
      }
    return u;
  }


  template <int dim>
  void
  PenaltyScheme<dim>::lend_correction(const Job &job)
  {
    const auto [matrix, multigrid] = std::exchange(kept.correction, {});
    std::vector<double> conductances(job.task.mesh.n_faces());
    for (unsigned int f = 0; f < conductances.size(); ++f)
      conductances[f] = job.integrator.affine_form()->penalty(f);
    share_leaks(job.task.problem, matrix->leak(), conductances);
    corrections.systems[Correction::everywhere] = {
      std::move(conductances), {}, matrix, multigrid, true};
  }

  template <int dim>
  void
  PenaltyScheme<dim>::shift_guess(const Job &job)
  {
    const Problem<dim> &problem = job.task.problem;
    std::vector<double> datums(problem.n_parts());
    for (unsigned int part = 0; part < datums.size(); ++part)
      datums[part] = problem.datum(part);
    const std::vector<double> earlier = std::exchange(last_datums, datums);
    if (!last || earlier == datums || job.flows.blocks.empty())
      return;

    const FlowSolve::Block &block   = job.flows.blocks.front();
    std::vector<bool>       is_left = block.in_constant;
    for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells(); ++cell)
      for (const unsigned int dof : (*block.dofs)[cell])
        if (dof < is_left.size() && is_left[dof] && !block.dofs->hangs(dof))
          {
            last->begin()[dof] +=
              earlier[problem.part(cell)] - datums[problem.part(cell)];
            is_left[dof] = false;
          }
  }


  template class PenaltyScheme<2>;
  template class PenaltyScheme<3>;
} // namespace saltus::internal
