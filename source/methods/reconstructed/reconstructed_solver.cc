#include "methods/reconstructed/reconstructed_solver.h"

#include <saltus/flux/two_point.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/spectrum.h>
#include <saltus/solvers/subspace_correction.h>

#include "base/instantiate.h"
#include "methods/flow_solve.h"
#include "solvers/cycles.h"
#include "solvers/incomplete.h"


namespace saltus
{
  namespace
  {
    using Smoothing = Reconstructed::Smoothing;

    /**
     * The matrix that gives each item the value of its group. The groups are
     * renumbered from 0 in @p groups.
     */
    CsrMatrix
    group_prolongation(std::vector<unsigned int> &groups)
    {
      std::vector<unsigned int> used = groups;
      std::sort(used.begin(), used.end());
      used.erase(std::unique(used.begin(), used.end()), used.end());
      for (unsigned int &group : groups)
        group =
          std::lower_bound(used.begin(), used.end(), group) - used.begin();
      return transpose(embedding(groups, used.size()));
    }

    /**
     * Robust: |F| over the resistances of the two half cells. Published:
     * |F| / diam(F).
     */
    template <int dim>
    CsrMatrix
    polytope_two_point_matrix(const Task<dim>               &task,
                              const ReconstructedSpace<dim> &space)
    {
      const FlatMesh<dim>             &mesh   = task.mesh;
      const std::vector<unsigned int> &groups = space.polytopes.of_cell;
      std::vector<double>              conductances(mesh.n_faces());
      for (const unsigned int f : space.polytopes.faces.entries)
        {
          const Face        &face = mesh.face(f);
          const BoundaryType type = face.at_boundary() ?
                                      task.problem.condition(face).type :
                                      BoundaryType::dirichlet;
          if (type == BoundaryType::neumann)
            continue;
          const Tensor<1, dim> area = mesh.area_vector(face),
                               n    = area / area.norm();
          double resistance =
            task.discretization.published() ? mesh.diameter(face) : 0;
          for (unsigned int side = 0;
               side < face.n_sides() && !task.discretization.published();
               ++side)
            resistance += space.distance(groups[face.cells[side]], face) /
                          (n * (task.problem.coefficient_from_inside(
                                  face.cells[side], mesh.centre(face)) *
                                n));
          if (type == BoundaryType::robin)
            resistance +=
              1 / task.problem.transfer_coefficient(face, mesh.centre(face));
          conductances[f] = area.norm() / resistance;
        }
      return galerkin_product(
        two_point_matrix(
          task.problem, DofMap::broken(mesh, {1, 1}), conductances),
        transpose(embedding(groups, space.polytopes.size())));
    }

    /**
     * The paper's Algorithm 1 from mesh @p level down; @p cells gives the cell
     * of that mesh for each unknown. The two-point matrix of the next coarser
     * mesh is half the Galerkin product.
     */
    OperatorPointer
    geometric_cycle(const CsrMatrix                     &matrix,
                    const std::vector<const MeshData *> &levels,
                    const std::size_t                    level,
                    const std::vector<unsigned int>     &cells)
    {
      const SparsePointer A = on_one_rank(matrix);
      if (level == 0)
        return direct_inverse(*A);
      std::vector<unsigned int> groups(cells.size());
      std::transform(
        cells.begin(),
        cells.end(),
        groups.begin(),
        [&](const unsigned int cell) { return levels[level]->parents[cell]; });
      const CsrMatrix prolongation = group_prolongation(groups);

      std::vector<unsigned int> parents(prolongation.n_columns);
      for (unsigned int i = 0; i < cells.size(); ++i)
        parents[groups[i]] = levels[level]->parents[cells[i]];
      CsrMatrix coarse = galerkin_product(matrix, prolongation);
      for (double &entry : coarse.values)
        entry /= 2;
      return std::make_shared<PreconditionSubspaces>(
        std::make_shared<GaussSeidel>(A, 2),
        std::vector<PreconditionSubspaces::Subspace>{
          {on_one_rank(prolongation),
           geometric_cycle(coarse, levels, level - 1, parents)}});
    }

