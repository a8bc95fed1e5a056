// Bounds on the flow through each boundary, and the warnings that follow.

#include "trust.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(one_solve_bounds_the_flow_between_two_values)
{
  for (const std::string &method : all_methods)
    {
      const Summary rough =
        solve_all(checkerboard(1e4, 32) + Settings{"Method/Name=" + method});
      expect_enclosed(rough.cycles[0], "xmax", 100, 1e3);
      expect_enclosed(rough.cycles[0], "xmin", -100, 1e3);
      expect_warning(rough,
                     {"\"xmax\"",
                      "may be off",
                      "Leave Method and Study/Tolerance to saltus"});

      const Summary mild = solve_all(
        checkerboard(2, 32) + Settings{"Method/Name=" + method,
                                       "Problem/Material=(x-0.5)*(y-0.5)>0"});
      expect_enclosed(mild.cycles[0], "xmax", std::sqrt(2), 0.01);
      expect_quiet(mild);
    }
}


TEST_CASE(the_only_outlet_and_neumann_sides_need_no_solve)
{
  const CycleSummary cycle = solve({"Problem/Source=exp(x)",
                                    "Boundary xmin/Value=y",
                                    "Boundary ymax/Type=neumann",
                                    "Boundary ymax/Value=sin(x)"});
  expect_enclosed(cycle, "ymax", 1 - std::cos(1), 1e-6);
  expect_enclosed(cycle, "xmin", M_E - 2 + std::cos(1), 1e-6);
}


TEST_CASE(a_dual_problem_bounds_each_flow)
{
  // With K = diag(2, 1), u = exp(x) cos(y) + x^2 y. No dual solution is a
  // polynomial, since K has a Robin side beside each Dirichlet one.
  const Settings problem = {"Study/Goal=flow",
                            "Problem/Coefficient=2;1",
                            "Problem/Constants=u=exp(x)*cos(y)+x^2*y",
                            "Problem/Source=-exp(x)*cos(y)-4*y",
                            "Boundary xmin/Value=u",
                            "Boundary xmax/Value=u",
                            "Boundary ymin/Type=neumann",
                            "Boundary ymin/Value=x^2",
                            "Boundary ymax/Type=robin",
                            "Boundary ymax/Transfer coefficient=3",
                            "Boundary ymax/Value=u+(x^2-exp(x)*sin(y))/3"};
  for (const std::string &method : all_methods)
    for (const char *cells : {"simplex", "hypercube"})
      for (const auto &[n, gap] : {std::pair(2, 0.5), {12, 2e-3}})
        {
          const CycleSummary cycle =
            solve(problem + Settings{"Method/Name=" + method,
                                     formatted("Mesh/Cell type={}", cells),
                                     formatted("Mesh/Subdivisions={}", n)});
          expect_enclosed(cycle, "xmin", 2 * std::sin(1), gap);
          expect_enclosed(cycle, "xmax", -2 * M_E * std::sin(1) - 2, gap);
          expect_enclosed(cycle, "ymax", (M_E - 1) * std::sin(1) - 1. / 3, gap);
          expect_enclosed(cycle, "ymin", 1. / 3, gap);
        }
}


TEST_CASE(dual_bounds_hold_in_3d_and_count_wells)
{
  // The dual solution is x, so each source leaves through xmax in proportion to
  // its x.
  for (const char *cells : {"simplex", "hypercube"})
    expect_enclosed(solve(once + unit_drop() +
                          Settings{"Study/Goal=flow",
                                   "Dimension=3",
                                   formatted("Mesh/Cell type={}", cells),
                                   "Mesh/Subdivisions=4",
                                   "Problem/Source=x*y",
                                   "Well a/Position=0.25,0.5,0.5",
                                   "Well a/Rate=2",
                                   "Solver/Multigrid=ml"}),
                    "xmax",
                    1 + 1. / 6 + 0.5,
                    1e-4);
}


