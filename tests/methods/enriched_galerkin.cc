// The default form of enriched Galerkin, and its solvers.

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(check_values_of_an_independent_computation)
{
  struct Row
  {
    const char  *cells;
    unsigned int degree, dofs;
    double       l2, energy, flux;
  };
  for (const Row &row :
       {Row{"simplex", 1, 801, 1.35432e-3, 1.02425e-1, 1.04201e-1},
        {"simplex", 2, 1601, 1.60940e-5, 3.49666e-3, 3.19825e-3},
        {"hypercube", 1, 545, 5.21747e-4, 6.33233e-2, 5.66619e-2},
        {"hypercube", 2, 1345, 5.38392e-6, 6.10255e-4, 1.47565e-3}})
    {
      const CycleSummary result =
        solve({formatted("Mesh/Cell type={}", row.cells),
               formatted("Method/Degree={}", row.degree),
               "Problem/Coefficient=5;1",
               "Problem/Exact solution=x*(1-x)*sin(pi*y)",
               "Problem/Source=(10+pi^2*x*(1-x))*sin(pi*y)"});
      expect(result.n_dofs == row.dofs, "the number of unknowns");
      expect_close(result.errors.at("l2"), row.l2, 1e-4, "the L2 error");
      expect_close(result.errors.at("energy_with_jumps"),
                   row.energy,
                   1e-4,
                   "the energy error");
      expect_close(
        result.errors.at("weighted_flux"), row.flux, 1e-4, "the flux error");
      expect_balanced(result);
    }
}


TEST_CASE(optimal_orders_across_a_jump_with_a_full_tensor)
{
  for (const CellType &type : cell_types())
    for (const unsigned int k : {1, 2})
      {
        const Summary study =
          solve_all(type.settings + jump_problem(type.dimension, true) +
                    Settings{formatted("Method/Degree={}", k),
                             formatted("Mesh/Subdivisions={}",
                                       (type.dimension == 2 ? 32 : 12) / k),
                             "Solver/Tolerance=1e-11",
                             "Study/Type=convergence",
                             "Study/Cycles=2"});
        expect_at_least(order(study, "l2"), k + 0.9, "the L2 order");
        expect_at_least(order(study, "energy"), k - 0.1, "the energy order");
        expect_at_least(order(study, "flux"), k - 0.1, "the flux order");
        expect_balanced(study.cycles.back());
      }
}


TEST_CASE(optimal_orders_with_a_smooth_coefficient)
{
  for (const CellType &type : cell_types())
    for (const unsigned int k : {1, 2})
      {
        const Summary study = solve_all(
          type.settings +
          Settings{formatted("Method/Degree={}", k),
                   "Problem/Coefficient=exp(x+y)",
                   "Problem/Exact solution=sin(2*x-y)",
                   "Problem/Source=exp(x+y)*(5*sin(2*x-y)-cos(2*x-y))",
                   formatted("Mesh/Subdivisions={}",
                             (type.dimension == 2 ? 16 : 8) / k),
                   "Study/Type=convergence",
                   "Study/Cycles=2"});
        expect_at_least(order(study, "l2"), k + 0.85, "the L2 order");
        expect_at_least(order(study, "flux"), k - 0.1, "the flux order");
      }
}


TEST_CASE(broken_linear_solutions_are_exact_on_distorted_cells)
{
  for (const CellType &type : cell_types())
    for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
      for (const char *solver : {"Solver/Krylov method=cg",
                                 "Solver/Krylov method=minres",
                                 "Solver/Krylov method=gmres",
                                 "Solver/Krylov method=direct"})
        {
          const CycleSummary result =
            solve(layered_problem() + distorted_mesh(type, 4) +
                  Settings{degree, solver, "Solver/Tolerance=1e-13"});
          expect_close(
            result.boundary_flux.at("xmax"), 1 / 500.5, 1e-9, "the outflow");
          expect_at_most(result.errors.at("l2"), 1e-10, "the L2 error");
          expect_at_most(result.errors.at("flux"), 1e-9, "the flux error");
          expect_balanced(result);
        }
}


TEST_CASE(few_iterations_on_smooth_problems_and_inclusions)
{
  for (const CellType &type : cell_types())
    for (const unsigned int k : {1, 2})
      for (const char *multigrid :
           {"Solver/Multigrid=auto", "Solver/Multigrid=ml"})
        {
          const Settings base =
            type.settings +
            Settings{multigrid,
                     formatted("Method/Degree={}", k),
                     formatted("Mesh/Subdivisions={}",
                               (type.dimension == 2 ? 128 : 16) / k)};
          const CycleSummary smooth =
            solve(base + Settings{sine_problem(type.dimension)[1],
                                  "Boundary default/Value=0"});
          expect_at_most(smooth.iterations, 20, "the iterations");
          expect_balanced(smooth);
          for (const double eps : {1e-6, 1e6})
            {
              const CycleSummary rough =
                solve(base + inclusions(type.dimension, eps));
              expect_at_most(rough.iterations, 30, "the iterations");
              expect_balanced(rough);
            }
        }
}


TEST_CASE(units_do_not_matter)
{
  expect_scale_free({"Solver/Multigrid=auto"});
  expect_scale_free({"Solver/Multigrid=ml"});
}


TEST_CASE(both_assembly_loops_give_the_same_solution)
{
  for (const CellType &type : cell_types())
    {
      const Settings base = type.settings + jump_problem(type.dimension, true) +
                            Settings{"Method/Degree=2",
                                     "Mesh/Subdivisions=2",
                                     "Solver/Krylov method=direct"};
      expect_close(
        solve(base + Settings{"Method/Assembly=mesh loop"}).errors.at("l2"),
        solve(base).errors.at("l2"),
        1e-8,
        "the L2 error");
    }
}


TEST_CASE(an_indefinite_matrix_names_the_cure)
{
  expect_solver_error(
    [] {
      solve(sine_problem(2) +
            Settings{"Method/Enriched Galerkin/Penalty factor=0.05"});
    },
    {"not positive definite", "Penalty factor"});
}
