#include <saltus/flux/conservative_flux.h>
#include <saltus/integrators/reconstructed.h>
#include <saltus/methods/reconstructed/reconstructed.h>
#include <saltus/solvers/spectrum.h>
#include <saltus/space/potential.h>

#include "base/text.h"
#include "methods/discrete_problem.h"
#include "methods/reconstructed/polytope_preconditioner.h"
#include "solvers/cycles.h"
#include "solvers/incomplete.h"

namespace saltus
{
  namespace
  {
    using Smoothing = Reconstructed::Smoothing;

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

    /**
     * From the benchmark "smoothers": close to the least time with and without
     * anisotropy. Long rows in 3D make any smoother cost more than it saves.
     */
    Smoothing
    fastest_smoothing(const unsigned int dim, const unsigned int degree)
    {
      if (degree <= 2)
        return Smoothing::ssor;
      return dim == 2 ? Smoothing::ilu : Smoothing::none;
    }

    OperatorPointer
    smoothed(const Smoothing        smoothing,
             const unsigned int     n_sweeps,
             const SparsePointer   &A,
             const OperatorPointer &inverse)
    {
      if (smoothing == Smoothing::none)
        return inverse;
      std::shared_ptr<const Smoother> smoother;
      if (smoothing == Smoothing::ilu)
        smoother = incomplete_smoother(A, 1.02);
      else
        smoother = std::make_shared<GaussSeidel>(A, n_sweeps);
      return std::make_shared<PreconditionSubspaces>(
        smoother, inverse, A->n_rows());
    }

    /**
     * The extreme singular values of B A, for a symmetric B.
     */
    Spectrum
    singular_values(const SparseOperator &A,
                    const Operator       &B,
                    const SolverVector   &model,
                    const unsigned int    count)
    {
      std::vector<double>   work(A.n_rows());
      const OperatorPointer normal =
        make_operator([&](double *destination, const double *source) {
          A.apply(work.data(), source);
          B.apply(destination, work.data());
          B.apply(work.data(), destination);
          std::fill_n(destination, work.size(), 0.);
          A.add_transposed_product(destination, 1, work.data());
        });
      Spectrum spectrum = extreme_eigenvalues(
        *normal, *identity_operator(A.n_rows()), model, count);
      for (std::vector<double> *end : {&spectrum.smallest, &spectrum.largest})
        for (double &value : *end)
          value = std::sqrt(value);
      return spectrum;
    }


    template <int dim>
    class ReconstructedProblem : public internal::DiscreteProblem<dim>
    {
      using Base = internal::DiscreteProblem<dim>;
      using Base::task, Base::solver, Base::operators, Base::solution;
      using Patches = typename ReconstructedSpace<dim>::Patches;

    public:
      ReconstructedProblem(const Reconstructed &options,
                           const Task<dim>     &task,
                           internal::KeptSetup &kept)
        : Base(task, choose_reconstructed_solver(options, task), kept)
        , options(options)
        , theta(options.variant == Reconstructed::Variant::symmetric ? -1 : 1)
        , polytopes(task.mesh, task.groups)
        , space(task.problem,
                polytopes,
                task.discretization.degree,
                task.discretization.published() ? Patches::published :
                                                  Patches::robust)
        , elements(
            make_elements(task.mesh, Continuity::discontinuous, space.degree))
        , loads(task.problem, elements, task.warnings)
        , form(space, elements, loads, penalty(), theta)
      {
        warn_of_locking(task, space);
        solution.statistics.n_dofs = polytopes.partitioner->size();
        std::vector<double> counts(space.degree + 1);
        for (unsigned int p = 0; p < polytopes.n_owned(); ++p)
          ++counts[space.fit(p).degree];
        dealii::Utilities::MPI::sum(counts, task.mesh.communicator(), counts);
        for (unsigned int degree = 0; degree <= space.degree; ++degree)
          if (counts[degree] > 0)
            solution.statistics
              .details["cells_by_degree"][formatted("{}", degree)] =
              counts[degree];
      }

    private:
      PenaltyRule<dim>
      penalty() const
      {
        if (!task.discretization.published())
          return trace_constant_penalty(
            space,
            ReconstructedIntegrator<dim>(space, elements, loads, {}, theta)
              .trace_constants(),
            options.penalty_factor.value_or(1.25));
        const unsigned int m = space.degree;
        return
          [mu = options.penalty_factor.value_or(theta < 0 ? 3 * m * m + 5 : 1)](
            const FaceContext<dim> &side) {
            return FaceWeights{{side.face.at_boundary() ? 1 : 0.5, 0.5},
                               mu / side.mesh.diameter(side.face)};
          };
      }

