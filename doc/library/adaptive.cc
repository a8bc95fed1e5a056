// The adaptive loop of deal.II's step-6, on one rank or many. A unit drop
// across a checkerboard of K = 1 and 5 drives the flow sqrt(5).

#include <saltus/saltus.h>

#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/data_out.h>

#include <iostream>

int
main(int argc, char **argv)
try
  {
    using namespace dealii;
    using Distributed = parallel::distributed::Triangulation<2>;
    const Utilities::MPI::MPI_InitFinalize  mpi(argc, argv);
    const MPI_Comm                          ranks = MPI_COMM_WORLD;
    const std::unique_ptr<Triangulation<2>> mesh =
      Utilities::MPI::n_mpi_processes(ranks) > 1 ?
        std::make_unique<Distributed>(ranks) :
        std::make_unique<Triangulation<2>>();
    GridGenerator::hyper_cube(*mesh, -1, 1, true);
    mesh->refine_global(3);

    saltus::ProblemData<2> data;
    data.coefficient = [](const Point<2> &x) {
      return x[0] * x[1] > 0 ? 5 : 1;
    };
    data.boundaries[0] = {saltus::BoundaryType::dirichlet, 1.};
    data.boundaries[1] = {saltus::BoundaryType::dirichlet, 0.};
    saltus::DiffusionSolver<2> solver(*mesh, data);

    for (unsigned int cycle = 0; cycle < 10; ++cycle)
      {
        const Vector<double> errors = solver.solve().cell_errors();
        if (auto *shared = dynamic_cast<Distributed *>(mesh.get()))
          parallel::distributed::GridRefinement::
            refine_and_coarsen_fixed_number(*shared, errors, 0.15, 0.03);
        else
          GridRefinement::refine_and_coarsen_fixed_number(
            *mesh, errors, 0.15, 0.03);
        mesh->execute_coarsening_and_refinement();
      }
    const saltus::Result<2> result = solver.solve();

    DoFHandler<2> dofs(*mesh);
    dofs.distribute_dofs(FE_DGQ<2>(1));
    LinearAlgebra::distributed::Vector<double> u(dofs.locally_owned_dofs(),
                                                 ranks);
    result.interpolate(dofs, u);
    DataOut<2> out;
    out.add_data_vector(dofs, u, "u");
    out.build_patches();
    out.write_vtu_with_pvtu_record("./", "solution", 0, ranks);

    const double flow = result.boundary_flux(1), largest = u.linfty_norm();
    const auto   bounds = result.boundary_flux_bounds(1).value();
    if (Utilities::MPI::this_mpi_process(ranks) == 0)
      std::cout << "flow: " << flow << "\nlower: " << bounds.lower
                << "\nupper: " << bounds.upper << "\nlargest u: " << largest
                << '\n';
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
