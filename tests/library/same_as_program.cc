// DiffusionSolver gives what the program gives.

#include <deal.II/base/parameter_handler.h>

#include "library.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * On the program's mesh, at the defaults. Then on a triangulation and after
   * updates, where the iterates differ and only the limit is the same.
   */
  template <typename Method>
  void
  expect_flow_of_program(const Settings       &problem,
                         const ProblemData<2> &data,
                         const double          exact)
  {
    const Settings settings =
      problem + Settings{"Mesh/Subdivisions=32",
                         "Mesh/Cell type=hypercube",
                         formatted("Method/Name={}", Method::name)};
    ProblemData<2> named   = data;
    named.named_boundaries = {{"xmin", data.boundaries.at(0)},
                              {"xmax", data.boundaries.at(1)}};
    named.boundaries.clear();
    DiffusionSolver<2> on_box(
      make_box({2, hypercube, {0, 0, 0}, {1, 1, 1}, {32, 32, 1}}),
      MPI_COMM_WORLD,
      named,
      Method());
    expect_close(on_box.solve().boundary_flux("xmax"),
                 solve(settings).boundary_flux.at("xmax"),
                 1e-10,
                 "the flow on the box");


    // Other numberings change its flows by up to 1e-8, where they count as
    // settled.
    if (std::is_same_v<Method, ContinuousGalerkin>)
      return;

    const double flow = solve(settings + Settings{"Solver/Tolerance=1e-13"})
                          .boundary_flux.at("xmax");
    expect_close(flow, exact, 1e-4, "the program's flow");
    dealii::Triangulation<2> triangulation;
    make_square(triangulation, 5);
    DiffusionSolver<2>::AdditionalData options;
    options.solver.tolerance = 1e-13;
    DiffusionSolver<2> solver(triangulation, drop_data(), Method(), options);
    const Result<2>    first  = solver.solve();
    ProblemData<2>     other  = data;
    other.source              = exact;
    other.boundaries[0].value = -3.;
    for (const Reuse reuse :
         {Reuse::nothing, Reuse::preconditioner, Reuse::matrix})
      {
        solver.update(other, std::min(reuse, Reuse::preconditioner));
        solver.solve();
        solver.update(data, reuse);
        expect_close(solver.solve().boundary_flux(1),
                     flow,
                     1e-10,
                     "the flow after an update");
      }
    expect_close(first.boundary_flux(1), 1, 1e-4, "the first result, still");
  }

  template <typename Method>
  void
  expect_flows_of_program()
  {
    for (const double k : {1e-8, 1e-10})
      {
        ProblemData<2> data = drop_data();
        data.coefficient    = [k](const Point<2> &x) {
          return x[0] > 0.5 && x[0] < 0.53125 ? k : 1;
        };
        expect_flow_of_program<Method>(
          unit_drop() + Settings{formatted(
                          "Problem/Coefficient=if(x>0.5&&x<0.53125,{},1)", k)},
          data,
          32 / (31 + 1 / k));
      }
    for (const auto &[k, transfer] :
         {std::pair(1e-15, 1.), {1., 1e10}, {1., 1e30}, {1., 1e-14}})
      {
        ProblemData<2> data = drop_data();
        data.coefficient    = k;
        data.boundaries[1]  = {BoundaryType::robin, 0., transfer};
        expect_flow_of_program<Method>(
          unit_drop() +
            Settings{
              formatted("Problem/Coefficient={}", k),
              "Boundary xmax/Type=robin",
              formatted("Boundary xmax/Transfer coefficient={}", transfer)},
          data,
          1 / (1 / k + 1 / transfer));
      }
    expect_flow_of_program<Method>(
      {"Boundary xmin/Value=10000001", "Boundary xmax/Value=1e7"},
      drop_data(1e7),
      1);
  }

  template <int dim, typename Method>
  void
  expect_file_as_in_program(const std::string &file)
  {
    const CycleSummary program =
      solve(unit_drop() + Settings{"Mesh/File=" + file,
                                   formatted("Dimension={}", dim),
                                   formatted("Method/Name={}", Method::name)});
    Warnings         warnings;
    ProblemData<dim> data;
    data.named_boundaries = {{"xmin", {BoundaryType::dirichlet, 1.}},
                             {"xmax", {BoundaryType::dirichlet, 0.}}};
    const Result<dim> result =
      DiffusionSolver<dim>(
        read_mesh_file(file, "", warnings), MPI_COMM_WORLD, data, Method())
        .solve();
    expect_close(result.boundary_flux("xmax"),
                 program.boundary_flux.at("xmax"),
                 1e-10,
                 "the flow");
    expect(result.error_bound().caveats == program.bound_caveats,
           "the same caveats");
    expect(result.solution().statistics.n_dofs == program.n_dofs,
           "the same unknowns");
  }
} // namespace


