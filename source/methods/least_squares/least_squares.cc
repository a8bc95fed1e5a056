#include <saltus/methods/continuous_galerkin/continuous_system.h>
#include <saltus/methods/least_squares/gradient_projection.h>
#include <saltus/methods/least_squares/least_squares.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/spectrum.h>
#include <saltus/solvers/uzawa.h>
#include <saltus/space/potential.h>

#include "base/text.h"
#include "methods/continuous_galerkin/nodal_problem.h"
#include "problem/stretching.h"
#include "solvers/cycles.h"


namespace saltus
{
  namespace
  {
    template <int dim>
    void
    warn_of_jumps_in_materials(const Task<dim> &task)
    {
      const FlatMesh<dim> &mesh  = task.mesh;
      std::size_t          count = 0;
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        if (const Face &face = mesh.face(f);
            !face.at_boundary() && face.cells[0] < mesh.n_owned_cells() &&
            task.problem.coefficient_jumps(face))
          count +=
            mesh.material_id(face.cells[0]) == mesh.material_id(face.cells[1]) ?
              1 :
              0;
      if (count = dealii::Utilities::MPI::sum(count, mesh.communicator());
          count > 0)
        task.warn(formatted(
          "K jumps across {} faces inside one material. The projection smears "
          "the flux there, and its order drops to 1/2. Give each value of K "
          "its own material (Problem/Material, or physical groups), or set "
          "Method/Least Squares/Trial space = none.",
          count));
    }

    /**
     * The terms of the Robin faces alone.
     */
    template <int dim>
    SparsePointer
    robin_matrix(const ContinuousSystem<dim> &continuous)
    {
      const FlatMesh<dim> &mesh   = continuous.problem.mesh();
      const auto           worker = continuous.integrator.make_worker();
      LocalTerms           terms;
      for (const unsigned int f : mesh.boundary_faces())
        worker->add_face(f, terms);

      // A diagonal, and the couplings in the cells at the boundary.
      const DofMap &dofs = continuous.space.block();
      Graph         groups;
      for (unsigned int node = 0; node < dofs.n_local(); ++node)
        groups.add_row({&node, 1});
      for (const unsigned int f : mesh.boundary_faces())
        groups.add_row(dofs[mesh.face(f).cells[0]]);
      LocalSystem system(
        compose(transpose(groups, dofs.n_local()), groups, dofs.n_local()));
      system.copier()(terms);
      continuous.space.block().condense(system.matrix);
      return distribute(system.matrix, *continuous.space.block().partitioner);
    }

    /**
     * S = theta A + (1 - theta) (G^T M^-1 G + Robin terms), which is never
     * assembled.
     */
    template <int dim>
    class LeastSquaresSystem
    {
    public:
      LeastSquaresSystem(const ContinuousSystem<dim>   &continuous,
                         const GradientProjection<dim> *projection,
                         const double                   theta)
        : continuous(continuous)
        , dofs(continuous.space.block())
        , projection(projection)
        , theta(theta)
        , stiffness(distribute(continuous.system.matrix, *dofs.partitioner))
        , robin(robin_matrix(continuous))
        , stiffness_by_differences(stiffness, robin_leak())
      {
        const std::vector<double> diagonal = stiffness->diagonal();
        std::vector<double>       marks(dofs.n_local());
        for (const unsigned int cell : continuous.problem.representatives())
          if (continuous.problem.floats(continuous.problem.part(cell)))
            marks[dofs.free_dof(cell)] = 1;
        dofs.sum_to_owners(marks.data());
        for (unsigned int i = 0; i < dofs.n_owned(); ++i)
          if (marks[i] > 0)
            pins.emplace_back(i, diagonal[i]);
      }

      /**
       * With the Dirichlet rows and columns. For @p largest see
       * GradientProjection::apply_relaxed().
       */
      void
      apply_whole(double       *destination,
                  const double *source,
                  double       *largest = nullptr) const
      {
        if (projection == nullptr)
          return stiffness_by_differences.apply(destination, source);
        if (largest != nullptr)
          projection->apply_relaxed(destination, source, *largest);
        else
          projection->apply(destination, source);
        robin->add_product(destination, destination, 1, source);
        std::vector<double> plain(dofs.n_owned());
        stiffness_by_differences.apply(plain.data(), source);
        for (unsigned int i = 0; i < plain.size(); ++i)
          destination[i] = (1 - theta) * destination[i] + theta * plain[i];
      }

      /**
       * As ContinuousSystem::residual().
       */
      std::vector<double>
      residual(const std::vector<double> &u) const
      {
        if (projection == nullptr)
          return continuous.residual(u);
        std::vector<double> result = continuous.residual(u, theta),
                            projected(dofs.n_owned());
        projection->apply(projected.data(), u.data());
        for (unsigned int i = 0; i < projected.size(); ++i)
          result[i] -= (1 - theta) * projected[i];
        return result;
      }

      void
      clear_fixed(double *values) const
      {
        for (unsigned int i = 0; i < dofs.n_owned(); ++i)
          values[i] =
            continuous.fixed.is_fixed[i] || dofs.hangs(i) ? 0 : values[i];
      }

