#include <saltus/base/internal/compatibility.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/methods/weak_galerkin/weak_galerkin.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/spectrum.h>

#include "methods/discrete_problem.h"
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


    /**
     * Whether the task asks for one of the paper's preconditioners.
     */
    template <int dim>
    bool
    is_of_paper(const Task<dim> &task)
    {
      return task.solver.preconditioner.value != "auto" &&
             task.solver.preconditioner.value != "face mean" &&
             task.solver.krylov != Krylov::direct;
    }


    template <int dim>
    LinearSolve
    choose_weak_solver(const WeakGalerkin &options, const Task<dim> &task)
    {
      if (!options.single_valued)
        warn_of_warped_hexahedra(task);
      if (!is_of_paper(task))
        return {task.solver, {"face mean"}};
      internal::refuse_features(task.problem,
                                options.capabilities.lacks_as_in_paper,
                                "the paper's preconditioner");
      if (task.mesh.has_hanging_faces())
        throw InputError(
          task.solver.preconditioner.place,
          "the paper's preconditioners need a mesh without hanging "
          "nodes.\nSet Solver/Preconditioner = auto, or use simplices.");
      return {task.solver,
              {"face mean",
               Krylov::cg,
               task.discretization.published() ? ResidualNorm::euclidean :
                                                 ResidualNorm::preconditioned}};
    }


    template <int dim>
    class WeakProblem : public internal::DiscreteProblem<dim>
    {
      using Base = internal::DiscreteProblem<dim>;
      using Base::task, Base::solver, Base::operators, Base::solution;
      using Unknowns = typename WeakSpace<dim>::Unknowns;

    public:
      struct Kept : internal::KeptSetup
      {
        std::optional<WeakSpace<dim>> space;

        /**
         * The row, the column and the value of each entry that multiplies a
         * Dirichlet value.
         */
        std::vector<std::tuple<unsigned int, unsigned int, double>>
          fixed_columns;

        /**
         * The matrix that the preconditioner inverts, where it inverts one.
         */
        OperatorPointer preconditioning_matrix;
      };

      WeakProblem(const WeakGalerkin &options,
                  const Task<dim>    &task,
                  Kept               &kept)
        : Base(task, choose_weak_solver(options, task), kept)
        , kept(kept)
        , space(kept.space ? *kept.space :
                             kept.space.emplace(task.mesh,
                                                task.discretization.degree,
                                                is_of_paper(task) ?
                                                  Unknowns::one_sided :
                                                options.single_valued ?
                                                  Unknowns::single_valued :
                                                  Unknowns::averages_and_jumps))
        , loads(task.problem,
                space.interior_elements,
                task.discretization.published() ?
                  std::max(4U, 2 * space.degree + 2) :
                  2 * space.degree + 3,
                task.warnings,
                task.previous)
        , form(
            space,
            loads,
            {task.problem,
             space,
             loads.degree,
             task.discretization.assembly == Assembly::tuned},
            options.penalty<dim>(space.degree, task.discretization.convention))
        , fixed(project_dirichlet_data(form, projection()))
      {
        form.mean_gradient         = task.mean_gradient;
        solution.statistics.n_dofs = options.single_valued ?
                                       space.dofs.partitioner->size() :
                                       space.n_uncondensed();
      }

    private:
      WeakProjection
      projection() const
      {
        if (!task.discretization.published())
          return {2 * space.degree + 5, 2 * space.degree + 5};
        return space.degree == 0 ? WeakProjection{0, 0} :
                                   WeakProjection{loads.degree, 9};
      }

      /**
       * The smoothers of its preconditioners belong to one matrix.
       */
      bool
      can_reuse_preconditioner() const override
      {
        return false;
      }

      SolverVector
      assemble_system() override
      {
        const DofMap &dofs      = space.dofs;
        const bool    published = task.discretization.published();
        LocalSystem   system(is_of_paper(task) ?
                             dofs.face_couplings(task.mesh.neighborhoods()) :
                             dofs.cell_couplings());
        add_interface_entries(task.mesh, dofs, dofs, system.matrix);
        assemble(form, system.copier(), task.discretization.assembly);
        const std::vector<double> constant = weak_constant(space);
        std::vector<double>       leak =
          internal::boundary_leak(form, dofs.n_local(), constant);
        internal::add_leak_to_fixed(fixed, system.matrix, constant, leak);
        kept.fixed_columns.clear();
        kept.preconditioning_matrix = nullptr;
        for (unsigned int row = 0;
             row < system.matrix.n_rows() && kept.serves_later_solves;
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
        const SparsePointer matrix =
          distribute(system.matrix, *dofs.partitioner);
        this->end_assembly();
        if (is_of_paper(task) || task.solver.eigenvalues > 0)
          operators.matrix = matrix;

        if (solver.is_direct())
          operators.preconditioner = direct_inverse(*matrix);
        else if (task.solver.preconditioner.value == "auto" && !published &&
                 internal::has_many_flat_cells(task.problem))
          operators.preconditioner = stack_preconditioner(
            task.problem, space, system.matrix, matrix, solver);
        else if (solver.preconditioner == "face mean")
          operators.preconditioner =
            face_mean_preconditioner(space, system.matrix, matrix, solver);
        else if (solver.preconditioner == "incomplete cholesky")
          operators.preconditioner = incomplete_factorization(matrix);
        else if (solver.preconditioner == "none")
          operators.preconditioner = kept.preconditioning_matrix =
            identity_operator(matrix->n_rows());
        else
          {
            const SparsePointer blocks = distribute(
              block_diagonal_form(form, system.matrix.pattern, published),
              *dofs.partitioner);
            kept.preconditioning_matrix = blocks;
            operators.preconditioner    = direct_inverse(*blocks);
          }
        system.matrix     = {};
        operators.product = this->flows->add_block(
          dofs, matrix, internal::owned_part(dofs, std::move(leak)), constant);
        return owned_sum(dofs, std::move(system.rhs));
      }

      SolverVector
      assemble_loads() override
      {
        std::vector<double> rhs(space.dofs.n_local());
        form.with_cell_matrices = false;
        assemble(
          form,
          [&rhs](const LocalTerms &terms) { terms.add_vectors_to(rhs); },
          task.discretization.assembly);
        for (const auto &[row, column, entry] : kept.fixed_columns)
          rhs[row] =
            fixed.is_fixed[row] ? 0 : rhs[row] - entry * fixed.values[column];
        return owned_sum(space.dofs, std::move(rhs));
      }

      void
      record_spectrum(const SolverVector &b) override
      {
        if (!kept.preconditioning_matrix)
          return Base::record_spectrum(b);
        solution.statistics.spectra["spectrum"] =
          ill_conditioned_spectrum(*operators.matrix,
                                   *kept.preconditioning_matrix,
                                   *operators.preconditioner,
                                   fixed,
                                   b,
                                   task.solver.eigenvalues);
      }

      std::vector<double>
      complete(const SolverVector &owned) const override
      {
        std::vector<double> u = with_ghosts(space.dofs, owned);
        fixed.insert_into(u);
        return u;
      }

      void
      recover(const std::vector<double> &u) override
      {
        set_weak_solution(task,
                          form,
                          u,
                          solution,
                          kept.serves_later_solves ? &kept.corrections :
                                                     nullptr);
        if (task.measures_errors && task.balances_cells &&
            task.problem.data().exact_solution &&
            !task.problem.any_part_floats())
          solution.add_own_errors =
            [projected = projected_errors(
               form, projection(), u, *solution.potential)](Figures &errors) {
              errors.insert(projected.begin(), projected.end());
            };
      }

      Kept                       &kept;
      const WeakSpace<dim>       &space;
      const Loads<dim>            loads;
      WeakGalerkinIntegrator<dim> form;
      const FixedValues           fixed;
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
    return internal::solve_once<WeakProblem<dim>>(*this, task);
  }


  template <int dim>
  std::unique_ptr<Scheme<dim>>
  WeakGalerkin::make_scheme() const
  {
    return std::make_unique<
      internal::SchemeOf<dim, WeakGalerkin, WeakProblem<dim>>>(*this, true);
  }


  SALTUS_INSTANTIATE_PENALTY_METHOD(WeakGalerkin);
} // namespace saltus
