// Extreme but ordinary data, at the default settings.

#include "trust.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  Settings
  robin_side(const std::string &side, const double transfer)
  {
    return {"Boundary " + side + "/Type=robin",
            formatted("Boundary {}/Transfer coefficient={}", side, transfer)};
  }
} // namespace


TEST_CASE(a_barrier_lets_through_the_flow_of_its_resistance)
{
  for (const std::string &method : all_methods)
    for (const double k : {1e-8, 1e-10, 1e-14})
      for (const char *multigrid : {"auto", "ml"})
        {
          const Summary summary = solve_all(
            unit_drop() +
            Settings{
              "Method/Name=" + method,
              "Mesh/Subdivisions=32",
              formatted("Solver/Multigrid={}", multigrid),
              "Problem/Material=x>0.5&&x<0.53125",
              formatted("Problem/Coefficient=if(x>0.5&&x<0.53125,{},1)", k)});
          const double exact = 32 / (31 + 1 / k);
          expect_enclosed(summary.cycles[0], "xmax", exact, 1e-3);
          if (method == "reconstructed" && !summary.warnings.empty())
            continue;
          expect_close(summary.cycles[0].boundary_flux.at("xmax"),
                       exact,
                       1e-3,
                       "the flow");
          expect_quiet(summary);
        }
}


TEST_CASE(a_small_leak_beside_a_large_flow_is_right)
{
  // The source drains to xmin. In one dimension the leak is the moment of the
  // source about xmin, over the whole resistance.
  for (const std::string &method : all_methods)
    if (method != "reconstructed")
      {
        const Summary summary =
          solve_all({"Method/Name=" + method,
                     "Problem/Material=x>0.5&&x<0.75",
                     "Problem/Coefficient=if(x>0.5&&x<0.75,1e-12,1)",
                     "Problem/Source=x<0.25",
                     "Boundary xmin/Value=0",
                     "Boundary xmax/Value=0"});
        expect_close(summary.cycles[0].boundary_flux.at("xmax"),
                     0.03125 / (0.75 + 0.25e12),
                     1e-3,
                     "the leak");
        expect_quiet(summary);
      }
}


TEST_CASE(a_flow_below_round_off_is_right_or_says_so)
{
  // What passes the barrier leaves by two equal windows, at a level far from
  // the datum.
  for (const std::string &method : all_methods)
    {
      const Summary summary =
        solve_all({"Method/Name=" + method,
                   "Mesh/Cell type=hypercube",
                   "Mesh/Subdivisions=16",
                   "Problem/Material=x>0.25&&x<0.5",
                   "Problem/Coefficient=if(x>0.25&&x<0.5,1e-15,1)",
                   "Boundary xmin/Value=1",
                   "Boundary ymin/Type=robin",
                   "Boundary ymin/Transfer coefficient=1e3*(x>0.75)",
                   "Boundary ymax/Type=robin",
                   "Boundary ymax/Transfer coefficient=1e3*(x>0.75)"});
      if (summary.warnings.empty())
        expect_close(summary.cycles[0].boundary_flux.at("ymax"),
                     2e-15,
                     1e-3,
                     "half of the flow");
      else
        expect_warning(summary, {"double precision"});
    }
}


TEST_CASE(robin_sides_from_no_transfer_to_the_dirichlet_limit)
{
  for (const std::string &method : all_methods)
    for (const auto &[k, transfer] : {std::pair(1e-15, 1.),
                                      {1., 1e3},
                                      {1., 1e10},
                                      {1., 1e30},
                                      {1e-15, 1e300},
                                      {1., 1e-14}})
      for (const bool both : {false, true})
        {
          const Summary summary =
            solve_all(unit_drop() +
                      Settings{"Method/Name=" + method,
                               formatted("Problem/Coefficient={}", k)} +
                      robin_side("xmax", transfer) +
                      (both ? robin_side("xmin", transfer) : Settings()));
          const double exact = 1 / (1 / k + (both ? 2 : 1) / transfer);
          expect_close(summary.cycles[0].boundary_flux.at("xmax"),
                       exact,
                       1e-4,
                       "the flow");
          expect_enclosed(summary.cycles[0], "xmax", exact, 1e-3);
          expect_quiet(summary);
        }
}


