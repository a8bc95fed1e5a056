#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  Summary
  upscale(const Settings &settings)
  {
    return solve_all(Settings{"Study/Type=effective coefficient"} + settings);
  }

  void
  expect_enclosed(const Summary     &summary,
                  const std::string &axis,
                  const double       exact)
  {
    for (const CycleSummary &cycle : summary.cycles)
      {
        expect_at_most(cycle.effective_coefficient.at(axis).lower,
                       exact,
                       "the lower bound along " + axis);
        expect_at_least(cycle.effective_coefficient.at(axis).upper,
                        exact,
                        "the upper bound along " + axis);
        expect(cycle.bound_caveats.empty(), "a guarantee");
      }
  }

  double
  last_gap(const Summary &summary, const std::string &axis)
  {
    return summary.cycles.back().effective_coefficient.at(axis).gap();
  }

  constexpr const char *board_formula =
    "Problem/Coefficient=if((x-0.5)*(y-0.5)>0,9e-14,1e-14)";
} // namespace


TEST_CASE(layers_give_the_harmonic_and_the_arithmetic_mean)
{
  for (const CellType &type : cell_types())
    for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
      {
        const Summary summary =
          upscale(type.settings +
                  Settings{degree,
                           "Mesh/Subdivisions=4",
                           type.dimension == 2 ? "Mesh/Upper corner=8,3" :
                                                 "Mesh/Upper corner=8,3,0.5",
                           "Problem/Coefficient=if(x<2,1e-6,1)"});
        for (const auto &[axis, k] : summary.cycles[0].effective_coefficient)
          {
            expect_enclosed(summary,
                            axis,
                            axis == "x" ? 1 / (0.25e6 + 0.75) : 0.25e-6 + 0.75);
            expect_at_most(k.gap(), 1e-8, "the gap");
          }
        expect(summary.cycles[0].effective_coefficient.size() == type.dimension,
               "all axes");
      }
}


TEST_CASE(a_checkerboard_gives_the_geometric_mean)
{
  for (const CellType &type : cell_types())
    for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
      {
        const Summary summary = upscale(
          type.settings +
          Settings{degree,
                   board_formula,
                   "Mesh/Subdivisions=2",
                   "Study/Axes=y",
                   type.dimension == 2 ? "Study/Cycles=10" : "Study/Cycles=3"});
        expect_enclosed(summary, "y", 3e-14);
        expect_at_most(last_gap(summary, "y"),
                       (type.dimension == 2 ? 0.03 : 0.7) *
                         summary.cycles[0].effective_coefficient.at("y").gap(),
                       "the last gap");
      }
}


TEST_CASE(the_bounds_hold_at_any_solver_tolerance)
{
  for (const char *cells :
       {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
    for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
      for (const char *tolerance :
           {"Solver/Tolerance=0.5", "Solver/Tolerance=1e-2"})
        {
          expect_enclosed(upscale({cells,
                                   degree,
                                   tolerance,
                                   board_formula,
                                   "Mesh/Subdivisions=24",
                                   "Study/Cycles=3"}),
                          "x",
                          3e-14);
          expect_enclosed(upscale({cells,
                                   degree,
                                   tolerance,
                                   "Problem/Coefficient=if(x<0.5,1,3)",
                                   "Mesh/Subdivisions=24"}),
                          "x",
                          1.5);
        }
}


TEST_CASE(a_composite_gives_obnosovs_value)
{
  const Summary summary = solve_all({}, "prm/examples/composite.prm");
  expect_enclosed(summary, "x", std::sqrt(151. / 53));
  expect(summary.tolerance_met, "the tolerance is met");
  expect_at_most(last_gap(summary, "y"), 1e-5, "the gap");
}


TEST_CASE(meshes_from_files_and_inactive_cells_work)
{
  for (const CellType &type : cell_types())
    {
      const Summary summary =
        upscale(distorted_mesh(type, 4) + Settings{"Material 1/Coefficient=1",
                                                   "Material 2/Coefficient=3",
                                                   "Study/Cycles=2"});
      expect_enclosed(summary, "x", 1.5);
      expect_enclosed(summary, "y", 2);
    }

  // The cross-section is that of the whole box.
  const Summary half = upscale({"Problem/Coefficient=4*(y<0.25)"});
  expect_enclosed(half, "x", 1);
  expect(half.cycles[0].effective_coefficient.at("y").upper == 0,
         "no path, no flow");
  expect(upscale({"Problem/Coefficient=abs(x-0.5)>0.25"})
             .cycles[0]
             .effective_coefficient.at("x")
             .upper == 0,
         "no flow across a wall");
}


TEST_CASE(entries_that_do_not_apply_are_named)
{
  const Summary summary =
    upscale(unit_drop("ymin", "ymax") +
            Settings{"Problem/Source=1", "Method/Name=least squares"});
  expect_warning(summary, {"Boundary", "sources", "Method/Name"});
  expect_enclosed(summary, "x", 1);
  expect_input_error([] { upscale({"Study/Axes=z"}); },
                     {"Study/Axes", "no axis"});
  expect_input_error([] { upscale({"Method/Degree=3"}); },
                     {"Method/Degree", "1 to 2"});
}
