#include <saltus/base/internal/compatibility.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/spectrum.h>

#include "base/text.h"
#include "flux/balancing.h"
#include "methods/flow_solve.h"
#include "methods/weak_galerkin/face_mean_preconditioner.h"
#include "methods/weak_galerkin/stack_preconditioner.h"
#include "methods/weak_galerkin/weak_fields.h"
#include "problem/stacks.h"
#include "solvers/incomplete.h"

namespace saltus
{
  namespace
  {
    /**
     * The paper's form (5.1): <w_0, v_0> + <w_b, v_b> on the boundary of each
     * cell, and the face terms. It couples no two faces and no face with a
     * cell.
     */
    template <int dim>
    CsrMatrix
    block_diagonal_form(const WeakGalerkinIntegrator<dim> &form,
                        const Graph                       &pattern,
                        const bool                         published)
    {
      const WeakSpace<dim> &space = form.space;
      const FlatMesh<dim>  &mesh  = space.mesh;
      const auto      shapes = form.face_rule.tabulate(space.interior_elements);
      const auto      worker = form.make_worker();
      LocalSystem     system(pattern);
      FaceValues<dim> values;
      LocalTerms      terms;
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        {
          terms.clear();
          const unsigned int n = space.n_interior(mesh.kind(cell));
          const Indices      interior(space.dofs[cell].begin(), n);
          for (const unsigned int f : mesh.faces_of(cell))
            {
              const Face        &face = mesh.face(f);
              const unsigned int side = face.side_of(cell);
              if (side == 0)
                worker->add_face(f, terms);
              values.reinit(form.face_rule, face);
              const double weight = published ?
                                      1 :
                                      form.weak_gradient.scale(cell) *
                                        values.measure / mesh.measure(cell);
              for (const unsigned int dof : space.trace_dofs(face, side))
                *terms.add_matrix({&dof, 1}, {&dof, 1}) =
                  weight * values.measure;

              const ShapeTable<dim> &table = shapes[face.embeddings[side]];
              double *block = terms.add_matrix(interior, interior);
              for (unsigned int q = 0; q < values.size(); ++q)
                for (unsigned int k = 0; k < n * n; ++k)
                  block[k] += weight * values.weights[q] *
                              table.values(q)[k / n] * table.values(q)[k % n];
              // Q2 has a function that vanishes on all faces.
              if (mesh.kind(cell) == hypercube && space.degree == 2)
                block[n * n / 2] += weight * values.measure;
            }
          system.copier()(terms);
        }
      return std::move(system.matrix);
    }


    /**
     * The spectrum of M^-1 A without the Dirichlet unknowns. Its lower end
     * comes from A^-1 M, since Lanczos alone would take too many steps.
     */
    Spectrum
    ill_conditioned_spectrum(const SparseOperator &A,
                             const Operator       &M,
                             const Operator       &M_inverse,
                             const FixedValues    &fixed,
                             const SolverVector   &model,
                             const unsigned int    count)
    {
      const auto on_free = [&](const Operator &whole) {
        return make_operator([&fixed, &whole, n = model.locally_owned_size()](
                               double *destination, const double *source) {
          whole.apply(destination, source);
          for (unsigned int i = 0; i < n; ++i)
            destination[i] = fixed.is_fixed[i] ? 0 : destination[i];
        });
      };
      Spectrum spectrum{
        largest_eigenvalues(*on_free(M), *direct_inverse(A), model, count),
        largest_eigenvalues(*on_free(A), M_inverse, model, count)};
      for (double &value : spectrum.smallest)
        value = 1 / value;
      return spectrum;
    }

    /**
     * The constant 1 as a local vector.
     */
    template <int dim>
    std::vector<double>
    weak_constant(const WeakSpace<dim> &space)
    {
      std::vector<double> constant(space.dofs.n_local());
      for (unsigned int cell = 0; cell < space.mesh.n_cells(); ++cell)
        {
          const Indices      dofs = space.dofs[cell];
          const unsigned int n_interior =
            space.is_condensed() ? 0 : space.n_interior(space.mesh.kind(cell));
          for (unsigned int i = 0; i < dofs.size();
               i += i < n_interior ? 1 : space.face_stride())
            if (dofs[i] != no_index)
              constant[dofs[i]] = 1;
        }
      return constant;
    }


