#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  Settings
  interior_penalty(const Settings &options = {})
  {
    Settings settings = {"Method/Name=interior penalty"};
    for (const std::string &option : options)
      settings.push_back("Method/Interior Penalty/" + option);
    return settings;
  }
} // namespace


TEST_CASE(optimal_orders_across_a_jump_with_a_full_tensor)
{
  for (const CellType &type : cell_types())
    for (unsigned int k = 1; k <= 4; ++k)
      {
        const unsigned int n =
          type.dimension == 2 ? (k < 3 ? 16 : 4) : (k < 3 ? 8 / k : 2);
        const Summary study =
          solve_all(interior_penalty() + type.settings +
                    jump_problem(type.dimension, true) +
                    Settings{formatted("Method/Degree={}", k),
                             formatted("Mesh/Subdivisions={}", n),
                             "Solver/Tolerance=1e-13",
                             "Study/Type=convergence",
                             "Study/Cycles=2"});
        expect_at_least(order(study, "l2"),
                        k + 0.85,
                        formatted("the L2 order at degree {}", k));
        expect_at_least(order(study, "flux"),
                        k - 0.15,
                        formatted("the flux order at degree {}", k));
        expect_balanced(study.cycles.back());
      }
}


TEST_CASE(broken_linear_solutions_are_exact_for_every_form)
{
  for (const CellType &type : cell_types())
    for (const char *variant : {"Variant=sipg", "Variant=iipg", "Variant=nipg"})
      for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
        for (unsigned int form = type.is_simplex ? 0 : 1; form <= 1; ++form)
          {
            const CycleSummary result =
              solve(interior_penalty({variant, formatted("Type={}", form)}) +
                    layered_problem() + distorted_mesh(type, 4) +
                    Settings{degree, "Solver/Tolerance=1e-13"});
            expect_close(
              result.boundary_flux.at("xmax"), 1 / 500.5, 1e-9, "the outflow");
            expect_at_most(result.errors.at("l2"), 1e-10, "the L2 error");
            expect_balanced(result);
          }
}


TEST_CASE(every_solver_of_the_paper_agrees_with_a_direct_solve)
{
  const std::vector<std::pair<Settings, Settings>> solvers = {
    {{"Type=0"}, {"Solver/Preconditioner=forward substitution"}},
    {{"Type=0", "Variant=iipg"}, {"Solver/Preconditioner=bpx"}},
    {{"Type=0", "Variant=nipg", "Coarsenings=1"},
     {"Solver/Preconditioner=two-level"}},
    {{}, {"Solver/Preconditioner=block jacobi"}},
    {{"Crouzeix-Raviart preconditioner=bpx"},
     {"Solver/Preconditioner=block jacobi"}},
    {{}, {"Solver/Preconditioner=block jacobi type 0"}},
    {{"Crouzeix-Raviart preconditioner=bpx"},
     {"Solver/Preconditioner=block jacobi type 0"}},
    {{"Variant=iipg"},
     {"Solver/Preconditioner=symmetric part",
      "Solver/Krylov method=richardson"}},
    {{"Variant=nipg", "Penalty factor=8"},
     {"Solver/Preconditioner=symmetric block diagonal",
      "Solver/Krylov method=richardson"}},
    {{"Variant=nipg"}, {"Solver/Preconditioner=symmetric block diagonal"}},
    {{"Variant=nipg"}, {"Solver/Krylov method=bicgstab"}},
    {{}, {"Solver/Preconditioner=multigrid"}}};
  for (const unsigned int dim : {2, 3})
    for (const auto &[options, solver] : solvers)
      {
        const Settings base =
          interior_penalty(options) + scaled_problem(dim, 1, 1) +
          Settings{formatted("Dimension={}", dim),
                   "Mesh/Subdivisions=2",
                   formatted("Mesh/Refinements={}", 4 - dim),
                   "Solver/Tolerance=1e-11"};
        expect_close(solve(base + solver).boundary_flux.at("xmax"),
                     solve(base + Settings{"Solver/Krylov method=direct"})
                       .boundary_flux.at("xmax"),
                     1e-8,
                     "the outflow");
      }
}


TEST_CASE(the_default_solver_takes_few_iterations_on_rough_fields)
{
  for (const CellType &type : cell_types())
    for (const unsigned int k : {1, 2})
      {
        const unsigned int dim = type.dimension, n = dim == 2 ? 64 : 16 / k;
        const Settings     base = interior_penalty() + type.settings +
                              Settings{formatted("Method/Degree={}", k)};
        const auto check = [&](const Settings &field) {
          const CycleSummary result = solve(base + field);
          expect_at_most(
            result.iterations, dim == 2 && k == 1 ? 25 : 35, "the iterations");
          expect_balanced(result);
        };
        for (const double eps : {1e-5, 1e5})
          check(inclusions(dim, eps) +
                Settings{formatted("Mesh/Subdivisions={}", n)});
        check(random_problem(dim, n / 4, RandomField::checkerboard) +
              Settings{"Mesh/Refinements=2"});
        check(random_problem(dim, n, RandomField::lognormal));
      }
}


TEST_CASE(a_coefficient_that_jumps_inside_cells_leaves_the_matrix_definite)
{
  for (const CellType &type : cell_types())
    expect_balanced(solve(
      interior_penalty() + type.settings + unit_drop() +
      Settings{"Method/Degree=2",
               "Mesh/Subdivisions=5",
               "Problem/Coefficient=if((x-0.47)^2+(y-0.52)^2<0.09,1e6,1)"}));
}


TEST_CASE(units_do_not_matter)
{
  expect_scale_free(interior_penalty());
}


TEST_CASE(choices_that_cannot_work_name_what_to_change)
{
  const auto run_with = [](const Settings &options, const Settings &more) {
    solve(interior_penalty(options) + sine_problem(2) + more);
  };
  expect_input_error(
    [&] { run_with({"Type=0"}, {"Mesh/Cell type=hypercube"}); },
    {"Type", "triangles"});
  expect_input_error(
    [&] { run_with({"Variant=nipg"}, {"Solver/Krylov method=cg"}); },
    {"NIPG", "gmres"});
  expect_input_error([&] { run_with({}, {"Solver/Preconditioner=bpx"}); },
                     {"BPX", "Mesh/Refinements"});
  expect_input_error(
    [&] { run_with({}, {"Solver/Preconditioner=forward substitution"}); },
    {"Type = 0"});
  expect_input_error(
    [&] {
      run_with({}, {"Solver/Preconditioner=block jacobi", "Method/Degree=2"});
    },
    {"Degree = 1"});
  expect_input_error(
    [&] { run_with({}, {"Solver/Preconditioner=block diagonal"}); },
    {"split vertex"});
  for (const char *penalty : {"Penalty factor=0.05", "Penalty factor=0.3"})
    expect_solver_error([&] { run_with({penalty}, {}); },
                        {"not positive definite", "Penalty factor"});
  expect_solver_error(
    [&] {
      run_with({}, {"Method/Convention=published", "Mesh/Subdivisions=32,4"});
    },
    {"not positive definite", "Penalty factor"});
}