      /**
       * On the free nodes, for vectors that are zero at the others; pinned
       * where the problem floats.
       */
      OperatorPointer
      on_free_nodes(const bool is_relaxed = false) const
      {
        return make_operator(
          [this, is_relaxed, largest = 0.](double       *destination,
                                           const double *source) mutable {
            apply_whole(destination, source, is_relaxed ? &largest : nullptr);
            for (const auto &[node, weight] : pins)
              destination[node] += weight * source[node];
            clear_fixed(destination);
          });
      }

      SolverVector
      right_hand_side() const
      {
        SolverVector b = owned_sum(dofs, continuous.system.rhs), lifted = b;
        apply_whole(lifted.begin(), continuous.fixed.values.data());
        b -= lifted;
        clear_fixed(b.begin());
        return b;
      }

    private:
      std::vector<double>
      robin_leak() const
      {
        std::vector<double> leak(dofs.n_owned());
        robin->apply(leak.data(), std::vector<double>(leak.size(), 1.).data());
        return leak;
      }

      const ContinuousSystem<dim>                 &continuous;
      const DofMap                                &dofs;
      const GradientProjection<dim>               *projection;
      double                                       theta;
      SparsePointer                                stiffness, robin;
      internal::DifferenceOperator                 stiffness_by_differences;
      std::vector<std::pair<unsigned int, double>> pins;
    };

    /**
     * The matrix of the test space's inner product a_0, where that has no K.
     */
    template <int dim>
    SparsePointer
    laplace_matrix(const Task<dim>             &task,
                   const ContinuousSystem<dim> &continuous)
    {
      std::vector<double> unused(continuous.space.n_local());
      ProblemData<dim>    data;
      for (const auto &[id, condition] : task.problem.data().boundaries)
        data.boundaries[id] = {
          condition.type, 0., condition.transfer_coefficient};
      const Problem<dim> laplace(task.mesh, data);
      Task<dim>          plain(laplace);
      plain.discretization = task.discretization;
      return ContinuousSystem<dim>(plain, 2 * continuous.space.degree())
        .constrained_matrix(unused);
    }

    template <int dim>
    SolverVector
    iterate_by_uzawa(const LeastSquares &options,
                     const Task<dim>    &task,
                     const LinearSolve  &solver,
                     const Operator     &S,
                     const Operator     &test_inverse,
                     const SolverVector &b,
                     SolveStatistics    &statistics)
    {
      Stopwatch                   stopwatch;
      SolverUzawa::AdditionalData data{SolverUzawa::Variant::conjugate_gradient,
                                       1,
                                       solver.rule.tolerance,
                                       0,
                                       solver.rule.max_iterations};
      if (options.iteration == LeastSquares::Iteration::uzawa_gradient)
        data.variant = SolverUzawa::Variant::gradient;
      if (options.iteration == LeastSquares::Iteration::uzawa)
        {
          data.variant = SolverUzawa::Variant::plain;
          data.step    = options.uzawa_step ?
                           *options.uzawa_step :
                           1 / largest_eigenvalues(S, test_inverse, b)[0];
        }

      // N is the number of subdivisions of a box with as many cells.
      const double n_cells = task.mesh.cell_partitioner()->size();
      const double N       = std::pow(
        n_cells / (task.mesh.has(hypercube) ? 1 : dim * (dim - 1)), 1. / dim);
      data.absolute_tolerance =
        options.stopping_constant.value_or(
          task.discretization.published() ? (dim == 2 ? 0.4 : 0.01) : 0) /
        (N * N);

      // A member of the trial space is stored as a potential that has it for
      // its flux. So the iteration gives the potential too.
      SolverVector u = b;
      solver.record(
        SolverUzawa(data).solve(
          test_inverse, *identity_operator(b.locally_owned_size()), S, u, b),
        statistics);
      statistics.times.solve = stopwatch.lap();
      return u;
    }


    template <int dim>
    LinearSolve
    choose_least_squares_solver(const Task<dim> &task)
    {
      LinearSolve solver(
        task.solver, {task.discretization.published() ? "exact" : "multigrid"});
      if (solver.is_direct())
        {
          task.warn(
            "least squares has no matrix to factorise; Krylov method = direct "
            "runs CG with an exact inverse of the test inner product.");
          solver.krylov         = Krylov::cg;
          solver.preconditioner = "exact";
          solver.rule.tolerance = std::min(solver.rule.tolerance, 1e-12);
        }
      return solver;
    }


    template <int dim>
    class LeastSquaresProblem : public internal::NodalProblem<dim>
    {
      using Base = internal::NodalProblem<dim>;
      using Base::task, Base::solver, Base::operators, Base::solution,
        Base::continuous;

      // The paper's coefficients oscillate within a cell. Otherwise the
      // projection has the rule of A, so that theta A <= S <= A holds exactly.
      static constexpr unsigned int fine_degree = 10;

