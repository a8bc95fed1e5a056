// The same cases on any number of ranks, against exact values.

#include "hanging.h"
#include "split_tetrahedra.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  std::vector<Settings>
  distributed_methods()
  {
    return {{"Method/Degree=1"},
            {"Method/Degree=2", "Solver/Multigrid=ml"},
            {"Solver/Krylov method=direct"},
            {"Method/Assembly=mesh loop"},
            {"Method/Name=continuous galerkin", "Method/Degree=2"},
            {"Method/Name=interior penalty"},
            {"Method/Name=least squares"},
            {"Method/Name=interior penalty",
             "Method/Degree=2",
             "Method/Interior Penalty/Variant=nipg"}};
  }
} // namespace


TEST_CASE(broken_linear_solutions_are_exact)
{
  for (const CellType &type : cell_types())
    for (const Settings &method : distributed_methods())
      {
        const CycleSummary result =
          solve(layered_problem() +
                distorted_mesh(type, type.dimension == 2 ? 12 : 4) + method +
                Settings{"Solver/Tolerance=1e-12"});
        expect_close(
          result.boundary_flux.at("xmax"), 1 / 500.5, 1e-8, "the outflow");
        expect_at_most(result.errors.at("l2"), 1e-9, "the L2 error");
        expect_at_most(result.iterations, 60, "the iterations");
      }
}


TEST_CASE(the_check_values_hold)
{
  const CycleSummary result =
    solve({"Method/Name=enriched galerkin",
           "Problem/Coefficient=5;1",
           "Problem/Exact solution=x*(1-x)*sin(pi*y)",
           "Problem/Source=(10+pi^2*x*(1-x))*sin(pi*y)"});
  expect(result.n_dofs == 801, "the number of unknowns");
  expect_close(result.errors.at("energy_with_jumps"),
               1.02425e-1,
               1e-4,
               "the energy error");
  expect_close(
    result.errors.at("weighted_flux"), 1.04201e-1, 1e-4, "the flux error");
  expect_balanced(result);
}


TEST_CASE(weak_galerkin_gives_the_published_errors)
{
  for (const char *preconditioner :
       {"Solver/Preconditioner=auto",
        "Solver/Preconditioner=incomplete cholesky"})
    {
      const CycleSummary result =
        solve({preconditioner,
               "Study/Cycles=1",
               "Mesh/Subdivisions=16",
               "Method/Degree=0",
               "Method/Weak Galerkin/Penalty exponent=1"},
              "prm/papers/weak-galerkin/example-5.1.prm");
      expect_close(result.errors.at("energy_projected"),
                   5.7902e-01,
                   2e-4,
                   "the energy error");
      expect_balanced(result);
    }
}


TEST_CASE(floating_parts_and_ranks_without_cells)
{
  for (const Settings &method : distributed_methods())
    {
      const CycleSummary floating =
        solve(method + Settings{"Problem/Exact solution=x",
                                "Boundary default/Type=neumann",
                                "Boundary default/Value=(x==0)-(x==1)"});
      expect_at_most(floating.errors.at("l2"), 1e-7, "the L2 error");
      expect_close(solve(method + unit_drop() + Settings{"Mesh/Subdivisions=1"})
                     .boundary_flux.at("xmax"),
                   1,
                   1e-7,
                   "the outflow");
    }
}


TEST_CASE(hanging_nodes_may_lie_between_ranks)
{
  for (const unsigned int dim : {2, 3})
    for (const MethodCase &method : method_cases())
      {
        const std::string name =
          formatted("{}D {}", dim, join(method.settings, ", "));
        const HangingResult result = solve_with_hanging_nodes(
          dim,
          layered_problem() + method.settings + patch_test_settings() +
            Settings{"Mesh/Subdivisions=4"},
          4 - dim);
        expect_at_most(result.errors.at("flux"), 1e-9, name);
        if (method.balances)
          expect_at_most(result.mass_balance, 1e-10, name);
      }
}


TEST_CASE(coarse_cells_may_touch_the_boundary_along_an_edge)
{
  expect_unit_flow_on_unstructured_hexahedra();
}
