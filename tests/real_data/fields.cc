// SPE10 and SPE11, against an independent computation.

#include "media.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  struct Formation
  {
    Settings    settings;
    std::string outlet;

    /**
     * k = flux * length / cross-section.
     */
    double shape_factor;
    double lower, upper;

    double
    permeability(const Settings    &method,
                 const unsigned int most_iterations) const
    {
      const CycleSummary result = solve(once + settings + method);
      expect_at_most(result.iterations, most_iterations, "the iterations");
      if (join(method, "").find("continuous") == std::string::npos)
        expect_balanced(result);
      return result.boundary_flux.at(outlet) * shape_factor;
    }

    void
    expect_approach(const Settings    &method,
                    const unsigned int most_iterations) const
    {
      const auto distance = [&](const char *refinements) {
        const double k =
          permeability(method + Settings{refinements}, most_iterations);
        return std::max({lower - k, k - upper, 0.});
      };
      expect_at_most(distance("Mesh/Refinements=2"),
                     0.6 * distance("Mesh/Refinements=0"),
                     "the distance from the bounds");
    }
  };

  Formation
  model_1()
  {
    return {unit_drop() + spe10_model_1(), "xmax", 50, 129.432, 129.435};
  }

  Formation
  layer_85()
  {
    return {unit_drop("ymin", "ymax") + spe10_layer("85"),
            "ymax",
            2200. / 1200,
            109.10,
            109.55};
  }

  std::vector<Formation>
  media_to_refine()
  {
    if (full_tests())
      return {model_1(), layer_85()};
    return {model_1()};
  }
} // namespace


TEST_CASE(enriched_galerkin_on_spe10)
{
  for (const char *multigrid : {"Solver/Multigrid=auto", "Solver/Multigrid=ml"})
    {
      expect_close(
        model_1().permeability({multigrid}, 40), 131.764, 2e-5, "k of model 1");
      expect_close(layer_85().permeability({multigrid}, 40),
                   119.089,
                   2e-5,
                   "k of layer 85");
    }
  expect_close(
    model_1().permeability({"Method/Enriched Galerkin/Alpha=0"}, 1000),
    131.270,
    2e-5,
    "k of model 1");
  expect_close(
    layer_85().permeability({"Method/Enriched Galerkin/Alpha=0"}, 1000),
    117.456,
    2e-5,
    "k of layer 85");
}


TEST_CASE(interior_penalty_approaches_the_bounds_on_spe10)
{
  for (const Formation &field : media_to_refine())
    for (const char *cells :
         {"Mesh/Cell type=hypercube", "Mesh/Cell type=simplex"})
      field.expect_approach({"Method/Name=interior penalty", cells}, 40);
}


TEST_CASE(weak_galerkin_approaches_the_bounds_on_spe10)
{
  for (const Formation &field : media_to_refine())
    for (const char *degree : {"Method/Degree=0", "Method/Degree=1"})
      field.expect_approach({"Method/Name=weak galerkin", degree}, 100);
}


TEST_CASE(the_reconstructed_method_on_layer_85)
{
  // The two-point and the Q1 value on this grid enclose the exact one.
  const double k = layer_85().permeability({"Method/Name=reconstructed"}, 60);
  expect_at_least(k, 96.8244442, "k");
  expect_at_most(k, 119.098468, "k");
}


TEST_CASE(continuous_galerkin_on_spe10)
{
  expect_close(model_1().permeability({"Method/Name=continuous galerkin"}, 60),
               131.768021,
               2e-6,
               "k of model 1");
  expect_close(layer_85().permeability({"Method/Name=continuous galerkin"}, 60),
               119.098468,
               2e-6,
               "k of layer 85");
}


TEST_CASE(spe11_with_an_impermeable_facies)
{
  const Formation field{unit_drop("Left_Boundary", "Right_Boundary") + spe11(),
                        "Right_Boundary",
                        7,
                        4.144e-13,
                        4.29e-13};
  const double    k = field.permeability({}, 40);
  expect_at_least(k, field.lower, "k");
  expect_at_most(k, field.upper, "k");
  expect_close(field.permeability({"Method/Name=continuous galerkin"}, 40),
               4.2842658e-13,
               1e-6,
               "k of P1");
}


TEST_CASE(real_meshes_reproduce_a_linear_solution_and_their_measure)
{
  for (const auto &[name, measure] : {std::pair("square", 1.),
                                      {"box", 1},
                                      {"annulus", 0.735267103881},
                                      {"mixedtriquad", 0.386444076504},
                                      {"internal", 1},
                                      {"oriented_squares", 1},
                                      {"tagged_gmsh4", 0.55},
                                      {"cylinder_stokes", 48.4504709374},
                                      {"quadratic_tri", 0.775665717076},
                                      {"quadratic_quad", 0.782958232303}})
    for (const char *degree : {"Method/Degree=1", "Method/Degree=2"})
      {
        // u_h = x leaves the energy error sqrt(measure) against u = 0.
        const Settings base = {"Mesh/File=" +
                                 data_path(formatted("meshes/{}.msh", name)),
                               degree,
                               "Boundary default/Value=x",
                               "Solver/Tolerance=1e-12"};
        expect_at_most(
          solve(base + Settings{"Problem/Exact solution=x"}).errors.at("flux"),
          1e-8,
          "the flux error");
        expect_close(solve(base + Settings{"Problem/Exact solution=0"})
                       .errors.at("energy"),
                     std::sqrt(measure),
                     1e-9,
                     "the energy");
      }
}
