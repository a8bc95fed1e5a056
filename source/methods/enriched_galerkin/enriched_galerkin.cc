#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/continuous_galerkin/internal/nodal_boundary.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/enriched_galerkin/internal/block_system.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/methods/penalty_solution.h>
#include <saltus/problem/internal/stretching.h>
#include <saltus/solvers/direct.h>

#include "../flow_solve.h"

namespace saltus
{
  namespace
  {
    struct EnrichedOperators
    {
      OperatorPointer     matrix, preconditioner;
      std::vector<double> rhs;
    };

    template <int dim>
    class EnrichedSetup
    {
    public:
      using Form = InteriorPenaltyIntegrator<dim>;

      /**
       * The constant 1 as a local vector, made of the continuous functions.
       */
      std::vector<double>
      constant_function() const
      {
        std::vector<double> constant(space.n_local(), 1.);
        for (unsigned int cell = 0; cell < task.mesh.n_cells(); ++cell)
          constant[*(space.dofs(cell).end() - 1)] = 0;
        return constant;
      }

      /**
       * The matrix times that, as an owned vector.
       */
      std::vector<double>
      leak() const
      {
        std::vector<double> owned(space.n_owned());
        space.sum_to_owners(internal::boundary_leak(
                              integrator, space.n_local(), constant_function()),
                            owned.data());
        return owned;
      }

      /**
       * Factorises the matrix in one block, with one constant of each part
       * pinned to remove the kernel.
       */
      EnrichedOperators
      direct() const
      {
        const DofMap &dofs = space.block();
        parts_of_nodes(task.problem, dofs);
        LocalSystem system = integrator.system(task.discretization.assembly);
        dofs.condense(system.matrix);
        pin_floating_parts(task.problem, dofs, system.matrix);
        for (const unsigned int cell : task.problem.representatives())
          {
            const unsigned int constant = dofs[cell][dofs[cell].size() - 1];
            system.matrix(constant, constant) +=
              std::abs(
                system.matrix(dofs.free_dof(cell), dofs.free_dof(cell))) +
              system.matrix(constant, constant);
          }
        internal::raise_diagonal(system.matrix);
        const SparsePointer matrix =
          distribute(system.matrix, *dofs.partitioner);
        times.assembly = stopwatch.lap();
        return {flows.add_block(dofs, matrix, leak(), constant_function()),
                direct_inverse(*matrix),
                std::move(system.rhs)};
      }

      /**
       * The constants stay small, so their coupling to the continuous unknowns
       * needs no differences. The weights of the @p kernel move to the
       * boundary: the residual's round-off arises there, and must not cross a
       * barrier.
       */
      OperatorPointer
      by_differences(const SymmetricBlockMatrix       &blocks,
                     PreconditionModuloKernel::Kernel &kernel) const
      {
        const unsigned int        n        = space.block(0).n_owned();
        std::vector<double>       of_nodes = leak();
        const std::vector<double> of_cells(of_nodes.begin() + n,
                                           of_nodes.end());
        of_nodes.resize(n);
        std::copy(of_cells.begin(), of_cells.end(), kernel.weights.begin() + n);

        const OperatorPointer first  = flows.add_block(space.block(0),
                                                      blocks.first,
                                                      std::move(of_nodes)),
                              second = flows.add_block(
                                space.block(1), blocks.second, of_cells);
        const auto coupling = std::make_shared<internal::DifferenceOperator>(
          blocks.coupling,
          of_cells,
          internal::DifferenceOperator::Level::strongest);
        return make_operator([=](double *destination, const double *source) {
          first->apply(destination, source);
          blocks.coupling->add_transposed_product(destination, 1, source + n);
          second->apply(destination + n, source + n);
          coupling->add_product(destination + n, destination + n, source);
        });
      }

