// Step 7: adaptive upscaling with two-sided bounds, under MPI.
//
// The conductivity of a fibre composite is enclosed from above and below. The
// mesh is refined where the two disagree, until they share six digits.

#include <saltus/saltus.h>

#include <deal.II/base/mpi.h>
#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>

#include <cstdio>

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


  // On the unit square, the flow under a unit drop is the conductivity.
  saltus::ProblemData<2>
  composite()
  {
    saltus::ProblemData<2> data;
    data.material_coefficients[resin] = 1.;
    data.material_coefficients[fibre] = contrast;
    data.boundaries[inlet]            = {saltus::BoundaryType::dirichlet, 1.};
    data.boundaries[outlet]           = {saltus::BoundaryType::dirichlet, 0.};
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


  void
  run()
  {
    const bool prints = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
    if (prints)
      std::printf("cells  iterations        lower        upper       gap\n");

    Forest triangulation(MPI_COMM_WORLD);
    make_period(triangulation);

    // The solver follows the triangulation through its refinements.
    saltus::DiffusionSolver<2> solver(triangulation, composite());
    for (unsigned int cycle = 0; cycle < 40; ++cycle)
      {
        // Goal::flow costs two more solves: a continuous potential of degree 2
        // for the upper bound, and a flux that balances every cell for the
        // lower one.
        const saltus::Result<2>  result = solver.solve();
        const saltus::FlowBounds bounds =
          result.flow_bounds({{outlet}}, saltus::Goal::flow, /* degree = */ 2);
        if (!bounds.caveats.empty())
          throw std::runtime_error("No guarantee: " + bounds.caveats[0]);

        // The bounds are the same on all ranks, so all leave the loop at once.
        const auto [lower, upper] = bounds.flows[0].bounds.value();
        const double gap          = bounds.flows[0].gap();
        if (prints)
          std::printf(
            "%5zu %11u %12.8f %12.8f %9.1e\n",
            static_cast<std::size_t>(triangulation.n_global_active_cells()),
            result.solution().statistics.iterations,
            lower,
            upper,
            gap);
        if (gap <= tolerance)
          {
            result.write_vtu("solution.vtu");
            if (prints)
              std::printf(
                "\nlower: %.10f\nexact: %.10f\nupper: %.10f\ngap: %.1e\n",
                lower,
                std::sqrt((1 + 3 * contrast) / (3 + contrast)),
                upper,
                gap);
            return;
          }

        mark_cells(result.mesh(), bounds.cell_errors, triangulation);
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