    public:
      LeastSquaresProblem(const LeastSquares  &options,
                          const Task<dim>     &task,
                          internal::KeptSetup &kept)
        : Base(task,
               choose_least_squares_solver(task),
               kept,
               task.discretization.published() ?
                 fine_degree :
                 2 * task.discretization.degree + 3)
        , options(options)
        , published(task.discretization.published())
      {
      }

    private:
      SolverVector
      assemble_system() override
      {
        if (options.trial_space == LeastSquares::TrialSpace::projection)
          {
            warn_of_jumps_in_materials(task);
            const double tolerance =
              published ? 1e-15 :
                          std::clamp(0.01 * solver.rule.tolerance, 1e-15, 1e-8);
            projection.emplace(task.problem,
                               continuous.space,
                               published && dim == 2 ?
                                 fine_degree :
                                 2 * task.discretization.degree,
                               tolerance,
                               task.discretization.assembly);
            this->flows->product_error = tolerance;
          }
        system.emplace(continuous,
                       projection ? &*projection : nullptr,
                       options.stabilization.value_or(published ? 0 : 0.1));
        SolverVector b     = system->right_hand_side();
        stiffness_rhs      = this->assemble_stiffness();
        this->flows->loads = &stiffness_rhs;
        operators.product =
          system->on_free_nodes(!published && solver.krylov == Krylov::cg);
        this->end_assembly();

        const bool is_weighted =
          options.test_product == LeastSquares::TestProduct::automatic ?
            !published :
            options.test_product == LeastSquares::TestProduct::weighted;
        const SparsePointer test_product =
          is_weighted ? operators.matrix : laplace_matrix(task, continuous);
        operators.preconditioner =
          solver.preconditioner == "exact" ?
            direct_inverse(*test_product) :
            solver.plain_preconditioner(
              *test_product,
              internal::cycle_for_nodes(nodal_strong_threshold(task.problem),
                                        2));
        return b;
      }

      SolverVector
      iterate(const SolverVector &b) override
      {
        if (options.iteration == LeastSquares::Iteration::cg ||
            (options.iteration == LeastSquares::Iteration::automatic &&
             (!published || task.solver.krylov != Krylov::automatic)))
          return Base::iterate(b);
        SolverVector u = iterate_by_uzawa(options,
                                          task,
                                          solver,
                                          *system->on_free_nodes(),
                                          *operators.preconditioner,
                                          b,
                                          solution.statistics);
        record_spectrum(b);
        return u;
      }

      void
      record_spectrum(const SolverVector &b) override
      {
        solver.record_spectrum(*system->on_free_nodes(),
                               *operators.preconditioner,
                               b,
                               solution.statistics);
      }

      std::vector<double>
      residual(const std::vector<double> &u) const override
      {
        return system->residual(u);
      }

      std::vector<double>
      image_of(const std::vector<double> &u) const override
      {
        std::vector<double> image(u.size());
        system->apply_whole(image.data(), u.data());
        return image;
      }

      void
      recover(const std::vector<double> &u) override
      {
        set_potential(task.problem, continuous.space.field(u), solution);
        solution.flux = darcy_field(task.problem,
                                    projection ? projection->field(u.data()) :
                                                 solution.gradient);
        this->set_face_fluxes(u);
      }

      const LeastSquares                    &options;
      const bool                             published;
      std::optional<GradientProjection<dim>> projection;
      std::optional<LeastSquaresSystem<dim>> system;
      SolverVector                           stiffness_rhs;
    };
  } // namespace


  void
  LeastSquares::add_to(Parameters &method_section)
  {
    Parameters &section = method_section.subsection("Least Squares");
    section.add_choice(
      "Trial space",
      trial_space,
      {"projection", "none"},
      "Project the gradient on the fields that are continuous in each "
      "material; or not, which is continuous Galerkin.");
    section.add(
      "Stabilization",
      stabilization,
      "theta: 0 is the paper's method and 1 is Galerkin with a recovered flux. "
      "auto is 0.1, or 0 under Convention = published.",
      {0, 1});
    section.add_choice("Iteration",
                       iteration,
                       {"auto", "cg", "uzawa", "uzawa gradient", "uzawa cg"},
                       "cg means Solver/Krylov method. auto is cg, or uzawa cg "
                       "under Convention = published.");
    section.add_choice(
      "Test inner product",
      test_product,
      {"auto", "weighted", "laplace"},
      "a_0, with K or without; Solver/Preconditioner says how it is inverted. "
      "auto is weighted, or laplace under Convention = published.");
    section.add("Uzawa step",
                uzawa_step,
                "Of plain Uzawa; auto is one over the largest eigenvalue.",
                Range::positive());
    section.add("Stopping constant",
                stopping_constant,
                "The Uzawa iterations also stop when the residual is below "
                "this over N^2, for N subdivisions. auto is 0; under "
                "Convention = published, 0.4 in 2D and 0.01 in 3D.",
                {0});
  }


  template <int dim>
  Solution<dim>
  LeastSquares::solve(const Task<dim> &task) const
  {
    return internal::solve_once<LeastSquaresProblem<dim>>(*this, task);
  }


  SALTUS_INSTANTIATE_METHOD(LeastSquares);
} // namespace saltus
