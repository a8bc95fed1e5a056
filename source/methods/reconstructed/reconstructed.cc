#include <saltus/flux/two_point.h>
#include <saltus/integrators/reconstructed.h>

#include "base/text.h"
#include "methods/finish.h"
#include "methods/reconstructed/reconstructed_solver.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    LinearSolve
    choose_reconstructed_solver(const Reconstructed &options,
                                const Task<dim>     &task)
    {
      if (task.mesh.cell_partitioner()->n_mpi_processes() > 1 &&
          task.solver.preconditioner.value == "two-point geometric")
        throw InputError(
          task.solver.preconditioner.place,
          "\"two-point geometric\" runs on one MPI rank only.\nRun without "
          "mpirun, or set Solver/Preconditioner = auto.");
      const bool symmetric =
        options.variant == Reconstructed::Variant::symmetric;
      LinearSolve solver(task.solver,
                         {"two-point multigrid",
                          symmetric ? Krylov::cg : Krylov::gmres,
                          task.discretization.published() ?
                            ResidualNorm::euclidean :
                            ResidualNorm::preconditioned});
      if (!symmetric)
        solver.refuse_symmetric_iterations("the nonsymmetric scheme");
      if (solver.preconditioner == "two-point geometric" &&
          (task.levels.size() < 2 || !task.groups.empty()))
        throw InputError(
          task.solver.preconditioner.place,
          "geometric multigrid needs a hierarchy of meshes, without polygons "
          "or agglomerates.\nSet Mesh/Refinements to 1 or more, or choose "
          "two-point multigrid.");
      return solver;
    }

    /**
     * Each side has the stiffness lambda (n . K n) / d.
     */
    template <int dim>
    PenaltyRule<dim>
    trace_constant_penalty(const ReconstructedSpace<dim> &space,
                           std::vector<double>            constants,
                           const double                   eta)
    {
      return [&space, constants = std::move(constants), eta](
               const FaceContext<dim> &side) {
        return weigh_by_stiffness(side.face, eta, [&](const unsigned int s) {
          const unsigned int p = space.polytopes.of_cell[side.face.cells[s]];
          return constants[p] * side.conductivities[s] /
                 space.distance(p, side.face);
        });
      };
    }

    /**
     * The space holds no function of one coordinate alone, so stretched cells
     * lock. Anisotropy stretches a cell by the root of its ratio.
     */
    template <int dim>
    void
    warn_of_locking(const Task<dim> &task, const ReconstructedSpace<dim> &space)
    {
      std::size_t count = 0;
      double      worst = 0;
      for (unsigned int p = 0; p < space.polytopes.n_owned(); ++p)
        {
          const Tensor<2, dim> &to_local = space.frame(p).inverse_factor;
          const Tensor<2, dim>  K(
            task.problem.coefficient(space.polytopes.members[p][0]));
          const Tensor<2, dim> seen = to_local * K * transpose(to_local);
          // deal.II's closed form for eigenvalues() fails where they are equal.
          const auto   ends = eigenvectors(symmetrize(seen / trace(seen)));
          const double stretch =
            std::sqrt(ends.front().first / std::max(ends.back().first, 1e-16));
          if (space.polytopes.is_simplex(p) ? stretch > 5 :
                                              stretch > 20 && space.degree > 1)
            {
              ++count;
              worst = std::max(worst, stretch);
            }
        }
      count = dealii::Utilities::MPI::sum(count, task.mesh.communicator());
      worst = dealii::Utilities::MPI::max(worst, task.mesh.communicator());
      if (count > 0)
        task.warn(formatted(
          "{} of {} cells are stretched, by their shape or by K, up to {} to "
          "1. The reconstructed method may lock there, and its error be large. "
          "Use Method/Name = interior penalty for such a mesh.",
          count,
          space.polytopes.partitioner->size(),
          std::round(worst)));
    }
  } // namespace


  void
  Reconstructed::add_to(Parameters &method_section)
  {
    Parameters &section = method_section.subsection("Reconstructed");
    section.add_choice(
      "Variant", variant, {"symmetric", "nonsymmetric"}, "The scheme.");
    section.add("Penalty factor",
                penalty_factor,
                "auto is eta = 1.25; under Convention = published it is mu = 3 "
                "m^2 + 5, or 1 for the nonsymmetric scheme.",
                Range::positive());
    section.add_choice("Smoother",
                       smoother,
                       {"auto", "ilu", "ssor", "none"},
                       "Applied before and after the two-point preconditioner. "
                       "auto is ssor up to degree 2, then ilu in 2D and none "
                       "in 3D; under Convention = published it is none.");
  }


  template <int dim>
  Solution<dim>
  Reconstructed::solve(const Task<dim> &task) const
  {
    task.discretization.require_degree(
      1, dim == 2 ? 4 : 3, formatted("the reconstructed method in {}D", dim));
    task.solver.require_preconditioner(preconditioners, name);
    task.refuse_periodic_faces("the reconstructed method");
    task.refuse_resistances(name);
    task.refuse_axis_and_sheets(formatted("the method {}", in_quotes(name)));
    task.refuse_exchange(name);
    const unsigned int m         = task.discretization.degree;
    const bool         published = task.discretization.published();
    const double       theta     = variant == Variant::symmetric ? -1 : 1;
    const LinearSolve  solver    = choose_reconstructed_solver(*this, task);
    Solution<dim>      solution;
    SolveStatistics   &statistics = solution.statistics;
    Stopwatch          stopwatch;

    using Patches = typename ReconstructedSpace<dim>::Patches;
    const Polytopes<dim>          polytopes(task.mesh, task.groups);
    const ReconstructedSpace<dim> space(task.problem,
                                        polytopes,
                                        m,
                                        published ? Patches::published :
                                                    Patches::robust);
    const Elements<dim>           elements =
      make_elements(task.mesh, Continuity::discontinuous, m);
    const Loads<dim> loads(task.problem, elements, task.warnings);
    warn_of_locking(task, space);
    statistics.n_dofs = polytopes.partitioner->size();
    std::vector<double> counts(m + 1);
    for (unsigned int p = 0; p < polytopes.n_owned(); ++p)
      ++counts[space.fit(p).degree];
    dealii::Utilities::MPI::sum(counts, task.mesh.communicator(), counts);
    for (unsigned int degree = 0; degree <= m; ++degree)
      if (counts[degree] > 0)
        statistics.details["cells_by_degree"][formatted("{}", degree)] =
          counts[degree];

    PenaltyRule<dim> penalty =
      [mu = penalty_factor.value_or(theta < 0 ? 3 * m * m + 5 : 1)](
        const FaceContext<dim> &side) {
        return FaceWeights{{side.face.at_boundary() ? 1 : 0.5, 0.5},
                           mu / side.mesh.diameter(side.face)};
      };
    if (!published)
      penalty = trace_constant_penalty(
        space,
        ReconstructedIntegrator<dim>(space, elements, loads, {}, theta)
          .trace_constants(),
        penalty_factor.value_or(1.25));
    const ReconstructedIntegrator<dim> form(
      space, elements, loads, penalty, theta);

    LocalSystem system(space.couplings());
    assemble(form, system.copier(), task.discretization.assembly);
    statistics.times.assembly = stopwatch.lap();
    const std::vector<double> u =
      with_ghosts(space.dofs,
                  solve_reconstructed(*this,
                                      task,
                                      solver,
                                      space,
                                      std::move(system),
                                      form.constant_image(),
                                      statistics));
    stopwatch.lap();

    solution.on_groups = dealii::Utilities::MPI::logical_or(
      !task.groups.empty(), task.mesh.communicator());

    set_potential(task.problem, space.field(elements, u.data()), solution);
    loads.set_sources(solution);
    set_conservative_flux(task,
                          m - 1,
                          form.flux_moments(u.data()),
                          m + 1,
                          solution,
                          Imbalance::of_discretization);
    statistics.times.flux = stopwatch.lap();
    if (task.problem.data().exact_solution)
      solution.add_own_errors =
        [jumps = form.squared_jumps(u.data())](Figures &errors) {
          errors["dg"] = std::sqrt(std::pow(errors.at("gradient"), 2) + jumps);
        };
    return solution;
  }


  template Solution<2>
  Reconstructed::solve(const Task<2> &) const;
  template Solution<3>
  Reconstructed::solve(const Task<3> &) const;
} // namespace saltus
