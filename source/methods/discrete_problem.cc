#include "methods/discrete_problem.h"

namespace saltus::internal
{
  template <int dim>
  Solution<dim>
  DiscreteProblem<dim>::solve(Reuse reuse)
  {
    if (!operators.product ||
        (reuse == Reuse::preconditioner && !can_reuse_preconditioner()))
      reuse = Reuse::nothing;

    std::vector<double> u;
    try
      {
        u = solve_system(reuse);
      }
    catch (const SolverError &)
      {
        operators = {};
        kept.last_solution.reset();
        // K may have changed too much for the old preconditioner.
        if (reuse != Reuse::preconditioner)
          throw;
        u = solve_system(Reuse::nothing);
      }
    if (!kept.serves_later_solves)
      {
        operators = {};
        flows->blocks.clear();
        kept.last_solution.reset();
      }

    stopwatch.lap();
    recover(u);
    solution.statistics.times.flux = stopwatch.lap();
    return std::move(solution);
  }


  template <int dim>
  std::vector<double>
  DiscreteProblem<dim>::solve_system(const Reuse reuse)
  {
    flows.emplace(task, solver);
    if (reuse == Reuse::nothing)
      {
        operators        = {};
        kept.corrections = {};
      }
    else if (reuse == Reuse::preconditioner)
      {
        operators = {nullptr, operators.preconditioner, nullptr, {}};
        kept.corrections.keep_only_multigrid();
      }
    for (const FlowSolve::Block &block : operators.blocks)
      flows->add_block(block);

    const SolverVector b =
      reuse == Reuse::matrix ? assemble_loads() : assemble_system();
    if (reuse == Reuse::matrix)
      end_assembly();
    operators.blocks                = flows->blocks;
    solution.statistics.times.setup = stopwatch.lap();

    kept.last_solution = iterate(b);
    return complete(*kept.last_solution);
  }


  template <int dim>
  SolverVector
  DiscreteProblem<dim>::iterate(const SolverVector &b)
  {
    SolverVector x =
      flows->solve(*operators.product,
                   *operators.preconditioner,
                   b,
                   solution.statistics,
                   kept.last_solution ? &*kept.last_solution : nullptr);
    if (task.solver.eigenvalues > 0)
      record_spectrum(b);
    return x;
  }


  template <int dim>
  void
  DiscreteProblem<dim>::record_spectrum(const SolverVector &b)
  {
    solver.record_spectrum(operators.matrix ? *operators.matrix :
                                              *operators.product,
                           *operators.preconditioner,
                           b,
                           solution.statistics);
  }


  template class DiscreteProblem<2>;
  template class DiscreteProblem<3>;
} // namespace saltus::internal
