#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/solvers/direct.h>

#include "methods/continuous_galerkin/nodal_boundary.h"
#include "methods/enriched_galerkin/block_system.h"
#include "methods/enriched_galerkin/boundary_lifting.h"
#include "methods/finish.h"
#include "methods/penalty_scheme.h"
#include "methods/stretched_nodes.h"
#include "problem/stretching.h"
#include "solvers/cycles.h"


namespace saltus
{
  namespace
  {
    /**
     * The constant 1 as a local vector, made of the continuous functions.
     */
    template <int dim>
    std::vector<double>
    continuous_constant(const Space<dim> &space)
    {
      std::vector<double> constant(space.n_local(), 1.);
      for (unsigned int cell = 0; cell < space.mesh().n_cells(); ++cell)
        constant[*(space.dofs(cell).end() - 1)] = 0;
      return constant;
    }


    template <int dim>
    class EnrichedScheme : public internal::PenaltyScheme<dim>
    {
      using Base = internal::PenaltyScheme<dim>;
      using typename Base::Form;
      using typename Base::Job;
      using typename Base::Operators;

    public:
      EnrichedScheme(const EnrichedGalerkin &options, const bool keeps_setup)
        : Base(keeps_setup)
        , options(options)
      {
      }

    private:
      LinearSolve
      choose_solver(const Task<dim> &task) const override
      {
        task.discretization.require_degree(1, 2, options.name);
        task.solver.require_preconditioner(options.preconditioners,
                                           options.name);
        return {task.solver,
                task.discretization.published() ?
                  LinearSolve::Defaults{"block diagonal", Krylov::minres} :
                  LinearSolve::Defaults{"block gauss-seidel"}};
      }

      std::unique_ptr<const Space<dim>>
      make_space(const Task<dim>   &task,
                 const LinearSolve &solver) const override
      {
        return std::make_unique<Space<dim>>(
          task.mesh,
          make_elements(
            task.mesh, Continuity::enriched, task.discretization.degree),
          solver.is_direct() ? Space<dim>::Blocks::one :
                               Space<dim>::Blocks::continuous_and_broken);
      }

      typename Form::AdditionalData
      make_form(const Task<dim> &task) const override
      {
        return {options.penalty<dim>(task.discretization.degree,
                                     task.discretization.convention)};
      }

      std::vector<double>
      assemble_operators(const Job &job, Operators &operators) const override
      {
        return job.solver.is_direct() ? factorise(job, operators) :
                                        assemble_blocks(job, operators);
      }

      void
      record_spectrum(const Job          &job,
                      const Operators    &operators,
                      const SolverVector &b) const override
      {
        job.solver.record_spectrum(
          *operators.matrix, *operators.preconditioner, b, job.statistics);
      }

      unsigned int
      inner_degree(const Task<dim> &task) const override
      {
        // The paper takes the interior of the flux from the centroid.
        return task.discretization.published() && !task.mesh.has(hypercube) ?
                 0 :
                 Base::inner_degree(task);
      }

      /**
       * The matrix times continuous_constant(), as an owned vector.
       */
      static std::vector<double>
      leak(const Job &job)
      {
        std::vector<double> owned(job.space.n_owned());
        job.space.sum_to_owners(
          internal::boundary_leak(job.integrator,
                                  job.space.n_local(),
                                  continuous_constant(job.space)),
          owned.data());
        return owned;
      }

      /**
       * In one block, with one constant of each part pinned to remove the
       * kernel.
       */
      static std::vector<double>
      factorise(const Job &job, Operators &operators)
      {
        const Problem<dim> &problem = job.task.problem;
        const DofMap       &dofs    = job.space.block();
        parts_of_nodes(problem, dofs);
        LocalSystem system =
          job.integrator.system(job.task.discretization.assembly);
        dofs.condense(system.matrix);
        pin_floating_parts(problem, dofs, system.matrix);
        for (const unsigned int cell : problem.representatives())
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
        job.statistics.times.assembly = job.stopwatch.lap();
        operators                     = {job.flows.add_block(
                       dofs, matrix, leak(job), continuous_constant(job.space)),
                                         direct_inverse(*matrix)};
        return std::move(system.rhs);
      }

