#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(broken_linear_solutions_are_exact)
{
  for (const CellType &type : cell_types())
    for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
      for (const char *trial : {"Method/Least Squares/Trial space=projection",
                                "Method/Least Squares/Trial space=none"})
        {
          const CycleSummary result =
            solve(layered_problem() + type.settings +
                  Settings{"Method/Name=least squares",
                           "Mesh/Subdivisions=4",
                           degree,
                           trial,
                           "Solver/Tolerance=1e-12"});
          expect_close(
            result.boundary_flux.at("xmax"), 1 / 500.5, 1e-8, "the outflow");
          expect_at_most(result.errors.at("l2"), 1e-9, "the L2 error");
          expect_at_most(result.errors.at("flux"), 1e-9, "the flux error");
        }
}


TEST_CASE(the_flux_converges_faster_than_the_gradient_with_a_full_tensor)
{
  for (const CellType &type : cell_types())
    {
      const Summary study =
        solve_all(type.settings + jump_problem(type.dimension, true) +
                  Settings{"Method/Name=least squares",
                           type.dimension == 2 ? "Mesh/Subdivisions=16" :
                                                 "Mesh/Subdivisions=8",
                           "Solver/Tolerance=1e-11",
                           "Study/Type=convergence",
                           "Study/Cycles=2"});
      expect_at_least(order(study, "flux"), 1.35, "the flux order");
      expect_at_least(order(study, "l2"), 1.8, "the L2 order");
      expect(study.warnings.empty(), "no warning");
    }
}


TEST_CASE(few_iterations_at_any_jump)
{
  for (const CellType &type : cell_types())
    for (const unsigned int k : {1, 2})
      for (const double eps : {1e-6, 1e6})
        {
          const Settings    field = inclusions(type.dimension, eps);
          const std::string size  = formatted(
            "Mesh/Subdivisions={}", (type.dimension == 2 ? 64 : 16) / k);
          expect_at_most(
            solve(type.settings + field +
                  Settings{"Method/Name=least squares",
                           formatted("Method/Degree={}", k),
                           "Problem/Material=1==" + split(field.back(), '=')[1],
                           size})
              .iterations,
            30,
            "the iterations");
        }
}


TEST_CASE(boundary_fluxes_balance_the_sources)
{
  for (const CellType &type : cell_types())
    for (const char *inlet :
         {"Boundary xmin/Type=dirichlet", "Boundary xmin/Type=neumann"})
      {
        double outflow = 0;
        for (const auto &side :
             solve(type.settings + scaled_problem(type.dimension, 1, 1) +
                   Settings{"Method/Name=least squares",
                            "Mesh/Subdivisions=8",
                            inlet,
                            "Solver/Tolerance=1e-11"})
               .boundary_flux)
          outflow += side.second;
        expect_close(outflow, 0.5, 1e-8, "the total outflow");
      }
}


TEST_CASE(robin_and_pure_neumann_conditions)
{
  const Settings base = {"Method/Name=least squares",
                         "Problem/Exact solution=x",
                         "Boundary default/Type=neumann",
                         "Boundary default/Value=(x==0)-(x==1)"};
  expect_at_most(solve(base).errors.at("l2"), 1e-7, "the L2 error");
  expect_at_most(solve(base + Settings{"Boundary xmax/Type=robin",
                                       "Boundary xmax/Value=1.5",
                                       "Boundary xmax/Transfer coefficient=2"})
                   .errors.at("l2"),
                 1e-7,
                 "the L2 error");
}


TEST_CASE(a_jump_inside_a_material_gets_a_warning)
{
  expect_warning(
    solve_all(layered_problem() +
              Settings{"Method/Name=least squares", "Problem/Material="}),
    {"16 faces", "Problem/Material", "Trial space = none"});
}


TEST_CASE(units_do_not_matter)
{
  expect_scale_free({"Method/Name=least squares"});
}
