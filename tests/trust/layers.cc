// At the default settings, no flow is wrong without a warning, and no
// guaranteed interval misses the exact flow.

#include "layers.h"

#include <cstdlib>

using namespace saltus;
using namespace saltus::testing;

namespace
{
  void
  check_layers(const unsigned int seed)
  {
    const LayeredMedium medium(seed);
    const std::string   name = formatted("seed {}", seed);
    Summary             summary;
    try
      {
        summary = solve_all(medium.settings);
      }
    catch (const SolverError &error)
      {
        const std::string message = error.what();
        return expect(!medium.mesh_follows &&
                        message.find("K jumps within cells") !=
                          std::string::npos,
                      name + ": " + message);
      }
    const CycleSummary &cycle = summary.cycles.back();

    for (const auto &[side, exact] :
         {std::pair(medium.axis + "max", medium.flow),
          {medium.axis + "min", -medium.flow}})
      {
        const double flow = cycle.boundary_flux.at(side);
        if (summary.warnings.empty() ||
            (medium.mesh_follows && medium.method < 3))
          expect_close(flow, exact, 1e-3, name + ": the flow");
        const Enclosure bounds = cycle.boundary_flux_bounds.at(side);
        if (cycle.bound_caveats.empty())
          expect(bounds.lower <= exact && exact <= bounds.upper,
                 formatted("{}: {} is not in {} to {}",
                           name,
                           exact_text(exact),
                           exact_text(bounds.lower),
                           exact_text(bounds.upper)));
      }
    expect(cycle.bound_caveats.empty() || !medium.mesh_follows,
           name + ": " + join(cycle.bound_caveats, "; "));
    if (medium.mesh_follows && medium.method < 3)
      expect(summary.warnings.empty(),
             name + ": " + join(summary.warnings, " "));
  }
} // namespace


TEST_CASE(random_layers_are_right_or_warned_of)
{
  const char        *first = std::getenv("SALTUS_FIRST_SEED");
  const unsigned int start = first == nullptr ? 0 : std::stoi(first);
  for (unsigned int seed = start; seed < start + (full_tests() ? 2000 : 180);
       ++seed)
    check_layers(seed);
}