      EnrichedOperators
      iterative() const
      {
        const Partitioner &nodes = *space.block(0).partitioner,
                          &cells = *space.block(1).partitioner;
        EnrichedBlocks blocks(task.problem,
                              space,
                              integrator,
                              task.discretization.assembly,
                              EnrichedBlocks::Extent::all);
        SparsePointer  continuous =
          distribute(std::exchange(blocks.continuous, {}), nodes);
        SparsePointer constants =
          distribute(std::exchange(blocks.constants, {}), cells);
        const SparsePointer coupling =
          distribute(std::exchange(blocks.coupling, {}), cells, nodes);
        PreconditionModuloKernel::Kernel kernel =
          enriched_kernel(task.problem, space, *constants);
        OperatorPointer matrix = std::make_shared<SymmetricBlockMatrix>(
          continuous, coupling, constants);
        if (!flows.is_published)
          matrix = by_differences({continuous, coupling, constants}, kernel);
        times.assembly = stopwatch.lap();

        typename Form::AdditionalData auxiliary = form;
        // The paper inverts the blocks of the energy norm.
        auxiliary.with_averages = !task.discretization.published();
        auxiliary.gauss_lobatto =
          auxiliary.with_averages && has_stretched_hypercubes(task.problem);
        if (!auxiliary.with_averages || auxiliary.gauss_lobatto)
          continuous =
            distribute(EnrichedBlocks(task.problem,
                                      space,
                                      Form(space, loads, auxiliary),
                                      task.discretization.assembly,
                                      EnrichedBlocks::Extent::continuous)
                         .continuous,
                       nodes);

        PreconditionMultigrid::AdditionalData cycle;
        cycle.classical = dim == 2 && space.degree() == 1;
        PreconditionMultigrid::AdditionalData two_point = cycle;
        two_point.aggregate_first                       = true;
        cycle.aggregate_first                           = space.degree() == 1;
        const auto type      = solver.preconditioner == "block diagonal" ?
                                 PreconditionTwoBlocks::Type::diagonal :
                                 PreconditionTwoBlocks::Type::gauss_seidel;
        const auto by_blocks = std::make_shared<PreconditionTwoBlocks>(
          coupling,
          solver.multigrid(*continuous, cycle),
          solver.multigrid(*constants, two_point),
          type);
        return {matrix,
                std::make_shared<PreconditionModuloKernel>(
                  by_blocks, std::move(kernel), task.mesh.communicator()),
                std::move(blocks.rhs)};
      }


      const Task<dim>                     &task;
      const LinearSolve                   &solver;
      internal::FlowSolve                 &flows;
      const Space<dim>                    &space;
      const Loads<dim>                    &loads;
      const typename Form::AdditionalData &form;
      const Form                          &integrator;
      Stopwatch                           &stopwatch;
      Times                               &times;
    };


    /**
     * The diagonal of the bounding box, but at most 30 times its width across
     * the face. In a long strip, more would only cost digits.
     */
    template <int dim>
    double
    reference_length(const FaceContext<dim> &side)
    {
      constexpr double      most_widths = 30;
      const Tensor<1, dim> &extent      = side.mesh.extent();
      const double          diagonal    = extent.norm();
      double                least       = diagonal;
      for (unsigned int d = 0; d < dim; ++d)
        least = std::min(least, extent[d]);
      if (diagonal <= most_widths * least)
        return diagonal;

      const Tensor<1, dim> area  = side.mesh.unsigned_area_vector(side.face);
      double               width = 0;
      for (unsigned int d = 0; d < dim; ++d)
        width += std::abs(area[d]) * extent[d];
      return std::min(diagonal, most_widths * width / area.norm());
    }
  } // namespace


  void
  EnrichedGalerkin::add_to(Parameters &method_section)
  {
    Parameters &section = method_section.subsection("Enriched Galerkin");
    section.add("Alpha",
                alpha,
                "The exponent of the over-stabilisation. 0 is plain enriched "
                "Galerkin: a little more accurate on rough K, but its "
                "iterations grow under refinement.",
                {0, 16});
    section.add("Penalty factor",
                gamma,
                "gamma; auto is 4 k (k + 1), or 10 k (k + 1) under Convention "
                "= published.",
                Range::positive());
    section.add("Interior penalty factor",
                interior_factor,
                "A further factor on the penalty of interior faces.",
                Range::positive());
  }