    template <int dim>
    void
    warn_of_warped_hexahedra(const Task<dim> &task)
    {
      bool any_warped = false;
      for (unsigned int cell = 0;
           dim == 3 && !any_warped && cell < task.mesh.n_owned_cells();
           ++cell)
        {
          const CellGeometry<dim> geometry  = task.mesh.geometry(cell);
          const Tensor<2, dim>    inverse   = invert(geometry.jacobian({}));
          const auto              is_warped = [&](const Point<dim> &corner) {
            return (inverse * geometry.jacobian(corner) -
                    Tensor<2, dim>(dealii::unit_symmetric_tensor<dim>()))
                     .norm() > 1e-5;
          };
          const std::vector<Point<dim>> corners =
            geometry.affine ? std::vector<Point<dim>>() :
                              lattice_points<dim>(hypercube, 1);
          any_warped = std::any_of(corners.begin(), corners.end(), is_warped);
        }
      if (dealii::Utilities::MPI::logical_or(any_warped,
                                             task.mesh.communicator()))
        task.warn(
          "some hexahedra are not parallelepipeds. There the weak gradient "
          "misses the constants, so weak Galerkin loses accuracy and at degree "
          "0 may not converge. Cut them into tetrahedra, or use interior "
          "penalty or enriched Galerkin.");
    }

    template <int dim>
    class WeakScheme : public Scheme<dim>
    {
    public:
      /**
       * Without @p keeps_setup, the matrices are freed before the flux is
       * recovered.
       */
      WeakScheme(const WeakGalerkin &options, const bool keeps_setup)
        : options(options)
        , keeps_setup(keeps_setup)
      {
      }

      Solution<dim>
      solve(const Task<dim> &task, Reuse reuse) override
      {
        const LinearSolve  solver    = choose_solver(task);
        const unsigned int k         = task.discretization.degree;
        const bool         published = task.discretization.published();
        Solution<dim>      solution;
        SolveStatistics   &statistics = solution.statistics;
        Stopwatch          stopwatch;
        if (reuse != Reuse::matrix || !kept.product)
          {
            // The smoothers of its preconditioners belong to one matrix.
            kept        = {};
            corrections = {};
          }

        using Unknowns = typename WeakSpace<dim>::Unknowns;
        if (!space)
          space.emplace(task.mesh,
                        k,
                        is_of_paper(task) ? Unknowns::one_sided :
                                            (options.single_valued ?
                                               Unknowns::single_valued :
                                               Unknowns::averages_and_jumps));
        const unsigned int quadrature =
          published ? std::max(4U, 2 * k + 2) : 2 * k + 3;
        const WeakProjection projection =
          !published ?
            WeakProjection{2 * k + 5, 2 * k + 5} :
            (k == 0 ? WeakProjection{0, 0} : WeakProjection{quadrature, 9});
        const Loads<dim>            loads(task.problem,
                               space->interior_elements,
                               quadrature,
                               task.warnings,
                               task.previous);
        WeakGalerkinIntegrator<dim> form(
          *space,
          loads,
          {task.problem,
           *space,
           quadrature,
           task.discretization.assembly == Assembly::tuned},
          options.penalty<dim>(k, task.discretization.convention));
        form.mean_gradient      = task.mean_gradient;
        const FixedValues fixed = project_dirichlet_data(form, projection);
        statistics.n_dofs       = options.single_valued ?
                                    space->dofs.partitioner->size() :
                                    space->n_uncondensed();

        std::vector<double> u;
        {
          internal::FlowSolve flows(task, solver);
          const SolverVector  b = owned_sum(
            space->dofs,
            kept.product ?
               assemble_loads(task, form, fixed, flows) :
               set_up(task, solver, form, fixed, flows, statistics, stopwatch));
          statistics.times.setup = stopwatch.lap();
          last                   = flows.solve(*kept.product,
                             *kept.preconditioner,
                             b,
                             statistics,
                             last ? &*last : nullptr);
          u                      = with_ghosts(space->dofs, *last);
          if (kept.preconditioning_matrix && task.solver.eigenvalues > 0)
            statistics.spectra["spectrum"] =
              ill_conditioned_spectrum(*kept.matrix,
                                       *kept.preconditioning_matrix,
                                       *kept.preconditioner,
                                       fixed,
                                       b,
                                       task.solver.eigenvalues);
          else
            solver.record_spectrum(
              *kept.matrix, *kept.preconditioner, b, statistics);
        }
        if (!keeps_setup)
          {
            kept = {};
            last.reset();
          }
        stopwatch.lap();

        fixed.insert_into(u);
        set_weak_solution(
          task, form, u, solution, keeps_setup ? &corrections : nullptr);
        statistics.times.flux = stopwatch.lap();
        if (task.measures_errors && task.balances_cells &&
            task.problem.data().exact_solution &&
            !task.problem.any_part_floats())
          solution.add_own_errors =
            [own = projected_errors(form, projection, u, *solution.potential)](
              Figures &errors) { errors.insert(own.begin(), own.end()); };
        return solution;
      }

