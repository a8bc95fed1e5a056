// A C++ program that poses the problem of a parameter file gets the program's
// figures and its notes.

#include <random>

#include "gmsh_file.h"
#include "library.h"
#include "report/figure_sets.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Returns all figures by their keys, but for the times and for those that are
   * round-off.
   */
  nlohmann::json
  comparable_figures(const SolutionFigures &figures)
  {
    nlohmann::json all;
    for (const report::FigureSet &set : report::figure_sets({figures}, 3))
      for (const auto &[key, value] : set.figures)
        if (!is_listed(key.back(), "times residual mass_balance imbalance"))
          all[join(key, ".")] = value;
    return all.flatten();
  }

  void
  expect_figures_of_program(const SolutionFigures &figures,
                            const Summary         &program)
  {
    const nlohmann::json found    = comparable_figures(figures),
                         expected = comparable_figures(program.cycles.back());
    expect(found.size() == expected.size(),
           formatted("{} figures, not {}", found.size(), expected.size()));
    for (const auto &entry : expected.items())
      if (const nlohmann::json value =
            found.value(entry.key(), nlohmann::json());
          value.is_number_float())
        expect_at_most(
          std::abs(value.get<double>() - entry.value().get<double>()),
          1e-9 * std::abs(entry.value().get<double>()) + 1e-13,
          "the difference in " + entry.key());
      else
        expect(value == entry.value(), "the same " + entry.key());
  }

  /**
   * The program adds places and cures to the texts of the library. The
   * warnings must be of the given @p kinds.
   */
  void
  expect_notes_of_program(const Notes                   &notes,
                          const Summary                 &program,
                          const std::vector<Note::Kind> &kinds)
  {
    std::vector<Note::Kind> found;
    for (const Note &note : notes.all())
      if (note.level == Note::Level::warning)
        {
          found.push_back(note.kind);
          expect_warning(program, {note.text});
        }
    const std::string all = join(notes.messages(Note::Level::warning), " | ");
    expect(found == kinds, "the kinds of these warnings: " + all);
    expect(found.size() == program.warnings.size(),
           "no more warnings than " + all);
    expect(notes.messages(Note::Level::caveat) ==
             program.cycles.back().bound_caveats,
           "the same caveats");
    expect(notes.messages(Note::Level::assumption) ==
             program.cycles.back().assumptions,
           "the same assumptions");
  }

  void
  expect_as_program(const Assessment              &assessment,
                    const Summary                 &program,
                    const std::vector<Note::Kind> &kinds = {})
  {
    expect_figures_of_program(assessment.figures, program);
    expect_notes_of_program(assessment.notes, program, kinds);
  }

  template <int dim>
  void
  expect_as_program(const Upscaling<dim>          &upscaling,
                    const Summary                 &program,
                    const std::vector<Note::Kind> &kinds = {})
  {
    SolutionFigures                   last;
    typename Upscaling<dim>::Observer observer;
    observer.on_cycle = [&last](const Assessment &assessment) {
      last = assessment.figures;
    };
    expect_notes_of_program(upscaling.solve(observer).notes, program, kinds);
    expect_figures_of_program(last, program);
  }

  template <int dim>
  ProblemData<dim>
  named_drop()
  {
    ProblemData<dim> data;
    data.named_boundaries = {{"xmin", {BoundaryType::dirichlet, 1.}},
                             {"xmax", {BoundaryType::dirichlet, 0.}}};
    return data;
  }

  MeshData
  squares(const unsigned int n)
  {
    return make_box({2, hypercube, {0, 0, 0}, {1, 1, 1}, {n, n, 1}});
  }

  Settings
  square_settings(const unsigned int n)
  {
    return {"Mesh/Cell type=hypercube", formatted("Mesh/Subdivisions={}", n)};
  }

  MeshData
  read_quietly(const std::string &path, const std::string &leave_out = "")
  {
    Warnings        warnings;
    MeshFileOptions options;
    options.leave_out = leave_out;
    MeshData mesh     = read_mesh_file(path, "", warnings, options);
    expect(warnings.empty(), "no warning of the reader");
    return mesh;
  }

  std::string
  write_triangles(const std::string               &name,
                  const MeshData                  &mesh,
                  const std::vector<unsigned int> &order)
  {
    GmshCells cells;
    for (const unsigned int cell : order)
      cells.push_back({1, {mesh.cells[cell].begin(), mesh.cells[cell].end()}});
    return write_gmsh_file(name, 2, mesh.vertices, cells);
  }

  std::vector<unsigned int>
  all_cells(const MeshData &mesh)
  {
    std::vector<unsigned int> cells(mesh.n_cells());
    std::iota(cells.begin(), cells.end(), 0U);
    return cells;
  }

  const std::string checkerboard_formula =
    "Problem/Coefficient=if((x-0.5)*(y-0.5)>0,100,1)";

  double
  checkerboard_coefficient(const Point<2> &x)
  {
    return (x[0] - 0.5) * (x[1] - 0.5) > 0 ? 100 : 1;
  }

  const Settings upscaled = {"Study/Type=effective coefficient"};
} // namespace


