// DiffusionSolver on a distributed triangulation.

#include "library.h"

#include <deal.II/distributed/tria.h>

#include <filesystem>

using namespace saltus;
using namespace saltus::testing;


TEST_CASE(bad_data_in_one_cell_throw_on_all_ranks)
{
  dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  make_square(triangulation, 4);
  DiffusionSolver<2> solver(triangulation, drop_data(1e7));
  for (const double bad : {-1., std::nan("")})
    {
      ProblemData<2> data = drop_data();
      data.coefficient    = [bad](const Point<2> &x) {
        return x[0] > 15. / 16 && x[1] > 15. / 16 ? bad : 1;
      };
      unsigned int has_thrown = 0;
      try
        {
          solver.update(data);
          solver.solve();
        }
      catch (const InputError &)
        {
          has_thrown = 1;
        }
      expect(dealii::Utilities::MPI::min(has_thrown, MPI_COMM_WORLD) == 1,
             "all ranks throw");
    }
  expect_close(
    solver.solve().boundary_flux(1), 1, 1e-4, "the flow of the first data");

  ProblemData<2> data = drop_data();
  data.source         = 1;
  solver.update(data, Reuse::matrix);
  const Result<2> result = solver.solve();
  expect_close(result.boundary_flux(1), 1.5, 1e-4, "the flow with a source");
  const Enclosure bounds = result.boundary_flux_bounds(1, Goal::flow).value();
  expect(bounds.lower <= 1.5 && 1.5 <= bounds.upper, "its bounds hold it");
  result.write_vtu("library.vtu");
  expect(std::filesystem::exists("library.pvtu") ||
           dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) > 0,
         "the record of the pieces");
}