TEST_CASE(dirichlet_sides_that_touch_have_no_bounds)
{
  const Summary summary = solve_all(
    once + Settings{"Study/Goal=flow", "Problem/Exact solution=exp(x)*sin(y)"});
  expect(summary.cycles[0].boundary_flux_bounds.empty(), "no entry");
  expect_warning(summary, {"cannot be bounded", "touch"});
  expect(solve({"Boundary xmin/Value=1", "Boundary ymin/Value=0"})
             .boundary_flux_bounds.count("xmin") == 0,
         "no bounds on an infinite flow");
}


TEST_CASE(a_flow_without_bounds_is_judged_by_the_energy)
{
  const Settings source = once + Settings{"Problem/Source=1"};
  expect_warning(
    solve_all(checkerboard(1e4, 16) + source),
    {"has no bounds", "Leave Method and Study/Tolerance to saltus"});
  expect_quiet(solve_all(checkerboard(1, 16) + source));
}


TEST_CASE(an_adaptive_study_meets_its_tolerance_on_the_flows)
{
  const Settings adaptive = {"Study/Type=adaptive",
                             "Study/Goal=flow",
                             "Study/Cycles=40",
                             "Study/Tolerance=0.005"};
  for (const std::string &method : all_methods)
    {
      const Summary summary =
        solve_all(checkerboard(9, 4) + adaptive +
                  Settings{"Method/Name=" + method,
                           "Problem/Material=(x-0.5)*(y-0.5)>0"});
      expect(summary.tolerance_met, "the tolerance");
      expect_enclosed(summary.cycles.back(), "xmax", 3, 0.005);
      const bool has_indicator =
        std::find(all_methods.begin() + 3, all_methods.end(), method) !=
        all_methods.end();
      expect(summary.cycles.back().error_bound &&
               summary.cycles.back().error_indicator.has_value() ==
                 has_indicator,
             "the bound and the indicator");
    }

  // A half turn maps the medium to itself, so each side takes half of a uniform
  // source.
  const Summary summary =
    solve_all(checkerboard(9, 4) + adaptive +
              Settings{"Problem/Source=4", "Mesh/Cell type=hypercube"});
  expect(summary.tolerance_met && summary.cycles.size() > 2,
         "the tolerance, after refinement");
  expect_enclosed(summary.cycles.back(), "xmax", 3 + 2, 0.005);
  expect_enclosed(summary.cycles.back(), "xmin", -3 + 2, 0.005);
}


TEST_CASE(every_method_has_an_energy_bound)
{
  for (const std::string &method : all_methods)
    for (const CellType &type : cell_types())
      for (const char *degree : {"1", "2"})
        {
          const CycleSummary cycle = solve(
            type.settings + Settings{"Method/Name=" + method,
                                     formatted("Method/Degree={}", degree),
                                     "Mesh/Subdivisions=4",
                                     "Problem/Exact solution=x*(1-x)*y*(1-y)",
                                     "Problem/Source=2*(x*(1-x)+y*(1-y))"});
          expect_at_least(cycle.error_bound.value_or(-1),
                          cycle.errors.at("energy"),
                          "the bound");
        }
}


TEST_CASE(the_roof_of_iso_10211)
{
  // The standard allows 0.1 W/m.
  const Summary   summary = solve_all({}, "prm/examples/roof.prm");
  const Enclosure flow = summary.cycles.back().boundary_flux_bounds.at("top");
  expect(summary.tolerance_met && flow.gap() <= 1e-3, "known to 0.1 %");
  expect(9.4 < flow.lower && flow.upper < 9.6, "the standard's 9.5 W/m");
  expect_quiet(summary);
  expect_quiet(solve_all({"Study/Type=solve",
                          "Study/Cycles=1",
                          "Study/Tolerance=0",
                          "Study/Goal=energy"},
                         "prm/examples/roof.prm"));
}
