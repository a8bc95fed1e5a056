#pragma once

// What the tests of a flow's trustworthiness share.

#include "testing.h"

namespace saltus::testing
{
  /**
   * The first three balance their cells by themselves.
   */
  inline const std::vector<std::string> all_methods = {"enriched galerkin",
                                                       "interior penalty",
                                                       "weak galerkin",
                                                       "reconstructed",
                                                       "least squares",
                                                       "continuous galerkin"};

  inline void
  expect_quiet(const Summary &summary)
  {
    expect(summary.warnings.empty(),
           "no warning, but: " + join(summary.warnings, " "));
  }

  /**
   * The guaranteed bounds of the flow through @p name hold @p exact, and are at
   * most @p gap apart.
   */
  inline void
  expect_enclosed(const CycleSummary &cycle,
                  const std::string  &name,
                  const double        exact,
                  const double        gap)
  {
    const Enclosure bounds = cycle.boundary_flux_bounds.at(name);
    expect(cycle.bound_caveats.empty(),
           "a guarantee, but: " + join(cycle.bound_caveats, "; "));
    expect(bounds.lower <= exact && exact <= bounds.upper,
           formatted("{}: {} in {} to {}",
                     name,
                     exact_text(exact),
                     exact_text(bounds.lower),
                     exact_text(bounds.upper)));
    expect_at_most(bounds.gap(), gap, "the gap at " + name);
  }

  /**
   * Two by two blocks, which conduct as sqrt(@p k) (Keller).
   */
  inline Settings
  checkerboard(const double k, const unsigned int n)
  {
    return unit_drop() +
           Settings{
             formatted("Mesh/Subdivisions={}", n),
             formatted("Problem/Coefficient=if((x-0.5)*(y-0.5)>0,{},1)", k)};
  }
} // namespace saltus::testing