    private:
      static bool
      is_of_paper(const Task<dim> &task)
      {
        return task.solver.preconditioner.value != "auto" &&
               task.solver.preconditioner.value != "face mean" &&
               task.solver.krylov != Krylov::direct;
      }

      /**
       * Checks the task's options too.
       */
      LinearSolve
      choose_solver(const Task<dim> &task) const
      {
        task.discretization.require_degree(0, 2, options.name);
        task.solver.require_preconditioner(options.preconditioners,
                                           options.name);
        if (!options.single_valued)
          warn_of_warped_hexahedra(task);
        if (is_of_paper(task))
          task.refuse_axis_and_sheets("the paper's preconditioner");
        if (is_of_paper(task) && task.mesh.has_hanging_faces())
          throw InputError(
            task.solver.preconditioner.place,
            "the paper's preconditioners need a mesh without hanging "
            "nodes.\nSet Solver/Preconditioner = auto, or use simplices.");
        return {task.solver,
                {"face mean",
                 Krylov::cg,
                 is_of_paper(task) && task.discretization.published() ?
                   ResidualNorm::euclidean :
                   ResidualNorm::preconditioned}};
      }

      /**
       * Makes the operators, and returns the local right-hand side.
       */
      std::vector<double>
      set_up(const Task<dim>                   &task,
             const LinearSolve                 &solver,
             const WeakGalerkinIntegrator<dim> &form,
             const FixedValues                 &fixed,
             internal::FlowSolve               &flows,
             SolveStatistics                   &statistics,
             Stopwatch                         &stopwatch)
      {
        const DofMap &dofs      = space->dofs;
        const bool    published = task.discretization.published();
        LocalSystem   system(is_of_paper(task) ?
                             dofs.face_couplings(task.mesh.neighborhoods()) :
                             dofs.cell_couplings());
        add_interface_entries(task.mesh, dofs, dofs, system.matrix);
        assemble(form, system.copier(), task.discretization.assembly);
        const std::vector<double> constant = weak_constant(*space);
        std::vector<double>       leak =
          internal::boundary_leak(form, dofs.n_local(), constant);
        internal::add_leak_to_fixed(fixed, system.matrix, constant, leak);
        for (unsigned int row = 0; row < system.matrix.n_rows() && keeps_setup;
             ++row)
          for (std::size_t k = system.matrix.pattern.offsets[row];
               k < system.matrix.pattern.offsets[row + 1];
               ++k)
            if (const unsigned int column = system.matrix.pattern.entries[k];
                fixed.is_fixed[column])
              kept.fixed_columns.emplace_back(
                row, column, system.matrix.values[k]);
        fixed.eliminate(system.matrix, system.rhs);
        pin_floating_parts(task.problem, dofs, system.matrix);
        if (!is_of_paper(task))
          internal::raise_diagonal(system.matrix);
        const SparsePointer matrix = kept.matrix =
          distribute(system.matrix, *dofs.partitioner);
        statistics.times.assembly = stopwatch.lap();

        if (solver.is_direct())
          kept.preconditioner = direct_inverse(*matrix);
        else if (task.solver.preconditioner.value == "auto" && !published &&
                 internal::has_many_flat_cells(task.problem))
          kept.preconditioner =
            stack_preconditioner(task.problem, *space, matrix, solver);
        else if (solver.preconditioner == "face mean")
          kept.preconditioner =
            face_mean_preconditioner(*space, system.matrix, matrix, solver);
        else if (solver.preconditioner == "incomplete cholesky")
          kept.preconditioner = incomplete_factorization(matrix);
        else if (solver.preconditioner == "none")
          kept.preconditioner = kept.preconditioning_matrix =
            identity_operator(matrix->n_rows());
        else
          {
            const SparsePointer blocks = distribute(
              block_diagonal_form(form, system.matrix.pattern, published),
              *dofs.partitioner);
            kept.preconditioning_matrix = blocks;
            kept.preconditioner         = direct_inverse(*blocks);
          }
        system.matrix = {};
        kept.product  = flows.add_block(
          dofs, matrix, internal::owned_part(dofs, std::move(leak)), constant);
        kept.blocks = flows.blocks;
        return std::move(system.rhs);
      }