      /**
       * The constants stay small, so their coupling to the continuous unknowns
       * needs no differences. Their block has been lowered by the @p relief;
       * @p relieved, if given, gets its product as it then is.
       */
      static OperatorPointer
      by_differences(
        const Job                                           &job,
        const SymmetricBlockMatrix                          &blocks,
        std::vector<double>                                  of_nodes,
        std::vector<double>                                  of_cells,
        const std::map<unsigned int, double>                &relief,
        std::shared_ptr<const internal::DifferenceOperator> *relieved)
      {
        const unsigned int    n     = of_nodes.size();
        const OperatorPointer first = job.flows.add_block(
          job.space.block(0), blocks.first, std::move(of_nodes));
        const auto coupling = std::make_shared<internal::DifferenceOperator>(
          blocks.coupling,
          of_cells,
          internal::DifferenceOperator::Level::strongest);

        for (const auto &[cell, amount] : relief)
          of_cells[cell] -= amount;
        const auto second = std::make_shared<internal::DifferenceOperator>(
          blocks.second, std::move(of_cells));
        if (relieved != nullptr)
          *relieved = std::make_shared<internal::DifferenceOperator>(*second);
        for (const auto &[cell, amount] : relief)
          second->add_leak(cell, amount);
        job.flows.add_block({&job.space.block(1),
                             second,
                             std::vector<bool>(second->leak().size())});

        return make_operator([=](double *destination, const double *source) {
          first->apply(destination, source);
          second->apply(destination + n, source + n);
          coupling->add_both_products(
            destination + n, source, destination, source + n);
        });
      }

      std::vector<double>
      assemble_blocks(const Job &job, Operators &operators) const
      {
        const Task<dim>   &task  = job.task;
        const Partitioner &nodes = *job.space.block(0).partitioner,
                          &cells = *job.space.block(1).partitioner;
        EnrichedBlocks      blocks(task.problem,
                              job.space,
                              job.integrator,
                              task.discretization.assembly,
                              EnrichedBlocks::Extent::all);
        std::vector<double> of_nodes = leak(job);
        std::vector<double> of_cells(
          of_nodes.begin() + nodes.locally_owned_size(), of_nodes.end());
        of_nodes.resize(nodes.locally_owned_size());
        of_nodes.shrink_to_fit();

        std::optional<internal::BoundaryLifting> lifting;
        std::map<unsigned int, double>           relief;
        if (!operators.preconditioner &&
            task.solver.preconditioner.value == "auto" &&
            !job.flows.is_published && options.alpha >= 1 &&
            internal::BoundaryLifting::suits(task.problem, job.space))
          relief =
            lifting.emplace(task.problem, job.space, blocks.constants, of_cells)
              .relief;
        for (const auto &[cell, amount] : relief)
          blocks.constants(cell, cell) -= amount;

        const bool by_lines = !operators.preconditioner &&
                              !job.flows.is_published &&
                              internal::needs_lines(task.problem);
        const CsrMatrix local =
          by_lines && job.space.degree() > 1 ? blocks.continuous : CsrMatrix();
        SparsePointer continuous =
          distribute(std::exchange(blocks.continuous, {}), nodes);
        auto matrix = std::make_shared<SymmetricBlockMatrix>(
          continuous,
          distribute(std::exchange(blocks.coupling, {}), cells, nodes),
          distribute(std::exchange(blocks.constants, {}), cells));
        // The block of the constants is then a two-point matrix.
        const bool is_two_point = lifting && !lifting->own_block &&
                                  job.integrator.affine_form() != nullptr &&
                                  !task.problem.has_interfaces();
        std::shared_ptr<const internal::DifferenceOperator> relieved;
        operators.matrix              = job.flows.is_published ?
                                          matrix :
                                          by_differences(job,
                                            *matrix,
                                            std::move(of_nodes),
                                            std::move(of_cells),
                                            relief,
                                            is_two_point ? &relieved : nullptr);
        job.statistics.times.assembly = job.stopwatch.lap();
        if (operators.preconditioner)
          return std::move(blocks.rhs);

        // The products have their own copy, in half the memory.
        if (!job.flows.is_published)
          matrix->first = nullptr;
        const OperatorPointer first_inverse =
          by_lines ?
            internal::line_preconditioner(task.problem,
                                          job.space,
                                          local,
                                          std::exchange(continuous, {}),
                                          job.solver) :
            invert_nodes(job, std::move(continuous));
        const OperatorPointer second_inverse = job.solver.multigrid(
          lifting && lifting->own_block ? *lifting->own_block : *matrix->second,
          internal::cycle_for_enriched_constants(dim, job.space.degree()));
        if (relieved)
          operators.correction = {relieved, second_inverse};
        operators.preconditioner = modulo_kernel(
          job,
          *matrix->second,
          lifting ? lifting->precondition(first_inverse, second_inverse) :
                    std::make_shared<PreconditionTwoBlocks>(
                      matrix->coupling,
                      first_inverse,
                      second_inverse,
                      job.solver.preconditioner == "block diagonal" ?
                        PreconditionTwoBlocks::Type::diagonal :
                        PreconditionTwoBlocks::Type::gauss_seidel));
        return std::move(blocks.rhs);
      }

