#include "hanging.h"
#include "split_tetrahedra.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * Constants on cells cannot be a linear u, but can be its means.
   */
  double
  potential_error(const CycleSummary &result)
  {
    return result.errors.at(
      result.errors.count("l2_projected") > 0 ? "l2_projected" : "l2");
  }
} // namespace

TEST_CASE(every_method_passes_the_patch_test)
{
  for (const unsigned int dim : {2, 3})
    for (const MethodCase &method : method_cases())
      {
        const std::string name =
          formatted("{}D {}: ", dim, join(method.settings, ", "));
        const HangingResult layers = solve_with_hanging_nodes(
          dim,
          layered_problem() + method.settings + patch_test_settings() +
            Settings{"Mesh/Subdivisions=4"});
        expect_at_most(potential_error(layers), 1e-9, name + "the L2 error");
        expect_at_most(layers.errors.at("flux"), 1e-9, name + "the flux error");
        const HangingResult tilted = solve_with_hanging_nodes(
          dim,
          method.settings + patch_test_settings() +
            Settings{"Mesh/Subdivisions=3",
                     dim == 2 ? "Problem/Coefficient=2;0.5;1" :
                                "Problem/Coefficient=2;0.5;0.2;1;-0.3;3",
                     dim == 2 ? "Problem/Exact solution=x-2*y" :
                                "Problem/Exact solution=x-2*y+3*z"});
        expect_at_most(tilted.errors.at("flux"),
                       1e-8,
                       name + "the flux error of a tilted plane");
      }
}


TEST_CASE(turned_cells_and_other_solvers_pass_it_too)
{
  for (const CellType &type : cell_types())
    if (!type.is_simplex)
      for (const Settings &method : std::vector<Settings>{
             {"Method/Degree=2"},
             {"Solver/Krylov method=direct"},
             {"Method/Assembly=mesh loop"},
             {"Solver/Multigrid=ml"},
             {"Method/Name=interior penalty", "Method/Assembly=mesh loop"},
             {"Method/Name=continuous galerkin", "Method/Degree=2"}})
        expect_at_most(solve_with_hanging_nodes(
                         type.dimension,
                         layered_problem() + distorted_mesh(type, 4) + method +
                           Settings{"Solver/Tolerance=1e-12"})
                         .errors.at("l2"),
                       1e-9,
                       join(method, ", "));
}


TEST_CASE(the_flux_is_in_h_div_and_the_steps_stay_few)
{
  for (const unsigned int dim : {2, 3})
    for (const MethodCase &method : method_cases())
      {
        const std::string name =
          formatted("{}D {}: ", dim, join(method.settings, ", "));
        const Settings      settings = sine_problem(dim) + method.settings;
        const HangingResult result   = solve_with_hanging_nodes(
          dim,
          settings + Settings{dim == 2 ? "Mesh/Subdivisions=32" :
                                           "Mesh/Subdivisions=4"});
        const HangingResult uniform = solve_with_hanging_nodes(
          dim,
          settings +
            Settings{formatted("Mesh/Subdivisions={}",
                               std::round(std::pow(result.n_cells, 1. / dim)))},
          0);
        // ML alone takes up to twice the steps, and solves a small matrix in
        // one.
        if (has_hypre())
          expect_at_most(result.iterations,
                         1.5 * uniform.iterations,
                         name + "the iterations");
        if (!method.balances)
          continue;
        expect_at_most(result.mass_balance, 1e-10, name + "mass_balance");
        expect_at_most(result.normal_jump, 1e-11, name + "the jump of q.n");
        if (result.error_bound)
          {
            expect_at_least(*result.error_bound,
                            result.errors.at("energy"),
                            name + "the bound");
            expect_at_most(*result.error_bound,
                           3 * result.errors.at("energy"),
                           name + "the bound");
          }
      }
}


TEST_CASE(a_floating_problem_keeps_its_kernel_in_check)
{
  for (const MethodCase &method : method_cases())
    {
      const HangingResult result = solve_with_hanging_nodes(
        2,
        method.settings + patch_test_settings() +
          Settings{"Mesh/Subdivisions=4",
                   "Problem/Exact solution=x",
                   "Boundary default/Type=neumann",
                   "Boundary default/Value=(x==0)-(x==1)"});
      const std::string name = join(method.settings, ", ");
      expect_at_most(result.errors.at("flux"), 1e-8, name);
      if (name.find("Degree=0") == std::string::npos)
        expect_at_most(result.errors.at("l2"), 1e-8, name);
    }
}


TEST_CASE(coarse_cells_may_touch_the_boundary_along_an_edge)
{
  expect_unit_flow_on_unstructured_hexahedra();
}