TEST_CASE(a_side_that_is_half_taken_is_refused)
{
  // The upper half of the left side leans by 2 %.
  MeshData box = make_box({2, simplex, {0, 0, 0}, {1, 1, 1}, {20, 20, 1}});
  for (Coordinates &x : box.vertices)
    x[0] += 0.02 * std::max(x[1] - 0.5, 0.) * (1 - x[0]);
  const std::string file    = write_triangles("lean.msh", box, all_cells(box));
  const Settings    mesh    = {"Mesh/File=" + file},
                 on_purpose = {"Mesh/Leave out=xmin"};
  const std::vector<std::string> refusal = {"xmin is only partly taken: 51 %",
                                            "Leave out = xmin"};
  expect_input_error([&] { solve(unit_drop() + mesh); }, refusal);
  expect_input_error([&] { solve(upscaled + mesh); }, refusal);
  expect_input_error(
    [&] {
      DiffusionSolver<2>(read_quietly(file), MPI_COMM_WORLD, named_drop<2>())
        .solve();
    },
    refusal);
  expect_input_error(
    [&] { Upscaling<2>(read_quietly(file), MPI_COMM_WORLD, {}).solve(); },
    refusal);
  expect_as_program(
    Upscaling<2>(read_quietly(file, "xmin"), MPI_COMM_WORLD, {}),
    solve_all(once + upscaled + mesh + on_purpose));
}


TEST_CASE(upscaling_refuses_axial_symmetry)
{
  ProblemData<2> data;
  data.symmetry = Symmetry::axial;
  expect_input_error(
    [&] { Upscaling<2>(squares(4), MPI_COMM_WORLD, data).solve(); },
    {"no axial symmetry"});
  expect_input_error(
    [] { solve(upscaled + Settings{"Problem/Symmetry=axial"}); },
    {"no axial symmetry"});
}


TEST_CASE(a_function_that_is_zero_makes_cells_inactive)
{
  ProblemData<2> data = named_drop<2>();
  data.coefficient    = [](const Point<2> &x) { return x[1] > 0.75 ? 0 : 2; };
  const Assessment assessment =
    DiffusionSolver<2>(squares(8), MPI_COMM_WORLD, data).solve().assess();
  expect(assessment.figures.n_cells == 48, "three quarters of the cells");
  expect_close(
    assessment.figures.boundary_flux.at("xmax"), 1.5, 1e-6, "the flow");
  expect_as_program(assessment,
                    solve_all(once + unit_drop() + square_settings(8) +
                              Settings{"Problem/Coefficient=if(y>0.75,0,2)"}));
}


TEST_CASE(a_scattered_mesh_is_solved_in_the_order_for_the_cache)
{
  const MeshData box =
    make_box({2, simplex, {0, 0, 0}, {1, 1, 1}, {160, 160, 1}});
  std::vector<unsigned int> order = all_cells(box);
  std::shuffle(order.begin(), order.end(), std::mt19937(1));
  const std::string file = write_triangles("scattered.msh", box, order);

  const MeshData  mesh = read_quietly(file);
  const Result<2> result =
    DiffusionSolver<2>(mesh, MPI_COMM_WORLD, named_drop<2>()).solve();
  expect(result.mesh().is_reordered(), "the cells are reordered");
  expect_as_program(
    result.assess(),
    solve_all(once + unit_drop() + Settings{"Mesh/File=" + file}));

  const dealii::Vector<double> means = result.cell_means();
  double                       worst = 0;
  for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
    worst = std::max(worst, std::abs(means[cell] - (1 - mesh.centre(cell)[0])));
  expect_at_most(worst, 1e-6, "the error of u in the user's order");
}


