#include <saltus/methods/interior_penalty/internal/split_vertex_space.h>
#include <saltus/methods/penalty_solution.h>
#include <saltus/problem/internal/stretching.h>
#include <saltus/solvers/subspace_correction.h>

#include "../flow_solve.h"
#include "splitting_solvers.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    LinearSolve
    choose_interior_penalty_solver(const InteriorPenalty &options,
                                   const Task<dim>       &task)
    {
      const bool  symmetric = options.variant == InteriorPenalty::Variant::sipg;
      std::string preconditioner = task.solver.preconditioner;
      if (preconditioner == "auto")
        {
          const bool as_published =
            task.discretization.published() &&
            task.discretization.degree == 1 && !task.mesh.has(hypercube) &&
            task.mesh.cell_partitioner()->n_mpi_processes() == 1;
          const char *of_paper =
            options.type == 0 ? "forward substitution" :
                                (symmetric ? "block jacobi" : "symmetric part");
          preconditioner =
            as_published || options.crouzeix_raviart_solver.value !=
                              InteriorPenalty().crouzeix_raviart_solver.value ?
              of_paper :
              "split vertex";
        }

      // The diagonal blocks of type 0 are symmetric for every variant.
      const bool by_blocks =
        preconditioner == "forward substitution" ||
        (options.type == 0 &&
         (preconditioner == "two-level" || preconditioner == "bpx"));
      const bool euclidean =
        task.discretization.published() && needs_splitting(preconditioner);
      LinearSolve solver(
        task.solver,
        {preconditioner,
         symmetric || by_blocks ? Krylov::cg : Krylov::gmres,
         euclidean ? ResidualNorm::euclidean : ResidualNorm::preconditioned});
      if (!symmetric && !by_blocks)
        solver.refuse_symmetric_iterations(
          options.variant == InteriorPenalty::Variant::iipg ? "IIPG" : "NIPG");
      if (needs_splitting(preconditioner) && !solver.is_direct())
        check_splitting_solver(options, task, solver);
      if (options.report_iterator_norm &&
          (solver.is_direct() || preconditioner.rfind("symmetric", 0) != 0))
        throw InputError(
          "Method/Interior Penalty/Iterator norm",
          "this is the norm of an iterator with the symmetric part.\n"
          "Set Solver/Preconditioner = symmetric part or symmetric block "
          "diagonal.");
      return solver;
    }

    /**
     * Whether K jumps at few faces. Where it jumps at many, aggregation costs
     * more in steps than it saves in set-up.
     */
    template <int dim>
    bool
    has_few_jumps(const Problem<dim> &problem)
    {
      const FlatMesh<dim> &mesh   = problem.mesh();
      double               excess = 0;
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f); !face.at_boundary())
          {
            const double ratio = trace(problem.coefficient(face.cells[0])) /
                                 trace(problem.coefficient(face.cells[1]));
            excess += (ratio > 4 || ratio < 0.25 ? 1 : 0) - 0.1;
          }
      return dealii::Utilities::MPI::sum(excess, mesh.communicator()) < 0;
    }


    /**
     * The distributed matrix and its preconditioner.
     */
    template <int dim>
    std::pair<SparsePointer, OperatorPointer>
    precondition_nodal_matrix(const SplittingTask<dim> &job, CsrMatrix local)
    {
      const Partitioner &nodes = *job.space.block().partitioner;
      if (job.solver.preconditioner != "split vertex" || job.solver.is_direct())
        {
          const SparsePointer matrix = distribute(std::move(local), nodes);
          return {matrix,
                  job.solver.plain_preconditioner(*matrix, {{}, 0.05, 0.7})};
        }

      SplitVertexSpace coarse(job.task.problem, job.space);
      const std::vector<PreconditionSubspaces::Subspace> subspaces = {
        job.solver.multigrid_subspace(local,
                                      std::move(coarse.prolongation),
                                      job.space.block(),
                                      coarse.dofs,
                                      {{},
                                       0.05,
                                       nodal_strong_threshold(job.task.problem),
                                       1,
                                       dim == 2,
                                       has_few_jumps(job.task.problem)})};
      const SparsePointer matrix = distribute(std::move(local), nodes);

      // A richer cell leaves more to the smoother.
      const unsigned int sweeps =
        job.space.degree() + dim <= 4 ?
          1 :
          (dim == 3 && job.task.mesh.has(simplex) ? 4 : 2);
      return {matrix,
              std::make_shared<PreconditionSubspaces>(
                std::make_shared<GaussSeidel>(matrix, sweeps), subspaces)};
    }

    template <int dim>
    std::vector<double>
    solve_in_nodal_basis(const SplittingTask<dim> &job,
                         LocalSystem               system,
                         std::vector<double>       leak,
                         SolveStatistics          &statistics)
    {
      const DofMap      &dofs = job.space.block();
      const SolverVector b    = owned_sum(dofs, std::move(system.rhs));
      pin_floating_parts(job.task.problem, dofs, system.matrix);
      if (job.task.solver.eigenvalues > 0)
        {
          const auto symmetric = precondition_nodal_matrix(
            job,
            linear_combination(
              0.5, system.matrix, 0.5, transpose(system.matrix)));
          job.solver.record_spectrum(
            *symmetric.first, *symmetric.second, b, statistics);
        }

      Stopwatch stopwatch;
      internal::raise_diagonal(system.matrix);
      const auto [matrix, preconditioner] =
        precondition_nodal_matrix(job, std::move(system.matrix));
      internal::FlowSolve   flows(job.task, job.solver);
      const OperatorPointer product = flows.add_block(
        dofs, matrix, internal::owned_part(dofs, std::move(leak)));
      statistics.times.setup = stopwatch.lap();
      return with_ghosts(dofs,
                         flows.solve(*product, *preconditioner, b, statistics));
    }
  } // namespace


  void
  InteriorPenalty::add_to(Parameters &method_section)
  {
    Parameters &section = method_section.subsection("Interior Penalty");
    section.add_choice(
      "Variant",
      variant,
      {"sipg", "iipg", "nipg"},
      "The symmetric, the incomplete or the nonsymmetric form.");
    section.add("Type",
                type,
                "1 penalises the jump; 0 only its projection on degree k - 1, "
                "on simplices.",
                {0, 1});
    section.add(
      "Penalty factor",
      penalty_factor,
      "auto is eta = 2, or alpha = 8 k^2 under Convention = published.",
      Range::positive());
    section.add_choice("Crouzeix-Raviart preconditioner",
                       crouzeix_raviart_solver,
                       {"two-level", "bpx", "multigrid"},
                       "For that block in forward substitution and block "
                       "Jacobi; multigrid is the algebraic one.");
    section.add("Coarsenings",
                coarsenings,
                "How many refinements the two-level method's conforming mesh "
                "lies below the mesh.");
    section.add("Iterator norm",
                report_iterator_norm,
                "Report the M-norm of I - M^-1 A, where M is the symmetric "
                "part or its block diagonal.");
  }


  template <int dim>
  PenaltyRule<dim>
  InteriorPenalty::penalty(const unsigned int k,
                           const Convention   convention) const
  {
    if (convention == Convention::published)
      return [alpha = penalty_factor.value_or(8 * k * k)](
               const FaceContext<dim> &side) {
        FaceWeights weights =
          side.face.at_boundary() ?
            FaceWeights{{1, 0}, side.conductivities[0] / 2} :
            in_series(side.conductivities[0], side.conductivities[1]);
        weights.penalty *= 2 * alpha / side.mesh.diameter(side.face);
        return weights;
      };

    const PerKind<double> trace_constants = {
      (dim + 1.) * k * (k + dim - 1) / dim, dim * (k + 1.) * (k + 1)};
    return [eta = penalty_factor.value_or(2),
            trace_constants](const FaceContext<dim> &side) {
      return weigh_by_stiffness(side.face, eta, [&](const unsigned int s) {
        return trace_constants[side.mesh.kind(side.face.cells[s])] *
               side.distortions[s] * side.conductivities[s] / side.thickness(s);
      });
    };
  }


  template <int dim>
  Solution<dim>
  InteriorPenalty::solve(const Task<dim> &task) const
  {
    task.discretization.require_degree(1, 4, name);
    if (type == 0 && task.mesh.has(hypercube))
      throw InputError(type.place,
                       "type 0 needs triangles or tetrahedra.\nSet Type = 1, "
                       "or use Mesh/Cell type = simplex.");
    const unsigned int degree = task.discretization.degree;
    const LinearSolve  solver = choose_interior_penalty_solver(*this, task);
    Solution<dim>      solution;
    SolveStatistics   &statistics = solution.statistics;
    Stopwatch          stopwatch;

    const Space<dim> space(
      task.mesh, make_elements(task.mesh, Continuity::discontinuous, degree));
    const Loads<dim> loads(task.problem, space.elements(), task.warnings);
    typename InteriorPenaltyIntegrator<dim>::AdditionalData form{
      penalty<dim>(degree, task.discretization.convention), theta(), type == 0};
    form.use_reference_matrices =
      task.discretization.assembly == Assembly::tuned;
    const InteriorPenaltyIntegrator<dim> integrator(space, loads, form);

    // The paper's solvers assemble further forms on the whole pattern.
    const bool by_splitting =
      needs_splitting(solver.preconditioner) && !solver.is_direct();
    LocalSystem system =
      by_splitting ?
        LocalSystem(space.block().face_couplings(task.mesh.neighborhoods())) :
        integrator.system(task.discretization.assembly);
    if (by_splitting)
      assemble(integrator, system.copier(), task.discretization.assembly);
    statistics.n_dofs         = space.n_global();
    statistics.times.assembly = stopwatch.lap();

    const SplittingTask<dim>  job{*this, task, solver, space, loads, form};
    const std::vector<double> u =
      by_splitting ? solve_by_splitting(job, system, statistics) :
                     solve_in_nodal_basis(
                       job,
                       std::move(system),
                       internal::boundary_leak(integrator, space.n_local()),
                       statistics);
    set_penalty_solution(
      task, space, loads, integrator, u, degree + 1, solution);
    return solution;
  }


  template PenaltyRule<2>
  InteriorPenalty::penalty<2>(unsigned int, Convention) const;
  template PenaltyRule<3>
  InteriorPenalty::penalty<3>(unsigned int, Convention) const;
  template Solution<2>
  InteriorPenalty::solve(const Task<2> &) const;
  template Solution<3>
  InteriorPenalty::solve(const Task<3> &) const;
} // namespace saltus
