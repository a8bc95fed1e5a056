#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/solvers/direct.h>

#include "integrators/affine_form.h"
#include "methods/continuous_galerkin/nodal_boundary.h"
#include "methods/enriched_galerkin/block_system.h"
#include "methods/enriched_galerkin/boundary_lifting.h"
#include "methods/penalty_problem.h"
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
    LinearSolve
    choose_enriched_solver(const Task<dim> &task)
    {
      if (!task.discretization.published())
        return {task.solver, {"block gauss-seidel"}};
      internal::refuse_features(
        task.problem,
        EnrichedGalerkin::capabilities.lacks_as_in_paper,
        "the published convention");
      return {task.solver, {"block diagonal", Krylov::minres}};
    }


    template <int dim>
    class EnrichedProblem : public internal::PenaltyProblem<dim>
    {
      using Base = internal::PenaltyProblem<dim>;
      using Base::task, Base::solver, Base::operators, Base::flows, Base::space,
        Base::integrator;

    public:
      EnrichedProblem(const EnrichedGalerkin &options,
                      const Task<dim>        &task,
                      typename Base::Kept    &kept)
        : Base(task,
               choose_enriched_solver(task),
               kept,
               Continuity::enriched,
               {options.penalty<dim>(task.discretization.degree,
                                     task.discretization.convention)})
        , options(options)
      {
        // The paper takes the interior of the flux from the centroid.
        if (task.discretization.published() && !task.mesh.has(hypercube))
          this->inner_degree = 0;
      }

    private:
      SolverVector
      assemble_system() override
      {
        return this->owned_sum(solver.is_direct() ? factorise() :
                                                    assemble_blocks());
      }

      void
      recover(const std::vector<double> &u) override
      {
        if (relieved)
          {
            std::vector<double> conductances(task.mesh.n_faces());
            for (unsigned int f = 0; f < conductances.size(); ++f)
              conductances[f] = integrator.affine_form()->penalty(f);
            internal::share_leaks(task.problem, relieved->leak(), conductances);
            this->kept.corrections.systems[internal::Correction::everywhere] = {
              std::move(conductances), {}, relieved, relieved_cycle, true};
          }
        Base::recover(u);
      }

      /**
       * The matrix times continuous_constant(), as an owned vector.
       */
      std::vector<double>
      leak() const
      {
        std::vector<double> owned(space.n_owned());
        space.sum_to_owners(internal::boundary_leak(integrator,
                                                    space.n_local(),
                                                    continuous_constant(space)),
                            owned.data());
        return owned;
      }

      /**
       * Factorises the matrix in one block, with one constant of each part
       * pinned to remove the kernel.
       */
      std::vector<double>
      factorise()
      {
        const Problem<dim> &problem = task.problem;
        const DofMap       &dofs    = space.block();
        parts_of_nodes(problem, dofs);
        LocalSystem system = integrator.system(task.discretization.assembly);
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
        this->end_assembly();
        operators.product =
          flows->add_block(dofs, matrix, leak(), continuous_constant(space));
        operators.preconditioner = direct_inverse(*matrix);
        return std::move(system.rhs);
      }

      /**
       * The constants stay small, so their coupling to the continuous unknowns
       * needs no differences. Their block has been lowered by the @p relief;
       * if it @p is_two_point, `relieved` gets its product as it then is.
       */
      OperatorPointer
      by_differences(const SymmetricBlockMatrix           &blocks,
                     std::vector<double>                   of_nodes,
                     std::vector<double>                   of_cells,
                     const std::map<unsigned int, double> &relief,
                     const bool                            is_two_point)
      {
        const unsigned int    n = of_nodes.size();
        const OperatorPointer first =
          flows->add_block(space.block(0), blocks.first, std::move(of_nodes));
        const auto coupling = std::make_shared<internal::DifferenceOperator>(
          blocks.coupling,
          of_cells,
          internal::DifferenceOperator::Level::strongest);

        for (const auto &[cell, amount] : relief)
          of_cells[cell] -= amount;
        const auto second = std::make_shared<internal::DifferenceOperator>(
          blocks.second, std::move(of_cells));
        if (is_two_point)
          relieved = std::make_shared<internal::DifferenceOperator>(*second);
        for (const auto &[cell, amount] : relief)
          second->add_leak(cell, amount);
        flows->add_block(
          {&space.block(1), second, std::vector<bool>(second->leak().size())});

        return make_operator([=](double *destination, const double *source) {
          first->apply(destination, source);
          second->apply(destination + n, source + n);
          coupling->add_both_products(
            destination + n, source, destination, source + n);
        });
      }

      std::vector<double>
      assemble_blocks()
      {

        const Partitioner &nodes = *space.block(0).partitioner,
                          &cells = *space.block(1).partitioner;
        EnrichedBlocks      blocks(task.problem,
                              space,
                              integrator,
                              task.discretization.assembly,
                              EnrichedBlocks::Extent::all);
        std::vector<double> of_nodes = leak();
        std::vector<double> of_cells(
          of_nodes.begin() + nodes.locally_owned_size(), of_nodes.end());
        of_nodes.resize(nodes.locally_owned_size());
        of_nodes.shrink_to_fit();

        std::optional<internal::BoundaryLifting> lifting;
        std::map<unsigned int, double>           relief;
        if (!operators.preconditioner &&
            task.solver.preconditioner.value == "auto" &&
            !flows->is_published && options.alpha >= 1 &&
            internal::BoundaryLifting::suits(task.problem, space))
          relief =
            lifting.emplace(task.problem, space, blocks.constants, of_cells)
              .relief;
        for (const auto &[cell, amount] : relief)
          blocks.constants(cell, cell) -= amount;

        const bool by_lines = !operators.preconditioner &&
                              !flows->is_published &&
                              internal::needs_lines(task.problem);
        const CsrMatrix local =
          by_lines && space.degree() > 1 ? blocks.continuous : CsrMatrix();
        SparsePointer continuous =
          distribute(std::exchange(blocks.continuous, {}), nodes);
        auto matrix = std::make_shared<SymmetricBlockMatrix>(
          continuous,
          distribute(std::exchange(blocks.coupling, {}), cells, nodes),
          distribute(std::exchange(blocks.constants, {}), cells));
        // The block of the constants is then a two-point matrix.
        const bool is_two_point = lifting && !lifting->own_block &&
                                  integrator.affine_form() != nullptr &&
                                  !task.problem.has_interfaces();

        operators.product = flows->is_published ?
                              matrix :
                              by_differences(*matrix,
                                             std::move(of_nodes),
                                             std::move(of_cells),
                                             relief,
                                             is_two_point);
        this->end_assembly();
        if (operators.preconditioner)
          return std::move(blocks.rhs);

        // The products have their own copy, in half the memory.
        if (!flows->is_published)
          matrix->first = nullptr;
        const OperatorPointer first_inverse =
          by_lines ?
            internal::line_preconditioner(task.problem,
                                          space,
                                          local,
                                          std::exchange(continuous, {}),
                                          solver) :
            invert_nodes(std::move(continuous));
        const OperatorPointer second_inverse = solver.multigrid(
          lifting && lifting->own_block ? *lifting->own_block : *matrix->second,
          internal::cycle_for_enriched_constants(dim, space.degree()));
        if (relieved)
          relieved_cycle = second_inverse;
        operators.preconditioner = modulo_kernel(
          *matrix->second,
          lifting ? lifting->precondition(first_inverse, second_inverse) :
                    std::make_shared<PreconditionTwoBlocks>(
                      matrix->coupling,
                      first_inverse,
                      second_inverse,
                      solver.preconditioner == "block diagonal" ?
                        PreconditionTwoBlocks::Type::diagonal :
                        PreconditionTwoBlocks::Type::gauss_seidel));
        return std::move(blocks.rhs);
      }

      OperatorPointer
      invert_nodes(SparsePointer continuous)
      {

        const internal::CycleSettings cycle =
          internal::cycle_for_enriched_nodes(dim, space.degree());
        if (!task.discretization.published())
          return has_stretched_hypercubes(task.problem) ?
                   internal::gauss_lobatto_preconditioner(
                     space,
                     this->loads,
                     this->form,
                     task.discretization.assembly,
                     std::move(continuous),
                     solver,
                     cycle) :
                   solver.multigrid(*continuous, cycle);

        // The paper inverts the blocks of the energy norm.
        auto energy_norm          = this->form;
        energy_norm.with_averages = false;
        continuous                = nullptr;
        return solver.multigrid(
          {EnrichedBlocks(task.problem,
                          space,
                          typename Base::Form(space, this->loads, energy_norm),
                          task.discretization.assembly,
                          EnrichedBlocks::Extent::continuous)
             .continuous,
           *space.block(0).partitioner},
          cycle);
      }

      OperatorPointer
      modulo_kernel(const SparseOperator  &constants,
                    const OperatorPointer &by_blocks)
      {


        // The residual's round-off arises at the boundary, and must not cross a
        // barrier. So the weights of the kernel lie there.
        PreconditionModuloKernel::Kernel kernel =
          enriched_kernel(task.problem, space, constants);
        if (!flows->is_published)
          {
            const std::vector<double> &leaks =
              flows->blocks.back().product->leak();
            std::copy_backward(
              leaks.begin(), leaks.end(), kernel.weights.end());
          }
        return std::make_shared<PreconditionModuloKernel>(
          by_blocks, std::move(kernel), task.mesh.communicator());
      }

      const EnrichedGalerkin &options;

      /**
       * The block of the constants and its cycle, if that is a two-point matrix
       * with the penalties for conductances. They then balance the cells too.
       */
      std::shared_ptr<const internal::DifferenceOperator> relieved;
      OperatorPointer                                     relieved_cycle;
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
    return internal::solve_once<EnrichedProblem<dim>>(*this, task);
  }


  template <int dim>
  std::unique_ptr<Scheme<dim>>
  EnrichedGalerkin::make_scheme() const
  {
    return std::make_unique<
      internal::SchemeOf<dim, EnrichedGalerkin, EnrichedProblem<dim>>>(*this,
                                                                       true);
  }


  SALTUS_INSTANTIATE_PENALTY_METHOD(EnrichedGalerkin);
} // namespace saltus
