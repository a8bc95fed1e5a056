#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/continuous_galerkin/continuous_system.h>
#include <saltus/methods/finish.h>
#include <saltus/problem/stretching.h>

namespace saltus
{
  template <int dim>
  Solution<dim>
  ContinuousGalerkin::solve(const Task<dim> &task) const
  {
    task.discretization.require_degree(1, 2, name);
    const LinearSolve solver(task.solver, {"multigrid"});
    Solution<dim>     solution;
    SolveStatistics  &statistics = solution.statistics;
    Stopwatch         stopwatch;

    const ContinuousSystem<dim> continuous(task,
                                           2 * task.discretization.degree + 3);
    const DofMap               &dofs   = continuous.space.block();
    std::vector<double>         rhs    = continuous.system.rhs;
    const SparsePointer         matrix = continuous.constrained_matrix(rhs);
    const SolverVector          b      = owned_sum(dofs, std::move(rhs));
    statistics.n_dofs                  = continuous.space.n_global();
    statistics.times.assembly          = stopwatch.lap();

    const OperatorPointer preconditioner = solver.plain_preconditioner(
      *matrix, {{}, 0.02, nodal_strong_threshold(task.problem)});
    statistics.times.setup = stopwatch.lap();

    std::vector<double> u =
      with_ghosts(dofs, solver.solve(*matrix, *preconditioner, b, statistics));
    solver.record_spectrum(*matrix, *preconditioner, b, statistics);
    stopwatch.lap();

    continuous.fixed.insert_into(u);
    std::vector<double> image(u.size());
    continuous.system.matrix.vmult(image.data(), u.data());
    dofs.distribute(u.data());
    set_potential(task.problem, continuous.space.field(u), solution);
    solution.flux = darcy_field(task.problem, solution.gradient);
    continuous.set_face_fluxes(u, image, solution);
    statistics.times.flux = stopwatch.lap();
    return solution;
  }


  template Solution<2>
  ContinuousGalerkin::solve(const Task<2> &) const;
  template Solution<3>
  ContinuousGalerkin::solve(const Task<3> &) const;
} // namespace saltus
