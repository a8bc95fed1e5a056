// Step 7: adaptive upscaling with two-sided bounds, under MPI.
//
// The conductivity of a fibre composite is enclosed from above and below. The
// mesh is refined where the two disagree, until they share six digits.

#include <saltus/bounds/unit_drop.h>
#include <saltus/flux/balance.h>
#include <saltus/mesh/flat_mesh.h>
#include <saltus/postprocess/field_output.h>

#include <deal.II/base/mpi.h>
#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>

#include <cstdio>
#include <fstream>

namespace Step7
{
  using namespace dealii;

  using Forest = parallel::distributed::Triangulation<2>;

  // The ids that GridGenerator gives to the sides x = 0 and x = 1.
  constexpr types::boundary_id inlet = 0, outlet = 1;

  constexpr types::material_id resin = 0, fibre = 1;
  constexpr double             contrast = 100, tolerance = 1e-6;


  // One period of the composite. Children inherit their parent's material, so
  // K is set once and for all on the 16 coarse cells.
  void
  make_period(Forest &triangulation)
  {
    GridGenerator::subdivided_hyper_cube(triangulation, 4, 0, 1, true);
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->set_material_id(
        cell->center().distance(Point<2>(0.5, 0.5)) < 0.25 ? fibre : resin);
  }


  // UnitDrop sets the boundary values itself, and needs K alone.
  saltus::ProblemData<2>
  composite()
  {
    saltus::ProblemData<2> data;
    data.material_coefficients[resin] = unit_symmetric_tensor<2>();
    data.material_coefficients[fibre] = contrast * unit_symmetric_tensor<2>();
    return data;
  }


  // The gap between the bounds is a sum over the cells, so it is its own error
  // indicator. A FlatMesh lists the cells that this rank owns first, and
  // iterator() leads back to deal.II's.
  void
  mark_cells(const saltus::FlatMesh<2> &mesh,
             const std::vector<double> &gaps,
             Forest                    &triangulation)
  {
    Vector<double> criteria(triangulation.n_active_cells());
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      criteria[mesh.iterator(cell)->active_cell_index()] = gaps[cell];
    parallel::distributed::GridRefinement::refine_and_coarsen_fixed_fraction(
      triangulation, criteria, 0.7, 0);
  }


  // Each rank writes its own cells, and the first an index of all the files.
  void
  write_fields(const saltus::FlatMesh<2> &mesh, const saltus::UnitDrop<2> &drop)
  {
    const saltus::Balance balance(
      mesh, drop.solution.face_fluxes, drop.solution.cell_sources);
    saltus::VtuPiece piece = saltus::sample_fields(
      drop.problem, drop.solution, balance.residuals, {resin, fibre}, true);
    piece.cell_data.push_back({"gap", 1, drop.cell_gaps});

    std::vector<std::string> names(
      Utilities::MPI::n_mpi_processes(mesh.communicator()));
    for (unsigned int rank = 0; rank < names.size(); ++rank)
      names[rank] = "solution." + std::to_string(rank) + ".vtu";
    const unsigned int rank =
      Utilities::MPI::this_mpi_process(mesh.communicator());
    std::ofstream file(names[rank]);
    saltus::write_vtu(file, piece);
    if (rank == 0)
      {
        std::ofstream index("solution.pvtu");
        saltus::write_pvtu(index, piece, names);
      }
  }


  void
  run()
  {
    const bool prints = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
    if (prints)
      std::printf("unknowns  steps        lower        upper       gap\n");

    Forest triangulation(MPI_COMM_WORLD);
    make_period(triangulation);
    for (unsigned int cycle = 0; cycle < 40; ++cycle)
      {
        // Two solves: a continuous potential of degree 2 for the upper bound,
        // and a flux that balances every cell for the lower one. On the unit
        // square, the flow under a unit drop is the conductivity.
        const saltus::FlatMesh<2> mesh(triangulation);
        const saltus::UnitDrop<2> drop(mesh, composite(), {{inlet}, {outlet}});

        // The bounds are the same on all ranks, so all leave the loop at once.
        const double gap = (drop.upper - drop.lower) / drop.lower;
        if (prints)
          std::printf("%8zu %6u %12.8f %12.8f %9.1e\n",
                      drop.solution.statistics.n_dofs,
                      drop.solution.statistics.iterations,
                      drop.lower,
                      drop.upper,
                      gap);
        if (gap <= tolerance)
          {
            write_fields(mesh, drop);
            if (prints)
              std::printf(
                "\nlower: %.10f\nexact: %.10f\nupper: %.10f\ngap: %.1e\n",
                drop.lower,
                std::sqrt((1 + 3 * contrast) / (3 + contrast)),
                drop.upper,
                gap);
            return;
          }

        mark_cells(mesh, drop.cell_gaps, triangulation);
        triangulation.execute_coarsening_and_refinement();
      }
    throw std::runtime_error("The bounds did not close.");
  }
} // namespace Step7


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    Step7::run();
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
