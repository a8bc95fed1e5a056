// DiffusionSolver::improve() on a user's triangulation.

#include "library.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /** By duality the flow of a unit drop is sqrt(det K) = 10. */
  ProblemData<2>
  oblique_data()
  {
    ProblemData<2> data = drop_data();
    data.coefficient    = [](const Point<2> &) {
      return Tensor<2, 2>({{50.5, 49.5}, {49.5, 50.5}});
    };
    return data;
  }
} // namespace


TEST_CASE(improve_meets_the_tolerance_and_keeps_the_mesh)
{
  dealii::Triangulation<2> triangulation;
  make_square(triangulation, 2);
  DiffusionSolver<2> solver(triangulation, oblique_data());
  const double       first   = solver.solve().boundary_flux(1);
  unsigned int       n_steps = 0;
  const Result<2>    result  = solver.improve(
    Accuracy::of_every_figure(), [&](const Assessment &) { ++n_steps; });
  expect(result.tolerance_met(), "the tolerance is met");
  expect_close(result.boundary_flux(1), 10, 0.01, "the flow");
  expect(n_steps > 2 && n_steps == result.assess().figures.improvements.size(),
         "the observer sees each step");
  expect(triangulation.n_active_cells() == 16, "the user's mesh is kept");
  expect_close(solver.solve().boundary_flux(1), first, 1e-9, "a later solve");
  expect(!solver.solve().stop(), "one solve has no verdict");

  // A half turn maps u to 1 - u.
  const dealii::Vector<double> means = result.cell_means();
  expect(means.size() == 16, "the means are those of the user's cells");
  for (unsigned int cell = 0; cell < 16; ++cell)
    expect_close(means[cell] + means[15 - cell], 1, 0.02, "a cell's mean");
}


TEST_CASE(improve_keeps_to_its_budget)
{
  dealii::Triangulation<2> triangulation;
  make_square(triangulation, 2);
  DiffusionSolver<2> solver(triangulation, oblique_data());
  Accuracy           accuracy = Accuracy::of_every_figure(1e-6);
  accuracy.max_unknowns       = 1000;
  const Result<2> result      = solver.improve(accuracy);
  expect(result.stop() == Stop::budget, "the budget ends the run");
  const Assessment assessment = result.assess();
  expect_at_most(assessment.figures.n_dofs, 1000, "the unknowns");
  const auto [lower, upper] = assessment.figures.boundary_flux_bounds.at("1");
  expect(lower <= 10 && 10 <= upper, "the bounds hold the flow");
  expect_input_error([&] { solver.improve(Accuracy::of_every_figure(0)); },
                     {"olerance"});
}


TEST_CASE(improve_takes_up_patches)
{
  dealii::Triangulation<2> triangulation;
  make_square(triangulation, 1);
  ProblemData<2> data = drop_data();
  data.coefficient    = [](const Point<2> &x) {
    return Tensor<2, 2>(((x[0] < 0.5) == (x[1] < 0.5) ? 1e4 : 1) *
                        dealii::unit_symmetric_tensor<2>());
  };
  DiffusionSolver<2> solver(triangulation, data);
  const Result<2>    result = solver.improve();
  expect(result.tolerance_met(), "the tolerance is met");
  expect_close(result.boundary_flux(1), 100, 0.01, "a checkerboard's flow");

  // A half turn maps u to 1 - u.
  const dealii::Vector<double> means = result.cell_means();
  for (unsigned int cell = 0; cell < 4; ++cell)
    expect_close(means[cell] + means[3 - cell], 1, 0.02, "a cell's mean");
}


TEST_CASE(improve_follows_new_data)
{
  dealii::Triangulation<2> triangulation;
  make_square(triangulation, 1);
  ProblemData<2>     data = oblique_data();
  DiffusionSolver<2> solver(triangulation, data);
  solver.improve();

  // u = 7 + cosh(20 (1 - x)) / cosh(20).
  data                = {};
  data.reaction       = 400;
  data.reaction_level = 7;
  data.boundaries[0]  = {BoundaryType::dirichlet, 8.};
  solver.update(data);
  const Result<2> result = solver.improve();
  expect(result.tolerance_met(), "the tolerance is met");
  expect_close(result.boundary_flux(0), -20 * std::tanh(20), 0.01, "the flow");
}


TEST_CASE(improve_resolves_a_callable_that_jumps)
{
  dealii::Triangulation<2> triangulation;
  make_square(triangulation, 2);
  ProblemData<2> data = drop_data();
  data.coefficient    = [](const Point<2> &x) { return x[0] < 0.3 ? 0.01 : 1; };
  const Result<2> result = DiffusionSolver<2>(triangulation, data).improve();
  expect(result.tolerance_met(), "the tolerance is met");
  expect_close(result.boundary_flux(1), 1 / 30.7, 0.01, "the flow");
}
