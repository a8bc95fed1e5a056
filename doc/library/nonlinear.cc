// K(u) = 1 + u^2 by a fixed-point iteration. With u = 1 on the left and 0 on
// the right, the flow is the integral of K from 0 to 1, which is 4 / 3.

#include <saltus/saltus.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
    dealii::Triangulation<2>                       triangulation;
    dealii::GridGenerator::hyper_cube(triangulation, 0, 1, true);
    triangulation.refine_global(6);

    saltus::ProblemData<2> data;
    data.boundaries[0] = {saltus::BoundaryType::dirichlet, 1.};
    data.boundaries[1] = {saltus::BoundaryType::dirichlet, 0.};
    saltus::DiffusionSolver<2> solver(triangulation, data);

    dealii::Vector<double> last(triangulation.n_active_cells());
    for (unsigned int round = 1; round <= 30; ++round)
      {
        const saltus::Result<2>      result = solver.solve();
        const dealii::Vector<double> u      = result.cell_means();
        last -= u;
        if (last.linfty_norm() < 1e-6)
          {
            std::cout << "rounds: " << round
                      << "\nflow: " << result.boundary_flux(1) << '\n';
            return 0;
          }
        last = u;

        dealii::Vector<double> K = u;
        K.scale(u);
        K.add(1);
        data.cell_coefficient = saltus::per_cell(K);
        solver.update(data, saltus::Reuse::preconditioner);
      }
    throw std::runtime_error("The fixed-point iteration did not converge.");
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
