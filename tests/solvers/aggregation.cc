// Matrices large enough for a level of aggregation above BoomerAMG's.

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;


TEST_CASE(the_steps_do_not_grow_with_the_contrast)
{
  for (const CellType &type : cell_types())
    for (const char *method :
         {"Method/Name=enriched galerkin", "Method/Name=interior penalty"})
      {
        const unsigned int dim = type.dimension, n = dim == 2 ? 160 : 28;
        const Settings     base =
          type.settings + Settings{method,
                                   concat("Mesh/Subdivisions=", n),
                                   "Output/Report=false"};
        for (const Settings &field :
             {inclusions(dim, 1e-6),
              random_problem(dim, n, RandomField::lognormal)})
          {
            const CycleSummary result = solve(base + field);
            expect_at_most(result.iterations, 45, "the iterations");
            expect_balanced(result);
          }
      }
}
