#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(optimal_orders_and_balanced_boundary_fluxes)
{
  for (const CellType &type : cell_types())
    for (const unsigned int k : {1, 2})
      {
        const unsigned int d     = type.dimension;
        const Summary      study = solve_all(
          type.settings + sine_problem(d) +
          Settings{"Method/Name=continuous galerkin",
                   formatted("Method/Degree={}", k),
                   formatted("Mesh/Subdivisions={}", (d == 2 ? 16 : 10) / k),
                   "Study/Type=convergence",
                   "Study/Cycles=2"});
        expect_at_least(order(study, "l2"), k + 0.9, "the L2 order");
        expect_at_least(order(study, "flux"), k - 0.1, "the flux order");

        double outflow = 0;
        for (const auto &side : study.cycles.back().boundary_flux)
          outflow += side.second;
        expect_close(outflow,
                     d * M_PI * M_PI * std::pow(2 / M_PI, d),
                     1e-7,
                     "the total outflow");
        expect_at_least(study.cycles.back().mass_balance,
                        1e-8,
                        "the imbalance, which this method leaves,");
      }
}


TEST_CASE(each_side_gets_its_own_flux_at_a_corner)
{
  for (const CellType &type : cell_types())
    {
      const CycleSummary result = solve(
        distorted_mesh(type, 4) + Settings{"Method/Name=continuous galerkin",
                                           "Problem/Exact solution=2*x+y",
                                           "Boundary xmin/Value=2*x+y",
                                           "Boundary ymax/Value=2*x+y"});
      expect_close(
        result.boundary_flux.at("xmin"), 2, 1e-9, "the flux through xmin");
      expect_close(
        result.boundary_flux.at("ymax"), -1, 1e-9, "the flux through ymax");
    }
}


TEST_CASE(units_do_not_matter)
{
  expect_scale_free({"Method/Name=continuous galerkin"});
}