TEST_CASE(a_flow_that_is_far_off_is_refined_and_warned_of)
{
  ProblemData<2> data = named_drop<2>();
  data.coefficient    = &checkerboard_coefficient;
  const Settings settings =
    unit_drop() + square_settings(8) + Settings{checkerboard_formula};
  expect_as_program(
    DiffusionSolver<2>(squares(8), MPI_COMM_WORLD, data).solve().assess(),
    solve_all(once + settings),
    {Note::Kind::uncertain_flow});

  DiffusionSolver<2> solver(squares(8), MPI_COMM_WORLD, data);
  const Outcome      outcome = refine_until(solver, {0.01, 4, 0.7, Goal::flow});
  expect(outcome.stop == Stop::cycles, "the cycles run out");
  expect_as_program(outcome.last,
                    solve_all(once + settings +
                              Settings{"Study/Type=adaptive",
                                       "Study/Goal=flow",
                                       "Study/Tolerance=0.01",
                                       "Study/Cycles=4"}),
                    {Note::Kind::uncertain_flow, Note::Kind::too_few_cycles});

  // Keller's flow through a checkerboard is the geometric mean.
  const Enclosure flow =
    solver.last_result().boundary_flux_bounds("xmax", Goal::flow).value();
  expect(flow.lower < 10 && 10 < flow.upper, "the bounds hold the exact flow");
  expect(solver.last_result().cell_means().size() == 64,
         "a mean for each of the user's cells");
}


TEST_CASE(a_file_with_an_array_that_looks_like_the_coefficient)
{
  const std::string file = write_file(
    "two_cells.vtk",
    "# vtk DataFile Version 3.0\ntwo cells\nASCII\nDATASET "
    "UNSTRUCTURED_GRID\nPOINTS 6 double\n0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0\n"
    "CELLS 2 10\n4 0 1 4 3\n4 1 2 5 4\nCELL_TYPES 2\n9 9\nCELL_DATA 2\nSCALARS "
    "conductivity_mean double\nLOOKUP_TABLE default\n3 5\n");
  expect_input_error(
    [&] {
      DiffusionSolver<2>(read_quietly(file), MPI_COMM_WORLD, named_drop<2>())
        .solve();
    },
    {"Leave out = conductivity_mean"});
  const Summary program = solve_all(
    once + unit_drop() +
    Settings{"Mesh/File=" + file, "Mesh/Leave out=conductivity_mean"});
  const Result<2> result =
    DiffusionSolver<2>(
      read_quietly(file, "conductivity_mean"), MPI_COMM_WORLD, named_drop<2>())
      .solve();
  expect_as_program(result.assess(), program);
  expect(result.domain().provenance().unused == program.unused,
         "the same unused data");

  ProblemData<2> data = named_drop<2>();
  data.coefficient    = 1.;
  expect_as_program(
    DiffusionSolver<2>(read_quietly(file), MPI_COMM_WORLD, data)
      .solve()
      .assess(),
    solve_all(once + unit_drop() +
              Settings{"Mesh/File=" + file, "Problem/Coefficient=1"}));
}


TEST_CASE(a_faulted_grid_with_a_well_in_blocks)
{
  const MeshData grid =
    read_quietly(project_path("prm/examples/faulted.grdecl"));
  ProblemData<3> data = named_drop<3>();
  data.interfaces     = {Interface::named("EAST", 0.5 / 0.2)};
  Well<3> &well       = data.wells.emplace_back();
  well.name           = "w";
  well.rate           = 100;
  for (const unsigned int layer : {0, 1})
    well.blocks.push_back(7 + grid.grid_shape[0] *
                                (4 + grid.grid_shape[1] * layer));
  const Summary program = solve_all(
    once + Settings{"Well w/Blocks=8, 5, 1; 8, 5, 2", "Well w/Rate=100"},
    "prm/examples/faulted.prm");
  const Assessment assessment =
    DiffusionSolver<3>(grid, MPI_COMM_WORLD, data).solve().assess();
  expect(assessment.figures.n_pieces > assessment.figures.n_cells,
         "the blocks count as the cells");
  expect_as_program(assessment, program, {Note::Kind::uncertain_flow});
}


