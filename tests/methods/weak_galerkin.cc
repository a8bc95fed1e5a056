#include <saltus/solvers/multigrid.h>

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  Settings
  weak_galerkin(const unsigned int degree)
  {
    return {"Method/Name=weak galerkin", formatted("Method/Degree={}", degree)};
  }

  /**
   * The quick tier has no degree 2 on the larger meshes of three dimensions.
   */
  unsigned int
  highest_degree(const CellType &type)
  {
    return type.dimension == 2 || full_tests() ? 2 : 1;
  }
} // namespace


TEST_CASE(optimal_orders_across_a_jump_on_regular_and_distorted_cells)
{
  for (const CellType &type : cell_types())
    for (unsigned int k = 0; k <= highest_degree(type); ++k)
      for (const bool distorted : {false, true})
        {
          if (distorted && type.dimension == 3 && !type.is_simplex)
            continue;
          const unsigned int n = type.dimension == 2 ? 16 : 4;
          Summary            study;
          for (const unsigned int subdivisions : {n, 2 * n})
            study.cycles.push_back(solve(
              weak_galerkin(k) + jump_problem(type.dimension, true) +
              Settings{"Solver/Tolerance=1e-12"} +
              (distorted ?
                 distorted_mesh(type, subdivisions) :
                 type.settings +
                   Settings{formatted("Mesh/Subdivisions={}", subdivisions)})));
          expect_at_least(order(study, "l2"), k + 0.85, "the L2 order");
          expect_at_least(order(study, "flux"), k + 0.8, "the flux order");
          expect_balanced(study.cycles.back());
        }
}


TEST_CASE(warped_hexahedra_get_a_warning)
{
  expect_warning(solve_all(weak_galerkin(0) + unit_drop() +
                           distorted_mesh(cell_types()[3], 2)),
                 {"not parallelepipeds", "interior penalty"});
}


TEST_CASE(the_penalty_is_a_contact_resistance)
{
  // Between N squares in a row lie N - 1 faces with sigma = N^beta0.
  const Settings row =
    unit_drop() + Settings{"Mesh/Cell type=hypercube",
                           "Mesh/Subdivisions=4",
                           "Solver/Tolerance=1e-12",
                           "Method/Weak Galerkin/Penalty exponent=2"};
  for (unsigned int k = 0; k <= 2; ++k)
    {
      expect_close(solve(weak_galerkin(k) + row).boundary_flux.at("xmax"),
                   1 / (1 + 3. / 16),
                   1e-10,
                   "the outflow");
      expect_close(solve(weak_galerkin(k) + row +
                         Settings{"Boundary xmax/Type=robin",
                                  "Boundary xmax/Transfer coefficient=2"})
                     .boundary_flux.at("xmax"),
                   1 / (1.5 + 3. / 16),
                   1e-10,
                   "the Robin outflow");
    }
}


TEST_CASE(the_solvers_of_the_paper_agree_with_the_default)
{
  for (const CellType &type : cell_types())
    for (unsigned int k = 0; k <= 2; ++k)
      {
        const Settings base =
          weak_galerkin(k) + scaled_problem(type.dimension, 1, 1) +
          distorted_mesh(type, 2) +
          Settings{"Problem/Coefficient=1+x*y",
                   "Method/Weak Galerkin/Penalty exponent=2",
                   "Solver/Tolerance=1e-11",
                   "Solver/Maximum iterations=20000"};
        const double flux = solve(base).boundary_flux.at("xmax");
        for (const auto &[krylov, preconditioner] :
             {std::pair("cg", "incomplete cholesky"),
              {"gmres", "incomplete cholesky"},
              {"bicgstab", "none"},
              {"cg", "block diagonal"},
              {"direct", "auto"}})
          expect_close(
            solve(base + Settings{formatted("Solver/Krylov method={}", krylov),
                                  formatted("Solver/Preconditioner={}",
                                            preconditioner)})
              .boundary_flux.at("xmax"),
            flux,
            1e-7,
            "the outflow");
      }
}


TEST_CASE(the_default_solver_takes_few_iterations_on_rough_fields)
{
  for (const CellType &type : cell_types())
    for (unsigned int k = 0; k <= highest_degree(type); ++k)
      {
        const unsigned int dim   = type.dimension;
        const auto         check = [&](const Settings &field) {
          const CycleSummary result =
            solve(weak_galerkin(k) + type.settings + field);
          // ML may take three times the iterations of hypre.
          expect_at_most(
            result.iterations, has_hypre() ? 25 : 75, "the iterations");
          expect_balanced(result);
        };
        check(random_problem(dim, 4, RandomField::checkerboard) +
              Settings{dim == 2 ? "Mesh/Refinements=4" : "Mesh/Refinements=1"});
        check(random_problem(dim, dim == 2 ? 64 : 8, RandomField::six_decades));
      }
}


TEST_CASE(pure_neumann_problems_converge)
{
  const Summary study =
    solve_all(weak_galerkin(1) + Settings{"Boundary default/Type=neumann",
                                          "Problem/Exact solution=cos(pi*x)",
                                          "Problem/Source=pi^2*cos(pi*x)",
                                          "Study/Type=convergence",
                                          "Study/Cycles=2"});
  expect_at_least(order(study, "l2"), 1.95, "the L2 order");
  expect_balanced(study.cycles.back());
}


TEST_CASE(units_do_not_matter)
{
  expect_scale_free(weak_galerkin(0));
  expect_scale_free(weak_galerkin(1));
}