TEST_CASE(barriers_robin_sides_and_high_levels)
{
  expect_flows_of_program<EnrichedGalerkin>();
  expect_flows_of_program<InteriorPenalty>();
  expect_flows_of_program<ContinuousGalerkin>();
}


TEST_CASE(a_deck_keeps_its_permeability_and_its_inactive_cells)
{
  const std::string deck =
    write_file("library.grdecl",
               "DIMENS\n3 2 2 /\nDX\n12*1 /\nDY\n12*1 /\nDZ\n12*1 /\nPERMX\n1 "
               "20 3 400 5 0 7 8 90 10 11 12 /\nACTNUM\n1 0 10*1 /\n");
  expect_file_as_in_program<3, EnrichedGalerkin>(deck);
  expect_file_as_in_program<3, WeakGalerkin>(deck);
}


TEST_CASE(polygons_go_to_the_method)
{
  // Each hexagon is a square with the middles of two sides.
  constexpr unsigned int n = 6;
  std::string            points, cells, types;
  for (unsigned int j = 0; j <= n; ++j)
    for (unsigned int i = 0; i <= 2 * n; ++i)
      points += formatted("{} {} 0\n", i, 2 * j);
  for (unsigned int j = 0; j < n; ++j)
    for (unsigned int i = 0; i < n; ++i)
      {
        const unsigned int low  = (2 * n + 1) * j + 2 * i,
                           high = low + 2 * n + 1;
        cells += formatted("6 {} {} {} {} {} {}\n",
                           low,
                           low + 1,
                           low + 2,
                           high + 2,
                           high + 1,
                           high);
        types += "7\n";
      }
  const std::string file = write_file(
    "library.vtk",
    formatted(
      "# vtk DataFile Version 3.0\nhexagons\nASCII\nDATASET "
      "UNSTRUCTURED_GRID\nPOINTS {} double\n{}CELLS {} {}\n{}CELL_TYPES {}\n{}",
      (n + 1) * (2 * n + 1),
      points,
      n * n,
      7 * n * n,
      cells,
      n * n,
      types));
  expect_file_as_in_program<2, Reconstructed>(file);
  expect_file_as_in_program<2, EnrichedGalerkin>(file);
}


TEST_CASE(a_parameter_handler_reads_the_aquifer)
{
  const std::string        file = project_path("prm/examples/aquifer.prm");
  Input                    input;
  dealii::ParameterHandler prm;
  input.parameters.declare_in(prm,
                              {"Material gravel",
                               "Material sand",
                               "Material clay",
                               "Boundary lake",
                               "Boundary surface",
                               "Boundary river"});
  prm.parse_input(file);
  input.parameters.parse_from(prm, file);
  Warnings           warnings;
  const Result<2>    result  = make_solver<2>(input, warnings).improve();
  const CycleSummary program = solve({}, "prm/examples/aquifer.prm");
  for (const char *name : {"lake", "surface", "river"})
    expect_close(
      result.boundary_flux(name), program.boundary_flux.at(name), 1e-10, name);
  expect(result.error_bound().caveats == program.bound_caveats,
         "the same caveats");
}