TEST_CASE(a_periodic_tensor_a_coarse_grid_and_an_image)
{
  ProblemData<2> data;
  data.coefficient = &checkerboard_coefficient;
  const Settings settings =
    upscaled + square_settings(8) + Settings{checkerboard_formula};

  UpscalingOptions periodic;
  periodic.conditions = Conditions::periodic;
  periodic.max_cycles = 2;
  expect_as_program(
    Upscaling<2>(squares(8), MPI_COMM_WORLD, data, periodic),
    solve_all(once + settings +
              Settings{"Study/Conditions=periodic", "Study/Cycles=2"}),
    {Note::Kind::uncertain_coefficient});
  expect_as_program(
    Upscaling<2>(squares(8), MPI_COMM_WORLD, data).coarsen({2, 2}).assessment(),
    solve_all(once + settings + Settings{"Study/Coarse grid=2"}));

  // The pores are the lower half of the image.
  const std::string file =
    write_file("half_4x4.raw", std::string(8, '\0') + std::string(8, '\1'));
  ProblemData<2> pores;
  pores.named_coefficients = {{"0", 3.}, {"1", 0.}};
  for (const unsigned int degree : {1, 2})
    {
      UpscalingOptions options;
      options.degree = degree;
      options.axes   = {0};
      const Upscaling<2> upscaling(
        read_image_file(file, "", {}, MPI_COMM_WORLD).value(),
        MPI_COMM_WORLD,
        pores,
        options);
      expect_as_program(
        upscaling,
        solve_all(once + upscaled +
                  Settings{"Mesh/File=" + file,
                           "Material 0/Coefficient=3",
                           "Material 1/Coefficient=0",
                           "Study/Axes=x",
                           formatted("Method/Degree={}", degree)}));
      Upscaling<2>::Observer observer;
      observer.on_start = [degree](const UpscalingPlan &plan) {
        expect(plan.is_on_voxels == (degree == 1), "voxels take degree 1");
      };
      expect_close(upscaling.solve(observer).coefficients.at(0).value(),
                   1.5,
                   1e-6,
                   "half of K");
    }
}


TEST_CASE(a_well_in_time_and_a_tracer)
{
  ProblemData<2> data = named_drop<2>();
  data.probes["near"] = Point<2>(0.55, 0.55);
  Well<2> &well       = data.wells.emplace_back();
  well.name           = "w";
  well.start = well.end   = Point<2>(0.56, 0.56);
  well.radius             = 1e-3;
  well.rate               = -0.1;
  const Settings settings = unit_drop() + square_settings(8) +
                            Settings{"Probe near/Position=0.55, 0.55",
                                     "Well w/Position=0.56, 0.56",
                                     "Well w/Radius=1e-3",
                                     "Well w/Rate=-0.1",
                                     "Study/Times=0.3"};

  ProblemData<2> stored = data;
  stored.storage        = 2.;
  Transient<2> transient(
    DiffusionSolver<2>(squares(8), MPI_COMM_WORLD, stored));
  expect_as_program(
    transient.assess(transient.advance_to(0.3)),
    solve_all(once + settings +
              Settings{"Study/Type=transient", "Problem/Storage=2"}),
    {Note::Kind::probe_at_well});

  const Result<2> flow =
    DiffusionSolver<2>(squares(8), MPI_COMM_WORLD, data).solve();
  data.named_boundaries["xmin"].concentration = 1.;
  Tracer<2> tracer(flow, {[&data](double) { return data; }});
  tracer.advance_to(0.3);
  expect_as_program(tracer.assess(flow.assess()),
                    solve_all(once + settings +
                              Settings{"Study/Type=tracer",
                                       "Boundary xmin/Concentration=1+0*t"}),
                    {Note::Kind::probe_at_well});
}