TEST_CASE(a_stiff_robin_side_keeps_the_order_in_both_assemblies)
{
  // u = exp(x + y) meets q.n = beta (u - g) at x = 1 for g = u (1 + 1 / beta).
  for (const char *method :
       {"enriched galerkin", "interior penalty", "reconstructed"})
    for (const double beta : {3e2, 1e6})
      {
        const Settings settings =
          robin_side("xmax", beta) +
          Settings{formatted("Method/Name={}", method),
                   "Problem/Exact solution=exp(x+y)",
                   "Problem/Source=-2*exp(x+y)",
                   formatted("Boundary xmax/Value=exp(x+y)*(1+1/{})", beta),
                   "Study/Type=convergence",
                   "Study/Cycles=2"};
        const Summary tuned = solve_all(settings);
        expect_close(order(tuned, "l2"), 2, 0.1, "the order");
        expect_close(solve(settings + Settings{"Method/Assembly=mesh loop"})
                       .errors.at("energy"),
                     tuned.cycles[1].errors.at("energy"),
                     1e-6,
                     "the error under MeshWorker");
      }
}


TEST_CASE(sources_that_nearly_cancel_leave_tight_rock_alone)
{
  for (const std::string &method : all_methods)
    expect_at_most(
      solve(
        {"Method/Name=" + method,
         "Problem/Material=x>0.5",
         "Problem/Coefficient=if(x<0.5,1,1e-10)",
         "Problem/Source=if(x<0.25,1,if(x<0.5,-0.999999,0))",
         "Boundary default/Type=neumann",
         std::string(
           "Problem/Exact "
           "solution=if(x<0.25,-x^2/2,if(x<0.5,(0.5-x)^2/2-0.0625,-0.0625))")})
        .errors.at("l2"),
      0.01,
      "the error of u");
}


TEST_CASE(penalties_hold_on_warped_hexahedra)
{
  for (const char *method : {"enriched galerkin", "interior penalty"})
    for (const char *K : {"1;1;1e3", "1e-4;1;1"})
      for (const char *degree : {"1", "2"})
        expect_close(
          solve(unit_drop() +
                Settings{"Mesh/File=" +
                           project_path("tests/mesh/data/warped_hexahedra.msh"),
                         "Mesh/Cut hexahedra=false",
                         formatted("Method/Name={}", method),
                         formatted("Method/Degree={}", degree),
                         formatted("Problem/Coefficient={}", K)})
            .boundary_flux.at("xmax"),
          std::stod(K),
          1e-5,
          "the flow of a linear u");
}


TEST_CASE(long_thin_domains_solve)
{
  for (const CellType &type : cell_types())
    {
      const Settings strip =
        type.settings +
        (type.dimension == 2 ?
           Settings{"Mesh/Upper corner=30000,1", "Mesh/Subdivisions=32"} :
           Settings{"Mesh/Upper corner=30000,1,1", "Mesh/Subdivisions=16,3,3"});
      for (const std::string &method : all_methods)
        if (method != "reconstructed")
          expect_close(
            solve(strip + unit_drop() + Settings{"Method/Name=" + method})
              .boundary_flux.at("xmax"),
            1 / 30000.,
            1e-4,
            "the flow");
      const Enclosure k =
        solve(strip + Settings{"Study/Type=effective coefficient"})
          .effective_coefficient.at("x");
      expect(k.lower <= 1 && 1 <= k.upper && k.gap() < 1e-3,
             "the effective coefficient");
    }
}


TEST_CASE(no_message_advises_what_is_set)
{
  try
    {
      solve(unit_drop() +
            Settings{"Method/Enriched Galerkin/Penalty factor=0.01"});
      expect(false, "an indefinite matrix");
    }
  catch (const SolverError &error)
    {
      expect(std::string(error.what()).find("robust") == std::string::npos,
             error.what());
    }

  const Summary summary =
    solve_all(checkerboard(1e4, 8) + Settings{"Method/Name=weak galerkin",
                                              "Study/Type=adaptive",
                                              "Study/Goal=flow",
                                              "Study/Cycles=2",
                                              "Study/Tolerance=0.01"});
  expect_warning(summary, {"may be off", "Study/Cycles = 40"});
  for (const char *setting :
       {"Type = adaptive", "Goal = flow", "weak galerkin", "Tolerance = 0.02"})
    expect(join(summary.warnings, " ").find(setting) == std::string::npos,
           formatted("no advice of {}", setting));
}


TEST_CASE(refinement_stops_at_its_deepest_level)
{
  const Summary summary =
    solve_all(checkerboard(100, 2) + Settings{"Mesh/Cell type=hypercube",
                                              "Study/Type=adaptive",
                                              "Study/Cycles=40",
                                              "Study/Tolerance=0.05"});
  expect_warning(summary, {"deepest level"});
  expect_at_most(summary.cycles.back().n_cells, 50000, "the cells");
}
