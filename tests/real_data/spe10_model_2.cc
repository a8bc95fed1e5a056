// The largest of the real fields.

#include "media.h"

using namespace saltus;
using namespace saltus::testing;

TEST_CASE(a_five_spot_in_the_whole_of_spe10_model_2)
{
  Settings settings = {"Dimension=3",
                       "Mesh/Cell type=hypercube",
                       "Mesh/Upper corner=1200,2200,170",
                       "Mesh/Subdivisions=60,220,85",
                       "Problem/Coefficient file=" +
                         data_path("spe10/spe_perm.dat.gz")};
  for (const auto &[position, rate] : {std::pair("610,1105", 5000),
                                       {"10,5", -1250},
                                       {"1190,5", -1250},
                                       {"10,2195", -1250},
                                       {"1190,2195", -1250}})
    settings =
      settings +
      Settings{
        formatted("Well {}/Position={},0;{},170", position, position, position),
        formatted("Well {}/Rate={}", position, rate)};
  const CycleSummary result = solve(settings);
  expect(result.n_cells == 1122000, "all the cells");
  expect_balanced(result);
}