TEST_CASE(a_round_body_with_totals_and_a_section)
{
  ProblemData<2> data;
  data.symmetry         = Symmetry::axial;
  data.total_sources    = {{30.}};
  data.named_boundaries = {
    {"ymax", BoundaryCondition<2>::with_total(BoundaryType::uniform, -5)},
    {"default", {BoundaryType::robin, 20., 8.}}};
  data.sections["waist"] = {Point<2>(0, 1), Point<2>(0, 0.5)};
  DiffusionSolver<2>::AdditionalData options;
  options.mesh.refinements = 1;
  const Assessment assessment =
    DiffusionSolver<2>(
      squares(4), MPI_COMM_WORLD, data, EnrichedGalerkin(), options)
      .solve()
      .assess();
  const auto &sides = assessment.figures.budget.value().boundaries;
  expect_close(sides.out - sides.in, 30, 1e-9, "the source leaves");
  expect_as_program(
    assessment,
    solve_all(once + square_settings(4) +
              Settings{"Mesh/Refinements=1",
                       "Problem/Symmetry=axial",
                       "Problem/Total source=30",
                       "Boundary ymax/Type=uniform",
                       "Boundary ymax/Total=-5",
                       "Boundary default/Type=robin",
                       "Boundary default/Value=20",
                       "Boundary default/Transfer coefficient=8",
                       "Section waist/Normal=0, 1",
                       "Section waist/Position=0, 0.5"}),
    {Note::Kind::uncertain_flow});
}


TEST_CASE(new_data_switch_cells_off_and_on)
{
  ProblemData<2>     data = named_drop<2>();
  DiffusionSolver<2> solver(squares(4), MPI_COMM_WORLD, data);
  for (const double open : {0.5, 0.25, 1., 0.75})
    {
      data.coefficient = [open](const Point<2> &x) {
        return x[1] < open ? 1 : 0;
      };
      solver.update(data);
      expect_close(solver.solve().boundary_flux("xmax"),
                   open,
                   1e-6,
                   "the flow through the open part");
    }
}


TEST_CASE(a_solver_takes_its_own_data_again)
{
  DiffusionSolver<2> solver(squares(4), MPI_COMM_WORLD, named_drop<2>());
  ProblemData<2>     data = solver.data();
  data.coefficient        = 3.;
  solver.update(data);
  expect_close(solver.solve().boundary_flux("xmax"), 3, 1e-6, "the flow");
  expect_input_error([&] { solver.update(solver.problem().data()); },
                     {"DiffusionSolver::data()"});
}


TEST_CASE(upscaling_keeps_a_named_crack_open)
{
  // Two squares lie side by side, with double nodes between them.
  const std::string file =
    write_file("cracked.inp",
               "*Node\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,1,0\n6,2,0\n7,2,1\n8,1,1\n"
               "*Element,type=DC2D4\n1,1,2,3,4\n2,5,6,7,8\n*Surface,name="
               "crack\n1,S2\n2,S4\n");
  const Summary program = solve_all(once + upscaled +
                                    Settings{"Mesh/File=" + file,
                                             "Boundary crack/Type=neumann",
                                             "Study/Axes=x"});
  expect(program.cycles.back().effective_coefficient.at("x").upper < 1e-12,
         "no flow crosses the crack");
  ProblemData<2> data;
  data.named_boundaries["crack"] = {BoundaryType::neumann};
  const EffectiveMedium medium =
    Upscaling<2>(read_quietly(file), MPI_COMM_WORLD, data).solve();
  expect(medium.coefficients.at(0).upper < 1e-12, "nor does it in C++");
}


TEST_CASE(a_row_for_each_voxel_is_no_row_for_each_material)
{
  const std::string image = write_file("rows_2x2.raw", "\1\2\1\2"),
                    table =
                      write_file("rows.csv", "id,k\n1,1\n2,1\n3,100\n4,100\n");
  for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
    expect_close(solve(upscaled + Settings{"Mesh/File=" + image,
                                           "Problem/Coefficient file=" + table,
                                           degree})
                   .effective_coefficient.at("x")
                   .value(),
                 50.5,
                 1e-6,
                 "the mean of two layers");
}
