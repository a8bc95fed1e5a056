// Real Eclipse decks, against an independent computation with Q1 elements.

#include "media.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(effective_permeabilities_of_real_decks)
{
  struct Row
  {
    std::string           file;
    std::array<double, 3> size, k, two_point;
  };
  for (const Row &row : {Row{data_path("grdecl/SPE5.BASE"),
                             {3500, 3500, 100},
                             {215, 215, 100. / 3},
                             {215, 215, 100. / 3}},
                         {data_path("grdecl/SPE1CASE2_ACTNUM.DATA"),
                          {10000, 10000, 100},
                          {186.366904, 186.730445, 108.235682},
                          {171.310641, 170.268785, 89.9145002}},
                         {flat_spe9(),
                          {7200, 7500, 359},
                          {72.9583261, 27.7248081, 0.229187599},
                          {64.2619381, 19.3759973, 0.152000053}},
                         {data_path("grdecl/27cellsAniso.grdecl"),
                          {1, 1, 1},
                          {1.28445e6, 0, 0},
                          {6775.79, 0, 0}},
                         {data_path("spe10/SPE10_MODEL1.DATA"),
                          {2500, 25, 50},
                          {131.768021, 0, 3.21326732},
                          {119.645626, 0, 2.85000822}}})
    for (unsigned int d = 0; d < 3; ++d)
      if (const std::string axis(1, "xyz"[d]); row.k[d] > 0)
        {
          const Settings drop = unit_drop(axis + "min", axis + "max") +
                                Settings{"Mesh/File=" + row.file};
          const double factor = row.size[d] * row.size[d] /
                                (row.size[0] * row.size[1] * row.size[2]);
          expect_close(
            factor * solve(drop + Settings{"Method/Name=continuous galerkin"})
                       .boundary_flux.at(axis + "max"),
            row.k[d],
            5e-6,
            "k");
          const CycleSummary enriched = solve(once + drop);
          // The two-point and the Q1 value enclose the exact one.
          const double k = factor * enriched.boundary_flux.at(axis + "max");
          expect_at_least(
            k, (1 - 1e-6) * row.two_point[d], "k of enriched Galerkin");
          expect_at_most(k, (1 + 1e-6) * row.k[d], "k of enriched Galerkin");
          expect_balanced(enriched);
        }
}
