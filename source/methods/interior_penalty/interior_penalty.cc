#include <saltus/solvers/subspace_correction.h>

#include "methods/interior_penalty/split_vertex_space.h"
#include "methods/interior_penalty/splitting_solvers.h"
#include "methods/penalty_problem.h"
#include "problem/stacks.h"
#include "problem/stretching.h"
#include "solvers/cycles.h"
#include "solvers/patch_smoother.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    LinearSolve
    choose_interior_penalty_solver(const InteriorPenalty &options,
                                   const Task<dim>       &task)
    {
      if (options.type == 0 && task.mesh.has(hypercube))
        throw InputError(options.type.place,
                         "type 0 needs triangles or tetrahedra.\nSet Type = "
                         "1, or use Mesh/Cell type = simplex.");
      if (task.discretization.published())
        internal::refuse_features(task.problem,
                                  options.capabilities.lacks_as_in_paper,
                                  "the published convention");

      const bool  symmetric = options.variant == InteriorPenalty::Variant::sipg;
      std::string preconditioner = task.solver.preconditioner;
      if (preconditioner == "auto")
        {
          const bool as_published =
            task.discretization.published() && !task.problem.has_interfaces() &&
            !task.mesh.has_periodic_faces() && !task.problem.absorbs() &&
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
        {
          internal::refuse_features(task.problem,
                                    {Feature::periodic_faces,
                                     Feature::axial_symmetry,
                                     Feature::inner_condition},
                                    "the Crouzeix-Raviart splitting");
          if (task.problem.absorbs())
            throw InputError(
              task.solver.preconditioner.place,
              "the Crouzeix-Raviart splitting takes no reaction, storage or "
              "well with a value.\nSet Solver/Preconditioner = auto.");
          check_splitting_solver(options, task, solver);
        }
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
                  job.solver.plain_preconditioner(
                    *matrix, internal::cycle_for_broken(0.7))};
        }

      SplitVertexSpace        coarse(job.task.problem, job.space);
      internal::CycleSettings cycle =
        internal::cycle_for_broken(nodal_strong_threshold(job.task.problem));
      cycle.classical       = dim == 2;
      cycle.aggregate_first = has_few_jumps(job.task.problem);
      const std::vector<PreconditionSubspaces::Subspace> subspaces = {
        job.solver.multigrid_subspace(local,
                                      std::move(coarse.prolongation),
                                      job.space.block(),
                                      coarse.dofs,
                                      cycle)};
      const SparsePointer matrix = distribute(std::move(local), nodes);

      if (job.options.variant == InteriorPenalty::Variant::sipg && dim == 3 &&
          !job.task.mesh.has(hypercube) &&
          internal::has_many_flat_cells(job.task.problem))
        {
          const std::vector<unsigned int> stacks = internal::stacks_of_cells(
            job.task.problem, job.space.n_varying(simplex));
          std::vector<unsigned int> labels(matrix->n_rows());
          for (unsigned int cell = 0; cell < job.task.mesh.n_owned_cells();
               ++cell)
            for (const unsigned int dof : job.space.dofs(cell))
              labels[dof] = stacks[cell];
          return {matrix,
                  std::make_shared<PreconditionSubspaces>(
                    std::make_shared<internal::PatchSmoother>(matrix, labels),
                    subspaces)};
        }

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
    class InteriorPenaltyProblem : public internal::PenaltyProblem<dim>
    {
      using Base = internal::PenaltyProblem<dim>;
      using Base::task, Base::solver, Base::operators, Base::space,
        Base::integrator;

    public:
      InteriorPenaltyProblem(const InteriorPenalty &options,
                             const Task<dim>       &task,
                             typename Base::Kept   &kept)
        : Base(task,
               choose_interior_penalty_solver(options, task),
               kept,
               Continuity::discontinuous,
               {options.penalty<dim>(task.discretization.degree,
                                     task.discretization.convention),
                options.theta(),
                options.type == 0})
        , job{options, task, solver, space, this->loads, this->form}
      {
      }

    private:
      LocalSystem
      pinned_system() const
      {
        LocalSystem system = integrator.system(task.discretization.assembly);
        pin_floating_parts(task.problem, space.block(), system.matrix);
        internal::raise_diagonal(system.matrix);
        return system;
      }

      SolverVector
      assemble_system() override
      {
        const DofMap &dofs = space.block();
        if (needs_splitting(solver.preconditioner) && !solver.is_direct())
          {
            // The paper's solvers assemble further forms on the whole pattern.
            to_split.emplace(dofs.face_couplings(task.mesh.neighborhoods()));
            assemble(
              integrator, to_split->copier(), task.discretization.assembly);
            this->end_assembly();
            return {};
          }

        LocalSystem system = pinned_system();
        this->end_assembly();
        SparsePointer matrix;
        if (operators.preconditioner)
          matrix = distribute(std::move(system.matrix), *dofs.partitioner);
        else
          std::tie(matrix, operators.preconditioner) =
            precondition_nodal_matrix(job, std::move(system.matrix));
        operators.product = this->flows->add_block(
          dofs,
          matrix,
          internal::owned_part(
            dofs, internal::boundary_leak(integrator, dofs.n_local())));
        matrix = nullptr;
        return this->owned_sum(std::move(system.rhs));
      }

      SolverVector
      iterate(const SolverVector &b) override
      {
        if (!to_split)
          return Base::iterate(b);
        return this->owned_sum(solve_by_splitting(
          job, *std::exchange(to_split, {}), this->solution.statistics));
      }

      /**
       * Records the spectrum of the symmetric part.
       */
      void
      record_spectrum(const SolverVector &b) override
      {
        const CsrMatrix whole               = pinned_system().matrix;
        const auto [matrix, preconditioner] = precondition_nodal_matrix(
          job, linear_combination(0.5, whole, 0.5, transpose(whole)));
        solver.record_spectrum(
          *matrix, *preconditioner, b, this->solution.statistics);
      }

      const SplittingTask<dim> job;

      /**
       * The system, if one of the paper's solvers takes it.
       */
      std::optional<LocalSystem> to_split;
    };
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
    return internal::solve_once<InteriorPenaltyProblem<dim>>(*this, task);
  }


  template <int dim>
  std::unique_ptr<Scheme<dim>>
  InteriorPenalty::make_scheme() const
  {
    return std::make_unique<
      internal::SchemeOf<dim, InteriorPenalty, InteriorPenaltyProblem<dim>>>(
      *this, true);
  }


  SALTUS_INSTANTIATE_PENALTY_METHOD(InteriorPenalty);
} // namespace saltus
