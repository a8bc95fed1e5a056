#include "methods/interior_penalty/splitting_solvers.h"

#include <saltus/methods/interior_penalty/splitting.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/spectrum.h>
#include <saltus/solvers/subspace_correction.h>

#include "base/instantiate.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    using CrouzeixRaviartSolver = InteriorPenalty::CrouzeixRaviartSolver;

    /**
     * "two-level" and "bpx" stand for the paper's solver of the form's type.
     */
    std::string
    outer_solver(const InteriorPenalty &options,
                 const std::string     &preconditioner)
    {
      if (preconditioner != "two-level" && preconditioner != "bpx")
        return preconditioner;
      return options.type == 0 ? "forward substitution" : "block jacobi";
    }

    CrouzeixRaviartSolver
    inner_solver(const InteriorPenalty &options,
                 const std::string     &preconditioner)
    {
      if (preconditioner == "bpx")
        return CrouzeixRaviartSolver::bpx;
      return preconditioner == "two-level" ?
               CrouzeixRaviartSolver::two_level :
               options.crouzeix_raviart_solver.value;
    }

    CsrMatrix
    index_range(const unsigned int first,
                const unsigned int count,
                const unsigned int size)
    {
      std::vector<unsigned int> indices(count);
      std::iota(indices.begin(), indices.end(), first);
      return embedding(indices, size);
    }

    SolverVector
    restricted(const CsrMatrix &basis, const double *vector)
    {
      SolverVector result(basis.n_columns);
      basis.Tvmult_add(result.begin(), vector);
      return result;
    }

    template <int dim>
    class SplitSystem
    {
    public:
      SplitSystem(const SplittingTask<dim> &job,
                  const LocalSystem        &system,
                  SolveStatistics          &statistics)
        : job(job)
        , statistics(statistics)
        , splitting(
            job.task.problem,
            job.space,
            InteriorPenaltyIntegrator<dim>(job.space, job.loads, job.form)
              .face_weights())
        , n_z(splitting.z_basis.n_columns)
        , size(system.rhs.size())
        , z_part(index_range(0, n_z, size))
        , cr_part(index_range(n_z, size - n_z, size))
        , basis(linear_combination(
            1,
            multiply(splitting.z_basis, transpose(z_part)),
            1,
            multiply(splitting.crouzeix_raviart_basis, transpose(cr_part))))
        , matrix(split(system.matrix))
        , rhs(restricted(basis, system.rhs.data()))
        , pattern(system.matrix.pattern)
      {
      }

      std::vector<double>
      solve()
      {
        const std::string name =
          outer_solver(job.options, job.solver.preconditioner);
        const SolverVector x =
          name == "forward substitution" ?
            substitute_forwards() :
          name.rfind("block jacobi", 0) == 0 ?
            solve_with_block_jacobi(name != "block jacobi") :
            solve_with_symmetric_part(name != "symmetric part");
        std::vector<double> u(size);
        basis.vmult(u.data(), x.begin());
        return u;
      }

    private:
      /**
       * A part that floats is pinned in the Crouzeix-Raviart block, which keeps
       * the two spaces orthogonal.
       */
      CsrMatrix
      split(const CsrMatrix &nodal) const
      {
        CsrMatrix           result  = galerkin_product(nodal, basis);
        const Problem<dim> &problem = job.task.problem;
        for (const unsigned int cell : problem.representatives())
          if (problem.floats(problem.part(cell)))
            {
              const unsigned int pinned =
                n_z + splitting.crouzeix_raviart_index(
                        job.task.mesh.faces_of(cell)[0]);
              result(pinned, pinned) *= 2;
            }
        return result;
      }

      /**
       * The paper's smoother is two symmetric Gauss-Seidel steps.
       */
      OperatorPointer
      crouzeix_raviart_preconditioner(const CsrMatrix &block) const
      {
        const SparsePointer         whole = on_one_rank(block);
        const CrouzeixRaviartSolver kind =
          inner_solver(job.options, job.solver.preconditioner);
        if (kind == CrouzeixRaviartSolver::multigrid && block.n_rows() > 0)
          return job.solver.multigrid(*whole);

        const auto        &levels = job.task.levels;
        const unsigned int finest = std::max<std::size_t>(levels.size(), 1) - 1;
        const bool         bpx    = kind == CrouzeixRaviartSolver::bpx;
        const unsigned int coarsest =
          bpx ? 0 : finest - job.options.coarsenings;
        std::vector<PreconditionSubspaces::Subspace> subspaces;
        for (unsigned int level = coarsest; level <= (bpx ? finest : coarsest);
             ++level)
          {
            const CsrMatrix prolongation =
              level == finest ? splitting.from_conforming() :
                                splitting.from_conforming(levels, level);
            if (prolongation.n_columns == 0)
              continue;
            const SparsePointer coarse =
              on_one_rank(galerkin_product(block, prolongation));
            subspaces.push_back({on_one_rank(prolongation),
                                 subspaces.empty() ?
                                   direct_inverse(*coarse) :
                                   std::make_shared<GaussSeidel>(coarse, 2)});
          }
        return std::make_shared<PreconditionSubspaces>(
          std::make_shared<GaussSeidel>(whole, 2),
          subspaces,
          PreconditionSubspaces::Combination::additive);
      }

      SolverVector
      solve_block(const CsrMatrix       &block,
                  const OperatorPointer &preconditioner,
                  const SolverVector    &b,
                  const std::string     &name)
      {
        const SparsePointer A = on_one_rank(block);
        statistics.times.setup += stopwatch.lap();
        const unsigned int earlier = statistics.iterations;
        SolverVector x = job.solver.solve(*A, *preconditioner, b, statistics);
        statistics.details["block_iterations"][name] =
          statistics.iterations - earlier;
        job.solver.record_spectrum(
          *A, *preconditioner, b, statistics, "spectrum_" + name);
        stopwatch.lap();
        return x;
      }

      /**
       * Algorithm 4.1: first z, then the Crouzeix-Raviart part.
       */
      SolverVector
      substitute_forwards()
      {
        const CsrMatrix z_block  = galerkin_product(matrix, z_part),
                        cr_block = galerkin_product(matrix, cr_part);
        SolverVector x(size), residual(size);
        if (n_z > 0)
          z_part.vmult(x.begin(),
                       solve_block(z_block,
                                   jacobi(*on_one_rank(z_block)),
                                   restricted(z_part, rhs.begin()),
                                   "z")
                         .begin());

        matrix.vmult(residual.begin(), x.begin());
        residual.sadd(-1, 1, rhs);
        const SolverVector v =
          solve_block(cr_block,
                      crouzeix_raviart_preconditioner(cr_block),
                      restricted(cr_part, residual.begin()),
                      "crouzeix_raviart");
        std::copy(v.begin(), v.end(), x.begin() + n_z);
        return x;
      }

      /**
       * (6.1), or (6.2) with the blocks of the form of type 0.
       */
      SolverVector
      solve_with_block_jacobi(const bool of_type_0)
      {
        CsrMatrix source = matrix;
        if (of_type_0)
          {
            auto form          = job.form;
            form.project_jumps = true;
            LocalSystem projected(pattern);
            assemble(InteriorPenaltyIntegrator<dim>(job.space, job.loads, form),
                     projected.copier());
            source = split(projected.matrix);
          }
        source = symmetric_part(source);
        const PreconditionSubspaces B(
          nullptr,
          {{on_one_rank(z_part),
            jacobi(*on_one_rank(galerkin_product(source, z_part)))},
           {on_one_rank(cr_part),
            crouzeix_raviart_preconditioner(
              galerkin_product(source, cr_part))}});
        return solve_whole(B);
      }

      /**
       * (6.4), or (6.6) with the diagonal blocks alone.
       */
      SolverVector
      solve_with_symmetric_part(const bool blocks_only)
      {
        CsrMatrix M = symmetric_part(matrix);
        for (unsigned int row = 0; row < size && blocks_only; ++row)
          for (const unsigned int column : M.pattern[row])
            if ((row < n_z) != (column < n_z))
              M(row, column) = 0;
        const OperatorPointer inverse = direct_inverse(*on_one_rank(M));
        SolverVector          x       = solve_whole(*inverse);
        if (!job.options.report_iterator_norm)
          return x;

        // With E = I - M^-1 A and N = M - A, E^T M E is N^T M^-1 N.
        const CsrMatrix       N = linear_combination(1, M, -1, matrix);
        std::vector<double>   work(size);
        const OperatorPointer product =
          make_operator([&](double *destination, const double *source) {
            N.vmult(destination, source);
            inverse->apply(work.data(), destination);
            std::fill_n(destination, size, 0.);
            N.Tvmult_add(destination, work.data());
          });
        const double square = largest_eigenvalues(*product, *inverse, rhs)[0];
        statistics.details["iterator"] = {{"norm", std::sqrt(square)},
                                          {"norm_squared", square}};
        return x;
      }

      SolverVector
      solve_whole(const Operator &B)
      {
        const SparsePointer A = on_one_rank(matrix);
        statistics.times.setup += stopwatch.lap();
        SolverVector x = job.solver.solve(*A, B, rhs, statistics);
        job.solver.record_spectrum(
          job.options.theta() == -1 ? *A : *on_one_rank(symmetric_part(matrix)),
          B,
          rhs,
          statistics);
        return x;
      }

      static CsrMatrix
      symmetric_part(const CsrMatrix &A)
      {
        return linear_combination(0.5, A, 0.5, transpose(A));
      }

      Stopwatch                           stopwatch;
      const SplittingTask<dim>           &job;
      SolveStatistics                    &statistics;
      const CrouzeixRaviartSplitting<dim> splitting;
      const unsigned int                  n_z, size;
      const CsrMatrix                     z_part, cr_part, basis, matrix;
      const SolverVector                  rhs;
      const Graph                        &pattern;
    };
  } // namespace


  bool
  needs_splitting(const std::string &preconditioner)
  {
    return preconditioner != "split vertex" && preconditioner != "multigrid" &&
           preconditioner != "none";
  }


  template <int dim>
  void
  check_splitting_solver(const InteriorPenalty &options,
                         const Task<dim>       &task,
                         const LinearSolve     &solver)
  {
    const std::string &place = task.solver.preconditioner.place,
                      name   = in_quotes(solver.preconditioner);
    if (task.discretization.degree != 1 || task.mesh.has(hypercube))
      throw InputError(
        place,
        name + " works on the Crouzeix-Raviart splitting, which needs "
               "Method/Degree = 1 on triangles or tetrahedra.\nChange those, "
               "or set Solver/Preconditioner = auto.");
    if (task.problem.has_interfaces())
      throw InputError(place,
                       name + " takes no interfaces and no multipliers.\nSet "
                              "Solver/Preconditioner = split vertex.");
    if (task.mesh.cell_partitioner()->n_mpi_processes() > 1)
      throw InputError(place,
                       name + " runs on one MPI rank only.\nRun without "
                              "mpirun, or set Solver/Preconditioner = auto.");

    const std::string outer = outer_solver(options, solver.preconditioner);
    if (outer == "forward substitution" && options.type != 0)
      throw InputError(
        place,
        name + " solves the forms of type 0 only.\nSet Method/Interior "
               "Penalty/Type = 0, or Solver/Preconditioner = block jacobi.");
    if (outer.rfind("symmetric", 0) == 0)
      return;

    const std::size_t n_coarser =
      std::max<std::size_t>(task.levels.size(), 1) - 1;
    const auto inner = inner_solver(options, solver.preconditioner);
    if (inner == CrouzeixRaviartSolver::bpx && n_coarser == 0)
      throw InputError(
        solver.preconditioner == "bpx" ? place :
                                         options.crouzeix_raviart_solver.place,
        "BPX needs a hierarchy of meshes.\nStart from a coarser mesh and set "
        "Mesh/Refinements to 1 or more, or choose two-level.");
    if (inner == CrouzeixRaviartSolver::two_level &&
        options.coarsenings > n_coarser)
      throw InputError(options.coarsenings.place,
                       formatted("there is no mesh {} levels coarser.\nLower "
                                 "this, or raise Mesh/Refinements.",
                                 options.coarsenings.value));
  }


  template <int dim>
  std::vector<double>
  solve_by_splitting(const SplittingTask<dim> &job,
                     const LocalSystem        &system,
                     SolveStatistics          &statistics)
  {
    return SplitSystem<dim>(job, system, statistics).solve();
  }


  SALTUS_INSTANTIATE(check_splitting_solver);
  SALTUS_INSTANTIATE(solve_by_splitting);
} // namespace saltus
