#include <saltus/methods/continuous_galerkin/continuous_galerkin.h>
#include <saltus/methods/continuous_galerkin/continuous_system.h>

#include "methods/continuous_galerkin/nodal_solve.h"
#include "methods/finish.h"
#include "methods/stretched_nodes.h"
#include "problem/stretching.h"
#include "solvers/cycles.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    OperatorPointer
    precondition_continuous(const Task<dim>             &task,
                            const LinearSolve           &solver,
                            const ContinuousSystem<dim> &continuous,
                            const SparsePointer         &matrix)
    {
      const Problem<dim> &problem     = task.problem;
      const DofMap       &dofs        = continuous.space.block();
      const auto          constrained = [&](CsrMatrix local) {
        std::vector<double> unused(dofs.n_local());
        continuous.constrain(local, unused);
        return local;
      };
      const bool is_free =
        task.solver.preconditioner.value == "auto" && !solver.is_direct();
      if (is_free && internal::needs_lines(problem))
        return internal::line_preconditioner(
          problem,
          continuous.space,
          continuous.space.degree() > 1 ?
            constrained(continuous.system.matrix) :
            CsrMatrix(),
          matrix,
          solver,
          continuous.fixed.is_fixed);
      if (!is_free || !has_stretched_hypercubes(problem))
        return solver.plain_preconditioner(
          *matrix, internal::cycle_for_nodes(nodal_strong_threshold(problem)));

      // The Gauss-Lobatto rule couples nodes along the axes only, so that
      // multigrid sees which direction conducts.
      typename InteriorPenaltyIntegrator<dim>::AdditionalData lumped;
      lumped.gauss_lobatto = true;
      CsrMatrix local      = InteriorPenaltyIntegrator<dim>(
                          continuous.space, continuous.loads, lumped)
                          .system(task.discretization.assembly)
                          .matrix;
      dofs.condense(local);
      return between_smoothing(
        std::make_shared<GaussSeidel>(matrix),
        solver.multigrid({constrained(std::move(local)), *dofs.partitioner},
                         internal::cycle_for_nodes(0.25)),
        matrix->n_rows());
    }
  } // namespace


  template <int dim>
  Solution<dim>
  ContinuousGalerkin::solve(const Task<dim> &task) const
  {
    task.discretization.require_degree(1, 2, name);
    task.refuse_exchange(name, true);
    task.solver.require_preconditioner(preconditioners, name);
    const LinearSolve solver(task.solver, {"multigrid"});
    Solution<dim>     solution;
    SolveStatistics  &statistics = solution.statistics;
    Stopwatch         stopwatch;

    const ContinuousSystem<dim> continuous(task,
                                           2 * task.discretization.degree + 3);
    internal::NodalSolve<dim>   nodal(
      task,
      solver,
      continuous,
      [&](const std::vector<double> &u) { return continuous.residual(u); },
      [&](const std::vector<double> &u) {
        std::vector<double> image(u.size());
        continuous.system.matrix.vmult(image.data(), u.data());
        return image;
      });
    statistics.n_dofs         = continuous.space.n_global();
    statistics.times.assembly = stopwatch.lap();

    const OperatorPointer preconditioner =
      precondition_continuous(task, solver, continuous, nodal.matrix);
    statistics.times.setup = stopwatch.lap();

    const std::vector<double> u = nodal.complete(nodal.flows.solve(
      *nodal.product, *preconditioner, nodal.rhs, statistics));
    solver.record_spectrum(
      *nodal.matrix, *preconditioner, nodal.rhs, statistics);
    stopwatch.lap();

    set_potential(task.problem, continuous.space.field(u), solution);
    if (task.mean_gradient != Tensor<1, dim>())
      solution.gradient = [own  = solution.gradient,
                           mean = task.mean_gradient](const Rules<dim> &rules) {
        return
          [sample = own(rules), mean](const CellValues<dim>       &values,
                                      std::vector<Tensor<1, dim>> &result) {
            sample(values, result);
            for (Tensor<1, dim> &gradient : result)
              gradient += mean;
          };
      };
    solution.flux = darcy_field(task.problem, solution.gradient);
    nodal.set_face_fluxes(u, solution);
    statistics.times.flux = stopwatch.lap();
    return solution;
  }


  template Solution<2>
  ContinuousGalerkin::solve(const Task<2> &) const;
  template Solution<3>
  ContinuousGalerkin::solve(const Task<3> &) const;
} // namespace saltus