      /**
       * Leaves the smoother to iterate(), which may have to replace it.
       */
      SolverVector
      assemble_system() override
      {
        const DofMap &dofs = space.dofs;
        LocalSystem   system(space.couplings());
        assemble(form, system.copier(), task.discretization.assembly);
        pin_floating_parts(task.problem, dofs, system.matrix);
        internal::raise_diagonal(system.matrix);
        operators.matrix =
          distribute(std::exchange(system.matrix, {}), *dofs.partitioner);
        this->end_assembly();

        const bool plain = solver.is_direct() ||
                           solver.preconditioner == "multigrid" ||
                           solver.preconditioner == "none";
        unsmoothed = plain ?
                       solver.plain_preconditioner(
                         *operators.matrix, internal::cycle_for_broken(0.25)) :
                       polytope_preconditioner(task, solver, space);
        smoothing  = plain ? Smoothing::none : options.smoother.value;
        if (smoothing == Smoothing::automatic)
          smoothing = task.discretization.published() ?
                        Smoothing::none :
                        fastest_smoothing(dim, space.degree);
        operators.product = this->flows->add_block(
          dofs,
          operators.matrix,
          internal::owned_part(dofs, form.constant_image()));
        return owned_sum(dofs, std::move(system.rhs));
      }

      SolverVector
      iterate(const SolverVector &b) override
      {
        const auto iterate_with = [&](const Smoothing choice) {
          // At hanging faces the two-point matrix leaves more to the smoother.
          operators.preconditioner =
            smoothed(choice,
                     task.mesh.has_hanging_faces() ? 2 * dim : 2,
                     operators.matrix,
                     unsmoothed);
          solution.statistics.times.setup += this->stopwatch.lap();
          return Base::iterate(b);
        };
        if (smoothing != Smoothing::ilu)
          return iterate_with(smoothing);

        // Unlike SSOR, ILU may fail to give a definite preconditioner.
        solver.rule.max_iterations = std::min(solver.rule.max_iterations, 100U);
        try
          {
            return iterate_with(smoothing);
          }
        catch (const SolverError &)
          {
            task.warn(
              "the ILU smoother failed on this matrix, so the solve started "
              "again "
              "with SSOR. The iterations are those of the second solve.");
            solver.rule.max_iterations = task.solver.max_iterations;
            operators.preconditioner   = nullptr;
            return iterate_with(Smoothing::ssor);
          }
      }

      void
      record_spectrum(const SolverVector &b) override
      {
        if (options.variant == Reconstructed::Variant::symmetric)
          return Base::record_spectrum(b);
        solution.statistics.spectra["spectrum"] = singular_values(
          *operators.matrix, *unsmoothed, b, task.solver.eigenvalues);
      }

      std::vector<double>
      complete(const SolverVector &owned) const override
      {
        return with_ghosts(space.dofs, owned);
      }

      void
      recover(const std::vector<double> &u) override
      {
        unsmoothed         = nullptr;
        solution.on_groups = dealii::Utilities::MPI::logical_or(
          !task.groups.empty(), task.mesh.communicator());
        set_potential(task.problem, space.field(elements, u.data()), solution);
        loads.set_sources(solution);
        set_conservative_flux(
          task.problem,
          space.degree - 1,
          form.flux_moments(u.data()),
          space.degree + 1,
          solution,
          {task.solver.multigrid, Imbalance::of_discretization});
        if (task.problem.data().exact_solution)
          solution.add_own_errors =
            [jumps = form.squared_jumps(u.data())](Figures &errors) {
              errors["dg"] =
                std::sqrt(std::pow(errors.at("gradient"), 2) + jumps);
            };
      }

      const Reconstructed               &options;
      const double                       theta;
      const Polytopes<dim>               polytopes;
      const ReconstructedSpace<dim>      space;
      const Elements<dim>                elements;
      const Loads<dim>                   loads;
      const ReconstructedIntegrator<dim> form;
      Smoothing                          smoothing = Smoothing::none;
      OperatorPointer                    unsmoothed;
    };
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
    return internal::solve_once<ReconstructedProblem<dim>>(*this, task);
  }


  SALTUS_INSTANTIATE_METHOD(Reconstructed);
} // namespace saltus