    template <int dim>
    OperatorPointer
    two_point_inverse(const Task<dim>               &task,
                      const LinearSolve             &solver,
                      const ReconstructedSpace<dim> &space)
    {
      const CsrMatrix matrix = polytope_two_point_matrix(task, space);
      if (solver.preconditioner != "two-point geometric")
        {
          const Partitioner   &polytopes = *space.polytopes.partitioner;
          const SparseOperator A(
            matrix, polytopes, polytopes, SparseOperator::GhostRows::drop);
          return solver.preconditioner == "two-point direct" ?
                   direct_inverse(A) :
                   solver.multigrid(A, internal::cycle_for_broken(0.25, 2));
        }

      std::vector<unsigned int> cells(space.polytopes.size());
      for (unsigned int p = 0; p < cells.size(); ++p)
        cells[p] = task.mesh.origin(space.polytopes.members[p][0]);
      return geometric_cycle(
        matrix, task.levels, task.levels.size() - 1, cells);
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
      return between_smoothing(smoother, inverse, A->n_rows());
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
  } // namespace


  template <int dim>
  SolverVector
  solve_reconstructed(const Reconstructed           &options,
                      const Task<dim>               &task,
                      const LinearSolve             &solver,
                      const ReconstructedSpace<dim> &space,
                      LocalSystem                    system,
                      std::vector<double>            leak,
                      SolveStatistics               &statistics)
  {
    Stopwatch     stopwatch;
    const DofMap &dofs = space.dofs;
    pin_floating_parts(task.problem, dofs, system.matrix);
    internal::raise_diagonal(system.matrix);
    leak = internal::owned_part(dofs, std::move(leak));
    const SparsePointer A =
      distribute(std::exchange(system.matrix, {}), *dofs.partitioner);
    const SolverVector b = owned_sum(dofs, std::move(system.rhs));
    statistics.times.assembly += stopwatch.lap();

    const bool plain = solver.is_direct() ||
                       solver.preconditioner == "multigrid" ||
                       solver.preconditioner == "none";
    const OperatorPointer inverse =
      plain ?
        solver.plain_preconditioner(*A, internal::cycle_for_broken(0.25)) :
        two_point_inverse(task, solver, space);
    Smoothing smoothing = plain ? Smoothing::none : options.smoother.value;
    if (smoothing == Smoothing::automatic)
      smoothing = task.discretization.published() ?
                    Smoothing::none :
                    fastest_smoothing(dim, space.degree);

    const auto solve_with = [&](const Smoothing    choice,
                                const LinearSolve &iteration) {
      // At hanging faces the two-point matrix leaves more to the smoother.
      const OperatorPointer B = smoothed(
        choice, task.mesh.has_hanging_faces() ? 2 * dim : 2, A, inverse);
      statistics.times.setup += stopwatch.lap();
      internal::FlowSolve flows(task, iteration);
      SolverVector        x =
        flows.solve(*flows.add_block(dofs, A, leak), *B, b, statistics);
      if (options.variant == Reconstructed::Variant::symmetric)
        solver.record_spectrum(*A, *B, b, statistics);
      else if (task.solver.eigenvalues > 0)
        statistics.spectra["spectrum"] =
          singular_values(*A, *inverse, b, task.solver.eigenvalues);
      return x;
    };
    if (smoothing != Smoothing::ilu)
      return solve_with(smoothing, solver);

    // Unlike SSOR, ILU may fail to give a definite preconditioner.
    LinearSolve trial         = solver;
    trial.rule.max_iterations = std::min(trial.rule.max_iterations, 100U);
    try
      {
        return solve_with(smoothing, trial);
      }
    catch (const SolverError &)
      {
        task.warn(
          "the ILU smoother failed on this matrix, so the solve started again "
          "with SSOR. The iterations are those of the second solve.");
        return solve_with(Smoothing::ssor, solver);
      }
  }


  SALTUS_INSTANTIATE(solve_reconstructed);
} // namespace saltus
