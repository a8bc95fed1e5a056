// Enriched Galerkin with deal.II's constraints, matrix and solver.

#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/enriched_galerkin/precondition_enriched_galerkin.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>

#include "library.h"

using namespace saltus;
using namespace saltus::testing;


TEST_CASE(a_linear_solution_is_exact_with_hanging_nodes)
{
  for (const unsigned int degree : {1, 2})
    for (const Multigrid library : {Multigrid::automatic, Multigrid::ml})
      {
        dealii::Triangulation<2> triangulation;
        make_square(triangulation, 4);
        for (const auto &cell : triangulation.active_cell_iterators())
          if (cell->center().norm() < 0.6)
            cell->set_refine_flag();
        triangulation.execute_coarsening_and_refinement();
        const FE_EnrichedGalerkin<2> fe(dealii::ReferenceCells::Quadrilateral,
                                        degree);
        dealii::DoFHandler<2>        dofs(triangulation);
        dofs.distribute_dofs(fe);
        dealii::AffineConstraints<double> constraints;
        dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
        constraints.close();
        expect(constraints.n_constraints() > 0, "nodes hang");

        dealii::DynamicSparsityPattern couplings(dofs.n_dofs());
        dealii::DoFTools::make_flux_sparsity_pattern(
          dofs, couplings, constraints);
        dealii::SparsityPattern pattern;
        pattern.copy_from(couplings);
        dealii::SparseMatrix<double> matrix(pattern);
        dealii::Vector<double>       rhs(dofs.n_dofs()), u(dofs.n_dofs());

        const FlatMesh<2>                  mesh(triangulation);
        const Problem<2>                   problem(mesh, drop_data());
        const Space<2>                     space(mesh, dofs);
        const Loads<2>                     loads(problem, space.elements());
        const InteriorPenaltyIntegrator<2> integrator(
          space, loads, {EnrichedGalerkin().penalty<2>(degree)});
        assemble(
          integrator,
          [&](const LocalTerms &terms) {
            terms.distribute(
              space.dof_handler_indices(), constraints, matrix, rhs);
          },
          Assembly::mesh_loop);

        PreconditionEnrichedGalerkin preconditioner;
        preconditioner.initialize(matrix, dofs, library);
        dealii::ReductionControl control(60, 0, 1e-12);
        dealii::SolverCG<dealii::Vector<double>>(control).solve(
          matrix, u, rhs, preconditioner);
        constraints.distribute(u);

        dealii::FEValues<2> values(fe,
                                   dealii::QGauss<2>(2),
                                   dealii::update_values |
                                     dealii::update_quadrature_points);
        std::vector<double> u_h(values.n_quadrature_points);
        double              error = 0;
        for (const auto &cell : dofs.active_cell_iterators())
          {
            values.reinit(cell);
            values.get_function_values(u, u_h);
            for (unsigned int q = 0; q < u_h.size(); ++q)
              error = std::max(
                error, std::abs(u_h[q] - 1 + values.quadrature_point(q)[0]));
          }
        expect_at_most(error, 1e-8, "the error");
      }
}
