// A rank knows the values of per_cell() only in the cells that it owns.

#include <deal.II/distributed/tria.h>

#include "library.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Follows the manual's recipe for K(u) = 1 + u^2, with u = 4 on the left and
   * 1 on the right, and returns the flow.
   */
  template <typename MakeSolver, typename Outlet>
  double
  flow_by_recipe(ProblemData<2>    data,
                 const MakeSolver &make_solver,
                 const Outlet     &outlet)
  {
    DiffusionSolver<2> solver = make_solver(data);
    double             flow   = 0;
    for (unsigned int round = 0; round < 50; ++round)
      {
        const Result<2> result = solver.solve();
        const double last = std::exchange(flow, result.boundary_flux(outlet));
        if (std::abs(flow - last) < 1e-7 * flow)
          return flow;
        const dealii::Vector<double> u = result.cell_means();
        dealii::Vector<double>       K = u;
        K.scale(u);
        K.add(1);
        data.cell_coefficient = per_cell(K);
        solver.update(data, Reuse::preconditioner);
      }
    return NAN;
  }

  /**
   * Kirchhoff's transform gives the flow as the integral of K from 1 to 4.
   */
  void
  expect_kirchhoff_flow(const std::function<double(MPI_Comm)> &flow_on)
  {
    const double flow = flow_on(MPI_COMM_WORLD);
    expect_close(flow, 3 + (64 - 1) / 3., 2e-3, "the exact flow");
    expect_close(flow, flow_on(MPI_COMM_SELF), 1e-6, "the flow on one rank");
  }

  /**
   * Returns K = @p truth(i) in the cells that this rank owns, where u is
   * positive, and a wrong value in the others.
   */
  std::vector<double>
  known_where_owned(const Result<3>                           &result,
                    const std::function<double(unsigned int)> &truth)
  {
    const dealii::Vector<double> u = result.cell_means();
    std::vector<double>          K(u.size());
    for (unsigned int i = 0; i < K.size(); ++i)
      K[i] = u[i] > 0 ? truth(i) : 1e3;
    return K;
  }
} // namespace


TEST_CASE(nonlinear_recipe_on_a_distributed_triangulation)
{
  expect_kirchhoff_flow([](const MPI_Comm communicator) {
    dealii::parallel::distributed::Triangulation<2> triangulation(communicator);
    make_square(triangulation, 5);
    ProblemData<2> data;
    data.boundaries[0] = {BoundaryType::dirichlet, 4.};
    data.boundaries[1] = {BoundaryType::dirichlet, 1.};
    return flow_by_recipe(
      data,
      [&](const auto &given) {
        return DiffusionSolver<2>(triangulation, given);
      },
      1U);
  });
}


TEST_CASE(nonlinear_recipe_on_a_mesh_data)
{
  expect_kirchhoff_flow([](const MPI_Comm communicator) {
    Box box;
    box.subdivisions    = {32, 16, 1};
    const MeshData mesh = make_box(box);
    ProblemData<2> data;
    data.named_boundaries["xmin"] = {BoundaryType::dirichlet, 4.};
    data.named_boundaries["xmax"] = {BoundaryType::dirichlet, 1.};
    return flow_by_recipe(
      data,
      [&](const auto &given) {
        return DiffusionSolver<2>(mesh, communicator, given);
      },
      std::string("xmax"));
  });
}


TEST_CASE(multipliers_take_k_from_the_owners)
{
  // A multiplier of 1/4 makes the resistance between two centres four times
  // as large. The half blocks at the two ends keep theirs.
  constexpr unsigned int n    = 12;
  const auto             K    = [](const unsigned int i) { return 1. + i % n; };
  double                 drop = 0.5 / K(0) + 0.5 / K(n - 1);
  for (unsigned int i = 0; i + 1 < n; ++i)
    drop += 4 * (0.5 / K(i) + 0.5 / K(i + 1));

  Warnings       warnings;
  const MeshData mesh = read_mesh_file(
    write_file(
      "row.grdecl",
      "DIMENS\n12 1 1 /\nDX\n12*1 /\nDY\n12*1 /\nDZ\n12*1 /\nTOPS\n12*0 /\n"
      "PERMX\n12*1 /\nMULTX\n12*0.25 /\n"),
    "",
    warnings);
  ProblemData<3> data;
  data.named_boundaries["xmin"] = {BoundaryType::dirichlet, 2.};
  data.named_boundaries["xmax"] = {BoundaryType::dirichlet, 1.};
  DiffusionSolver<3> solver(mesh, MPI_COMM_WORLD, data);
  data.cell_coefficient = per_cell(known_where_owned(solver.solve(), K));
  solver.update(data);
  const Result<3> result = solver.solve();
  expect_close(
    result.boundary_flux("xmax"), 1 / drop, 1e-6, "the flow in series");
  const Enclosure bounds = result.boundary_flux_bounds("xmax").value();
  expect(bounds.lower <= 1 / drop && 1 / drop <= bounds.upper,
         "its bounds hold it");
}


TEST_CASE(a_function_of_the_cell_is_asked_in_owned_cells_only)
{
  dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  make_square(triangulation, 3);
  for (const auto &cell : triangulation.active_cell_iterators())
    cell->set_material_id(cell->center()[0] < 0.5 ? 0 : 1);
  ProblemData<2> data   = drop_data();
  data.interfaces       = {Interface::between(0, 1, 0.25)};
  data.cell_coefficient = [](const auto &cell) {
    return (cell->is_locally_owned() ? 2. : -1.) *
           dealii::unit_symmetric_tensor<2>();
  };
  expect_close(DiffusionSolver<2>(triangulation, data).solve().boundary_flux(1),
               1 / (0.5 + 0.25),
               1e-6,
               "the flow through the rock and the interface");
}


TEST_CASE(another_forcing_shares_the_medium)
{
  dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  make_square(triangulation, 3);
  ProblemData<2> data = drop_data();
  data.coefficient    = 3;
  DiffusionSolver<2> solver(triangulation, data);
  const Result<2>    first = solver.solve();

  Forcing<2> forcing     = solver.problem().forcing().homogeneous();
  forcing.source         = 1;
  const Result<2> second = solver.solve(forcing, Reuse::matrix);
  expect_close(second.boundary_flux(1), 0.5, 1e-6, "half of the source");
  expect_close(first.boundary_flux(1), 3, 1e-6, "the flow of the drop");
  expect(&first.problem().coefficient(0) == &second.problem().coefficient(0),
         "K is stored once");
}