  template <int dim>
  PenaltyRule<dim>
  EnrichedGalerkin::penalty(const unsigned int degree,
                            const Convention   convention) const
  {
    const bool   published = convention == Convention::published;
    const double factor =
      gamma.value_or((published ? 10 : 4) * degree * (degree + 1));
    if (published)
      return [factor,
              options = *this](const FaceContext<dim> &side) -> FaceWeights {
        const double h = side.mesh.diameter(side.face.cells[0]);
        if (side.face.at_boundary())
          return {{1, 0}, factor / side.conductivities[0] / h};
        const double mean_h = (h + side.mesh.diameter(side.face.cells[1])) / 2;
        return {{0.5, 0.5},
                options.interior_factor * factor * 2 /
                  (side.conductivities[0] + side.conductivities[1]) /
                  std::pow(mean_h, 1 + options.alpha)};
      };

    return
      [factor, options = *this](const FaceContext<dim> &side) -> FaceWeights {
        if (side.face.at_boundary())
          return {{1, 0},
                  factor * side.distortions[0] * side.conductivities[0] /
                    side.thickness(0)};
        const double h     = std::min(side.thickness(0), side.thickness(1));
        const double ratio = std::max(1., reference_length(side) / h);
        FaceWeights  weights =
          in_series(side.conductivities[0], side.conductivities[1]);
        weights.penalty *=
          2 * factor * options.interior_factor / h *
          std::max(side.distortions[0], side.distortions[1]) *
          (options.alpha == 1 ? ratio : std::pow(ratio, options.alpha));
        return weights;
      };
  }


  template <int dim>
  Solution<dim>
  EnrichedGalerkin::solve(const Task<dim> &task) const
  {
    task.discretization.require_degree(1, 2, name);
    const unsigned int degree    = task.discretization.degree;
    const bool         published = task.discretization.published();
    const LinearSolve  solver(
      task.solver,
      published ? LinearSolve::Defaults{"block diagonal", Krylov::minres} :
                   LinearSolve::Defaults{"block gauss-seidel"});
    Solution<dim>    solution;
    SolveStatistics &statistics = solution.statistics;
    Stopwatch        stopwatch;

    const Space<dim> space(
      task.mesh,
      make_elements(task.mesh, Continuity::enriched, degree),
      solver.is_direct() ? Space<dim>::Blocks::one :
                           Space<dim>::Blocks::continuous_and_broken);
    const Loads<dim> loads(task.problem, space.elements(), task.warnings);
    typename InteriorPenaltyIntegrator<dim>::AdditionalData form;
    form.penalty = penalty<dim>(degree, task.discretization.convention);
    form.use_reference_matrices =
      task.discretization.assembly == Assembly::tuned;
    const InteriorPenaltyIntegrator<dim> integrator(space, loads, form);
    statistics.n_dofs = space.n_global();

    std::vector<double> u;
    {
      internal::FlowSolve      flows(task, solver);
      const EnrichedSetup<dim> setup{task,
                                     solver,
                                     flows,
                                     space,
                                     loads,
                                     form,
                                     integrator,
                                     stopwatch,
                                     statistics.times};
      EnrichedOperators        operators =
        solver.is_direct() ? setup.direct() : setup.iterative();
      SolverVector b = make_vector(space.n_owned(), task.mesh.communicator());
      space.sum_to_owners(std::move(operators.rhs), b.begin());
      statistics.times.setup = stopwatch.lap();

      u = space.with_ghosts(
        flows.solve(*operators.matrix, *operators.preconditioner, b, statistics)
          .begin());
      solver.record_spectrum(
        *operators.matrix, *operators.preconditioner, b, statistics);
    }

    // The paper takes the interior of the flux from the centroid.
    set_penalty_solution(task,
                         space,
                         loads,
                         integrator,
                         u,
                         published && !task.mesh.has(hypercube) ? 0 :
                                                                  degree + 1,
                         solution);
    return solution;
  }


  template PenaltyRule<2>
  EnrichedGalerkin::penalty<2>(unsigned int, Convention) const;
  template PenaltyRule<3>
  EnrichedGalerkin::penalty<3>(unsigned int, Convention) const;
  template Solution<2>
  EnrichedGalerkin::solve(const Task<2> &) const;
  template Solution<3>
  EnrichedGalerkin::solve(const Task<3> &) const;
} // namespace saltus
