// The library in a deal.II program, without a parameter file.

#include <saltus/flux/balance.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/solvers/multigrid.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_vector.h>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(a_method_solves_on_a_mesh_of_dealii)
{
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::hyper_L(triangulation);
  triangulation.refine_global(3);
  const FlatMesh<2> mesh(triangulation);

  ProblemData<2> data;
  data.source             = 1.;
  data.boundaries[0].type = BoundaryType::dirichlet;
  const Problem<2>  problem(mesh, data);
  const Solution<2> solution = EnrichedGalerkin().solve(Task<2>(problem));

  const Balance balance(mesh, solution.face_fluxes, solution.cell_sources);
  expect_close(balance.inflow, 3, 1e-12, "the inflow");
  expect_at_most(balance.relative(), 1e-10, "the imbalance");
}


TEST_CASE(multigrid_preconditions_a_trilinos_matrix_at_any_scale)
{
  // -u'' = 2 has the solution x (1 - x), also in finite differences.
  constexpr unsigned int n = 4999;
  for (const Multigrid library : {Multigrid::automatic, Multigrid::ml})
    for (const double scale : {1e-18, 1e9})
      {
        dealii::TrilinosWrappers::SparseMatrix matrix(n, n, 3U);
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int j = std::max(i, 1U) - 1; j < std::min(i + 2, n);
               ++j)
            matrix.set(i, j, i == j ? 2 * scale : -scale);
        matrix.compress(dealii::VectorOperation::insert);

        dealii::TrilinosWrappers::MPI::Vector b(
          matrix.locally_owned_range_indices(), MPI_COMM_SELF),
          u(b);
        b = 2 * scale / std::pow(n + 1, 2);
        PreconditionMultigrid preconditioner;
        preconditioner.initialize(matrix, {library});
        dealii::ReductionControl control(20, 0, 1e-8);
        dealii::SolverCG<decltype(b)>(control).solve(
          matrix, u, b, preconditioner);
        expect_close(u[n / 2], 0.25, 1e-7, "u in the middle");
      }
}
