// Step 0: the flow through two layers, with a bound on the error.

#include <saltus/saltus.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

int
main(int argc, char **argv) // NOLINT(bugprone-exception-escape)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);

  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::hyper_cube(triangulation, 0, 1, true);
  triangulation.refine_global(7);

  saltus::ProblemData<2> data;
  data.coefficient = [](const dealii::Point<2> &x) {
    return x[0] < 0.5 ? 1 : 1e-6;
  };
  data.boundaries[0] = {saltus::BoundaryType::dirichlet, 1.};
  data.boundaries[1] = {saltus::BoundaryType::dirichlet, 0.};

  saltus::DiffusionSolver<2> solver(triangulation, data);
  const saltus::Result<2>    result = solver.improve();
  std::cout.precision(8);
  std::cout << "flow: " << result.boundary_flux(1) << '\n'
            << "bound: " << result.error_bound().value << '\n';
  result.write_vtu("solution.vtu");

  data.source = 1e-6;
  solver.update(data, saltus::Reuse::matrix);
  std::cout << "with a source: " << solver.solve().boundary_flux(1) << '\n';
}