      static OperatorPointer
      invert_nodes(const Job &job, SparsePointer continuous)
      {
        const Task<dim>              &task = job.task;
        const internal::CycleSettings cycle =
          internal::cycle_for_enriched_nodes(dim, job.space.degree());
        typename Form::AdditionalData auxiliary = job.form;

        // The paper inverts the blocks of the energy norm.
        auxiliary.with_averages = !task.discretization.published();
        auxiliary.gauss_lobatto =
          auxiliary.with_averages && has_stretched_hypercubes(task.problem);
        if (auxiliary.with_averages && !auxiliary.gauss_lobatto)
          return job.solver.multigrid(*continuous, cycle);
        const auto smoother           = auxiliary.gauss_lobatto ?
                                          std::make_shared<GaussSeidel>(continuous) :
                                          nullptr;
        continuous                    = nullptr;
        const OperatorPointer inverse = job.solver.multigrid(
          {EnrichedBlocks(task.problem,
                          job.space,
                          Form(job.space, job.loads, auxiliary),
                          task.discretization.assembly,
                          EnrichedBlocks::Extent::continuous)
             .continuous,
           *job.space.block(0).partitioner},
          cycle);
        return smoother ? between_smoothing(
                            smoother, inverse, job.space.block(0).n_owned()) :
                          inverse;
      }

      static OperatorPointer
      modulo_kernel(const Job             &job,
                    const SparseOperator  &constants,
                    const OperatorPointer &by_blocks)
      {
        const Task<dim> &task = job.task;

        // The residual's round-off arises at the boundary, and must not cross a
        // barrier. So the weights of the kernel lie there.
        PreconditionModuloKernel::Kernel kernel =
          enriched_kernel(task.problem, job.space, constants);
        if (!job.flows.is_published)
          {
            const std::vector<double> &leaks =
              job.flows.blocks.back().product->leak();
            std::copy_backward(
              leaks.begin(), leaks.end(), kernel.weights.end());
          }
        return std::make_shared<PreconditionModuloKernel>(
          by_blocks, std::move(kernel), task.mesh.communicator());
      }

      const EnrichedGalerkin options;
    };


    /**
     * The diagonal of the box that has the spread of the mesh, but at most 30
     * times its width across the face. In a long strip, more would only cost
     * digits.
     */
    template <int dim>
    double
    reference_length(const FaceContext<dim> &side)
    {
      constexpr double most_widths      = 30;
      const auto      &spread           = side.mesh.spread();
      const double     squared_diagonal = trace(spread),
                   narrow = squared_diagonal / (most_widths * most_widths);
      // The determinant and the trace bound the least eigenvalue.
      if (determinant(spread) >=
          narrow * (dim == 2 ? squared_diagonal :
                               squared_diagonal * squared_diagonal / 4))
        return std::sqrt(squared_diagonal);

      const Tensor<1, dim> area = side.mesh.unsigned_area_vector(side.face);
      const double         squared_width =
        std::max(0., area * (spread * area)) / area.norm_square();
      return std::sqrt(
        std::min(squared_diagonal, most_widths * most_widths * squared_width));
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
        return {
          {0.5, 0.5},
          options.interior_factor * factor * 2 /
            (side.conductivities[0] + side.conductivities[1]) /
            std::pow(mean_h, side.holds_all_functions ? 1 : 1 + options.alpha)};
      };

    return [factor,
            options = *this](const FaceContext<dim> &side) -> FaceWeights {
      if (side.face.at_boundary())
        return {{1, 0},
                factor * side.distortions[0] * side.conductivities[0] /
                  side.thickness(0)};
      const double h = std::min(side.thickness(0), side.thickness(1));
      const double ratio =
        side.holds_all_functions ? 1 : std::max(1., reference_length(side) / h);
      FaceWeights weights =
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
    return EnrichedScheme<dim>(*this, false).solve(task, Reuse::nothing);
  }


  template <int dim>
  std::unique_ptr<Scheme<dim>>
  EnrichedGalerkin::make_scheme() const
  {
    return std::make_unique<EnrichedScheme<dim>>(*this, true);
  }


  template std::unique_ptr<Scheme<2>>
  EnrichedGalerkin::make_scheme() const;
  template std::unique_ptr<Scheme<3>>
  EnrichedGalerkin::make_scheme() const;


  template PenaltyRule<2>
  EnrichedGalerkin::penalty<2>(unsigned int, Convention) const;
  template PenaltyRule<3>
  EnrichedGalerkin::penalty<3>(unsigned int, Convention) const;
  template Solution<2>
  EnrichedGalerkin::solve(const Task<2> &) const;
  template Solution<3>
  EnrichedGalerkin::solve(const Task<3> &) const;
} // namespace saltus
