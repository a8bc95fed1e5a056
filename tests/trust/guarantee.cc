// A guarantee is true or withdrawn.

#include <saltus/bounds/flow_bounds.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>

#include <deal.II/grid/grid_generator.h>

#include "trust.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  void
  expect_withdrawn(const Settings &settings, const std::string &cause)
  {
    const Summary summary = solve_all(once + settings);
    expect(join(summary.cycles.back().bound_caveats, "; ").find(cause) !=
             std::string::npos,
           "the caveat " + cause);
    expect_warning(summary, {cause});
  }
} // namespace


TEST_CASE(no_layer_of_k_is_too_thin_to_be_found)
{
  for (const CellType &type : cell_types())
    for (const char *K : {"if(abs(x-0.517)<1e-4,1e-10,1)",
                          "if(abs(x-0.517)<1e-11,1e-16,1)",
                          "if(x>0.5&&x<0.5+1e-11,1e-16,1)",
                          "if(x<1e-3,1e-3,1)",
                          "abs(x+0.3*y-0.7)<1e-6?1e-9:1",
                          "if(abs(sqrt(x^2+y^2)-0.6)<1e-6,1e-9,1)",
                          "1+1e6*(floor(y+1e-6-0.3)-floor(y-0.3))",
                          "1+sign(x-0.3)/2-sign(x-0.30001)/2",
                          "if(sin(5*x)>1-1e-12,1e-9,1)"})
      expect_withdrawn(type.settings + unit_drop() +
                         Settings{"Mesh/Subdivisions=4",
                                  formatted("Problem/Coefficient={}", K)},
                       "K jumps");
  expect_withdrawn({"Study/Type=effective coefficient",
                    "Problem/Constants=d=abs(x-0.517)",
                    "Problem/Coefficient=1;if(d<1e-7,1e9,1)"},
                   "K jumps");
  expect_withdrawn(
    unit_drop() +
      Settings{"Problem/Coefficient=1-0.999999*exp(-((x-0.517)/1e-5)^2)"},
    "K changes too fast");
  expect_withdrawn(unit_drop() +
                     Settings{"Problem/Coefficient=y<0.25||abs(y-0.517)<1e-4"},
                   "count as inactive");
}


TEST_CASE(sources_and_boundary_values_are_searched_too)
{
  expect_withdrawn(unit_drop() +
                     Settings{"Problem/Source=1e6*(abs(x-0.517)<1e-6)"},
                   "the source jumps");
  expect_withdrawn(
    unit_drop() +
      Settings{"Problem/Source=1+1e9*exp(-((x-0.5)^2+(y-0.5)^2)/1e-9)"},
    "the source changes too fast");
  expect_withdrawn(unit_drop() +
                     Settings{"Problem/Source=1e5*max(0,1-abs(y-0.517)/1e-5)"},
                   "the source changes too fast");
  expect_withdrawn({"Boundary default/Value=(y<0.5&&x>0.26&&x<0.2601)"},
                   "a Dirichlet value jumps");
  expect_withdrawn(unit_drop() +
                     Settings{"Boundary ymax/Type=neumann",
                              "Boundary ymax/Value=1e6*(abs(x-0.3)<1e-6)"},
                   "a Neumann value jumps");
  expect_withdrawn(
    unit_drop() +
      Settings{"Boundary xmax/Type=robin",
               "Boundary xmax/Transfer coefficient=1+1e9*(abs(y-0.3)<1e-6)"},
    "a transfer coefficient jumps");
  expect(!solve({"Mesh/Subdivisions=4",
                 "Boundary default/Value=(y<0.1&&x>0.25&&x<0.5)"})
            .bound_caveats.empty(),
         "no guarantee for one face whose value differs from both neighbours'");
}


TEST_CASE(a_jump_along_faces_keeps_the_guarantee)
{
  for (const char *K : {"if(x<0.3,1,10)",
                        "if((x-0.5)*(y-0.5)>0,2,1)",
                        "1+(abs(x-0.5)<0.2)",
                        "1+floor(10*x)+floor(5*y)",
                        "if(sin(5*pi*x)*sin(10*pi*y)>0,2,1)",
                        "if(x+y<1,1,3)",
                        "if(max(abs(x-0.5),abs(y-0.5))<=0.1,3,1)",
                        "1+(x==0.55)"})
    {
      const CycleSummary cycle = solve(
        unit_drop() + Settings{"Mesh/Subdivisions=10",
                               "Mesh/Diagonal=falling",
                               formatted("Problem/Coefficient={}", K),
                               "Problem/Source=if(y<0.7,exp(x)*sin(3*y),0)"});
      expect(cycle.bound_caveats.empty() && cycle.sampled.empty(),
             join(cycle.bound_caveats, "; "));
    }
}


TEST_CASE(figures_beyond_double_precision_are_no_guarantee)
{
  for (const char *source : {"1e300", "1e-200"})
    expect(
      !solve({formatted("Problem/Source={}", source), "Boundary xmin/Value=0"})
         .bound_caveats.empty(),
      "a caveat");
}


TEST_CASE(a_function_without_a_formula_is_listed_as_sampled)
{
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::hyper_cube(triangulation, 0, 1, true);
  triangulation.refine_global(3);
  const FlatMesh<2> mesh(triangulation);
  ProblemData<2>    data;
  data.coefficient = [](const Point<2> &x) {
    return (x[0] < 0.5 ? 1 : 0.25) * dealii::unit_symmetric_tensor<2>();
  };
  data.boundaries[0] = {BoundaryType::dirichlet, 1.};
  data.boundaries[1] = {BoundaryType::dirichlet, 0.};
  const Problem<2>  problem(mesh, data);
  const Solution<2> solution = EnrichedGalerkin().solve(Task<2>(problem));

  const ErrorEstimate estimate = error_bound(problem, solution);
  expect(estimate.caveats.empty() &&
           estimate.sampled == std::vector<std::string>{"K"},
         "K is sampled");
  for (const Goal goal : {Goal::energy, Goal::flow})
    {
      const Enclosure bounds =
        boundary_flux_bounds(problem, solution, 1, goal).value_or(Enclosure());
      expect(bounds.lower <= 0.4 && 0.4 <= bounds.upper && bounds.gap() < 1e-4,
             "the flow of two layers");
    }
}