      /**
       * The local right-hand side for the operators that were kept.
       */
      std::vector<double>
      assemble_loads(const Task<dim>             &task,
                     WeakGalerkinIntegrator<dim> &form,
                     const FixedValues           &fixed,
                     internal::FlowSolve         &flows) const
      {
        for (const internal::FlowSolve::Block &block : kept.blocks)
          flows.add_block(block);
        std::vector<double> rhs(space->dofs.n_local());
        form.with_cell_matrices = false;
        assemble(
          form,
          [&rhs](const LocalTerms &terms) { terms.add_vectors_to(rhs); },
          task.discretization.assembly);
        for (const auto &[row, column, entry] : kept.fixed_columns)
          rhs[row] =
            fixed.is_fixed[row] ? 0 : rhs[row] - entry * fixed.values[column];
        return rhs;
      }

      const WeakGalerkin            options;
      const bool                    keeps_setup;
      std::optional<WeakSpace<dim>> space;

      struct
      {
        SparsePointer   matrix;
        OperatorPointer product, preconditioner, preconditioning_matrix;
        std::vector<internal::FlowSolve::Block> blocks;
        std::vector<std::tuple<unsigned int, unsigned int, double>>
          fixed_columns;
      } kept;
      internal::KeptCorrections   corrections;
      std::optional<SolverVector> last;
    };
  } // namespace


  void
  WeakGalerkin::add_to(Parameters &method_section)
  {
    Parameters &section = method_section.subsection("Weak Galerkin");
    section.add("Penalty exponent",
                beta0,
                "beta0; auto is 2 k + 3, the least that gives the full order.",
                {0, 20});
    section.add(
      "Penalty factor",
      gamma,
      "gamma; auto is 1, or 36 for degree 1 under Convention = published.",
      Range::positive());
    section.add(
      "Reference length",
      reference_length,
      "L in the penalty; auto is the longest side of the bounding box.",
      Range::positive());
  }


  template <int dim>
  PenaltyRule<dim>
  WeakGalerkin::penalty(const unsigned int degree,
                        const Convention   convention) const
  {
    const double exponent = beta0.value_or(2 * degree + 3);
    if (convention == Convention::published)
      return [exponent, factor = gamma.value_or(degree == 1 ? 36 : 1)](
               const FaceContext<dim> &side) {
        return FaceWeights{
          {0.5, 0.5},
          factor * std::pow(side.mesh.diameter(side.face), -exponent)};
      };

    // The penalty is a resistance in series with the cells. On a coarse mesh it
    // would take a percent of the flow.
    const double least_ratio = beta0 || gamma || reference_length ? 0 : 1e6;
    return [exponent,
            least_ratio,
            factor = gamma.value_or(1),
            length = reference_length](const FaceContext<dim> &side) {
      const auto height = [&side](const unsigned int s) {
        return side.thickness(s) *
               (side.mesh.kind(side.face.cells[s]) == simplex ? dim : 1);
      };
      const double h = std::min(height(0), height(1));
      const double L = length.value_or(*std::max_element(
        &side.mesh.extent()[0], &side.mesh.extent()[0] + dim));
      return FaceWeights{
        {0.5, 0.5},
        factor * (side.conductivities[0] + side.conductivities[1]) / 2 / h *
          std::max(std::pow(L / h, exponent - 1), least_ratio)};
    };
  }


  template <int dim>
  Solution<dim>
  WeakGalerkin::solve(const Task<dim> &task) const
  {
    return WeakScheme<dim>(*this, false).solve(task, Reuse::nothing);
  }


  template <int dim>
  std::unique_ptr<Scheme<dim>>
  WeakGalerkin::make_scheme() const
  {
    return std::make_unique<WeakScheme<dim>>(*this, true);
  }


  template std::unique_ptr<Scheme<2>>
  WeakGalerkin::make_scheme() const;
  template std::unique_ptr<Scheme<3>>
  WeakGalerkin::make_scheme() const;


  template PenaltyRule<2>
  WeakGalerkin::penalty<2>(unsigned int, Convention) const;
  template PenaltyRule<3>
  WeakGalerkin::penalty<3>(unsigned int, Convention) const;
  template Solution<2>
  WeakGalerkin::solve(const Task<2> &) const;
  template Solution<3>
  WeakGalerkin::solve(const Task<3> &) const;
} // namespace saltus
