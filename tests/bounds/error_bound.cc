#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  std::vector<Settings>
  bounded_methods()
  {
    return {{"Method/Degree=1"},
            {"Method/Degree=2"},
            {"Method/Name=interior penalty"},
            {"Method/Name=interior penalty",
             "Method/Degree=2",
             "Method/Interior Penalty/Variant=nipg"},
            {"Method/Name=weak galerkin", "Method/Degree=0"},
            {"Method/Name=weak galerkin"}};
  }

  Settings
  small_box(const CellType &type)
  {
    return type.settings + Settings{type.dimension == 2 ?
                                      "Mesh/Subdivisions=12" :
                                      "Mesh/Subdivisions=4"};
  }

  void
  expect_bound(const CycleSummary &result,
               const double        most_times_the_error = 1e300)
  {
    expect_at_least(
      result.error_bound.value_or(-1), result.errors.at("energy"), "the bound");
    expect_at_most(result.error_bound.value_or(-1) / result.errors.at("energy"),
                   most_times_the_error,
                   "the bound over the error");
  }

  void
  expect_caveat(const Settings &settings, const std::string &part)
  {
    expect(join(solve(once + settings).bound_caveats, " ").find(part) !=
             std::string::npos,
           "a caveat with: " + part);
  }
} // namespace


TEST_CASE(smooth_and_layered_errors_are_bounded_within_a_factor_of_three)
{
  for (const CellType &type : cell_types())
    for (const Settings &method : bounded_methods())
      {
        const CycleSummary smooth =
          solve(small_box(type) + method + sine_problem(type.dimension));
        expect_bound(smooth, 3);
        expect(smooth.bound_caveats.empty(), "a guarantee");
        expect_bound(
          solve(small_box(type) + method + jump_problem(type.dimension)), 3);
      }
  for (const char *cells :
       {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
    for (const Settings &method : std::vector<Settings>{
           {"Method/Name=interior penalty", "Method/Degree=3"},
           {"Method/Name=interior penalty", "Method/Degree=4"},
           {"Method/Name=weak galerkin", "Method/Degree=2"}})
      expect_bound(solve(method + sine_problem(2) +
                         Settings{cells, "Mesh/Subdivisions=4"}),
                   3);
}


TEST_CASE(anisotropy_and_distorted_cells_are_covered)
{
  for (const CellType &type : cell_types())
    for (const Settings &method : bounded_methods())
      expect_bound(solve(jump_problem(type.dimension, true) +
                         distorted_mesh(type, type.dimension == 2 ? 6 : 2) +
                         method));
  for (const char *cells :
       {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
    for (const Settings &method : bounded_methods())
      expect_bound(solve(
        method + Settings{cells,
                          "Problem/Coefficient=1e4;1",
                          "Problem/Exact solution=sin(pi*x)*sin(3*y)",
                          "Problem/Source=(1e4*pi^2+9)*sin(pi*x)*sin(3*y)"}));
}


TEST_CASE(kellogg_is_covered_on_every_mesh)
{
  // The graded mesh lets the quadrature see the singularity.
  for (const Settings &contrast :
       {Settings{},
        Settings{"Problem/Constants=contrast=100, g=4/pi*atan(0.1), "
                 "s=if(y>0||(y==0&&x>0),1,-1), t=atan2(s*y,s*x)"}})
    for (const char *cells :
         {"Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"})
      for (const Settings &method : bounded_methods())
        for (const CycleSummary &cycle :
             solve_all(method + contrast + Settings{cells, "Study/Cycles=8"},
                       "prm/examples/kellogg.prm")
               .cycles)
          {
            expect_bound(cycle);
            expect(cycle.bound_caveats.empty(), "a guarantee");
          }
}


TEST_CASE(seeded_random_problems_are_covered_at_any_tolerance)
{
  std::mt19937 generator(11);
  const auto   draw = [&generator](const double low, const double high) {
    return low + (high - low) * static_cast<double>(generator()) / 4294967296.;
  };
  for (unsigned int trial = 0; trial < 96; ++trial)
    {
      // u = sin(a x + b y + c) with a full tensor: a Robin side, a Neumann side
      // and two Dirichlet ones.
      const double kx        = std::pow(10, draw(-2, 2)),
                   ky        = std::pow(10, draw(-2, 2));
      const CellType    type = cell_types()[trial % 4];
      const std::string constants =
        formatted("Problem/Constants=a={}, b={}, kx={}, ky={}, kxy={}, "
                  "beta={}, p=a*x+b*y+{}",
                  draw(-5, 5),
                  draw(-5, 5),
                  kx,
                  ky,
                  draw(-0.9, 0.9) * std::sqrt(kx * ky),
                  kx * std::pow(10, draw(-3, 5)),
                  draw(0, 3));
      expect_bound(solve(
        type.settings + bounded_methods()[trial / 4 % 6] +
        Settings{
          constants,
          formatted("Mesh/Subdivisions={}",
                    std::floor(draw(2, type.dimension == 2 ? 9 : 4))),
          formatted("Mesh/Upper corner={},1{}",
                    draw(0.2, 2),
                    type.dimension == 2 ? "" : ",1"),
          type.dimension == 2 ? "Problem/Coefficient=kx;kxy;ky" :
                                "Problem/Coefficient=kx;kxy;0;ky;0;1",
          "Problem/Exact solution=sin(p)",
          "Problem/Source=(kx*a^2+2*kxy*a*b+ky*b^2)*sin(p)",
          "Boundary xmax/Type=robin",
          "Boundary xmax/Transfer coefficient=beta",
          "Boundary xmax/Value=sin(p)+(kx*a+kxy*b)*cos(p)/beta",
          "Boundary ymin/Type=neumann",
          "Boundary ymin/Value=(kxy*a+ky*b)*cos(p)",
          formatted("Solver/Tolerance={}", std::pow(10, draw(-10, -0.5)))}));
    }
}


TEST_CASE(the_bound_follows_the_units)
{
  for (const Settings &method : bounded_methods())
    {
      const double plain = *solve(method + scaled_problem(2, 1, 1)).error_bound;
      expect_close(*solve(method + scaled_problem(2, 1e4, 1e-16)).error_bound,
                   1e-8 * plain,
                   1e-4,
                   "the scaled bound");
    }
}


TEST_CASE(an_estimate_is_called_one)
{
  expect(solve(unit_drop()).bound_caveats.empty(), "a guarantee");
  expect_caveat(unit_drop() + Settings{"Problem/Coefficient=1+x*y"},
                "K varies");
  expect_caveat(unit_drop("xmin", "ymin"), "Dirichlet values jump");
  expect_caveat({"Boundary default/Value=x>0.3"}, "Dirichlet values jump");
  expect_caveat(
    {"Dimension=3", "Mesh/Subdivisions=3", "Boundary default/Value=exp(x*y)"},
    "polynomials");
  expect_caveat(unit_drop() + Settings{"Problem/Source=1e4*sin(300*x*y)"},
                "quadrature");
  for (const char *method : {"Method/Name=reconstructed",
                             "Method/Name=least squares",
                             "Method/Name=continuous galerkin"})
    expect(solve(unit_drop() + Settings{method}).error_bound.has_value(),
           "a bound from a flux made for it");
}
