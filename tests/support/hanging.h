#pragma once

// Runs a method on quadrilaterals or hexahedra with hanging nodes.

#include <saltus/bounds/error_estimate.h>
#include <saltus/flux/balance.h>
#include <saltus/postprocess/error_norms.h>

#include "base/parameter_file.h"
#include "driver/mesh_source.h"
#include "driver/problem_data.h"
#include "problems.h"

namespace saltus::testing
{
  struct HangingResult : CycleSummary
  {
    /**
     * The largest jump of q_h . n at a hanging face between owned cells, over
     * the largest value there.
     */
    double normal_jump = 0;
  };

  template <int dim>
  double
  largest_normal_jump(const FlatMesh<dim> &mesh, const VectorField<dim> &flux)
  {
    const FaceRule<dim>             rule(mesh, 3);
    std::vector<VectorSampler<dim>> samplers;
    for (const std::vector<Point<dim>> &points : rule.points)
      samplers.push_back(flux({points, points}));
    FaceValues<dim> on_face;
    double          jump = 0, size = 1e-300;
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const Face &face = mesh.face(f);
          mesh.hangs(face) &&
          std::max(face.cells[0], face.cells[1]) < mesh.n_owned_cells())
        {
          on_face.reinit(rule, face);
          std::array<std::vector<Tensor<1, dim>>, 2> sides;
          for (unsigned int side = 0; side < 2; ++side)
            {
              const std::vector<Point<dim>> &points =
                rule.points[face.embeddings[side]];
              CellValues<dim> in_cell(mesh, {points, points});
              in_cell.reinit(face.cells[side]);
              samplers[face.embeddings[side]](in_cell, sides[side]);
            }
          for (unsigned int q = 0; q < on_face.size(); ++q)
            {
              jump = std::max(
                jump,
                std::abs((sides[0][q] - sides[1][q]) * on_face.normal(q)));
              size = std::max(size, sides[0][q].norm());
            }
        }
    return jump / size;
  }

  /**
   * Refines @p n_steps times where a rough function of the position is large.
   */
  template <int dim>
  HangingResult
  solve_with_hanging_nodes(const Settings &settings, const unsigned int n_steps)
  {
    Input    input;
    Warnings warnings;
    for (const std::string &assignment :
         Settings{formatted("Dimension={}", dim),
                  "Mesh/Cell type=hypercube",
                  "Study/Type=adaptive"} +
           settings)
      apply_override(assignment, "hanging.prm", input.parameters);
    MeshData box =
      MeshSource(input, false, warnings, MPI_COMM_WORLD).take_mesh(0);
    ProblemData<dim> data = problem_data<dim>(input.problem, box);
    Domain<dim>      domain(
      std::move(box), data, MPI_COMM_WORLD, input.mesh.options);
    for (unsigned int step = 0; step < n_steps; ++step)
      {
        const FlatMesh<dim> &mesh = domain.mesh();
        std::vector<double>  errors(mesh.n_owned_cells());
        for (unsigned int cell = 0; cell < errors.size(); ++cell)
          {
            const Point<dim> x = mesh.geometry(cell).point(
              CellGeometry<dim>::reference_centre(hypercube));
            errors[cell] =
              std::exp(3 * std::sin(23 * x[0] + 9 * std::sin(17 * x[1]) +
                                    13 * x[dim - 1] + step));
          }
        domain = domain.refined(errors, 0.5).value();
      }

    const FlatMesh<dim> &mesh = domain.mesh();
    expect(mesh.has_hanging_faces() == (n_steps > 0), "hanging faces");

    data.subtract_datum = true;
    const Problem<dim> problem(mesh, domain.fit(data));
    Task<dim>          task(problem);
    task.discretization          = input.methods.discretization;
    task.solver                  = input.solver;
    const Solution<dim> solution = input.methods.solve(task);

    HangingResult result;
    static_cast<SolveStatistics &>(result) = solution.statistics;
    result.n_cells                         = mesh.cell_partitioner()->size();
    result.mass_balance =
      Balance(mesh, solution.face_fluxes, solution.cell_sources).relative();
    if (data.exact_solution)
      result.errors = error_norms(problem, solution);
    if (solution.conservative_flux)
      result.error_bound = error_bound(problem, solution).value;
    result.normal_jump = largest_normal_jump(mesh, solution.flux);
    return result;
  }

  inline HangingResult
  solve_with_hanging_nodes(const unsigned int dim,
                           const Settings    &settings,
                           const unsigned int n_steps = 2)
  {
    return dim == 2 ? solve_with_hanging_nodes<2>(settings, n_steps) :
                      solve_with_hanging_nodes<3>(settings, n_steps);
  }

  /**
   * Weak Galerkin's penalty acts as a contact resistance on any mesh, so it
   * reproduces linear solutions only in the limit of a large one.
   */
  inline Settings
  patch_test_settings()
  {
    return {"Solver/Tolerance=1e-12",
            "Method/Weak Galerkin/Penalty factor=1e12"};
  }


  struct MethodCase
  {
    Settings settings;
    bool     balances = true;
  };

  inline std::vector<MethodCase>
  method_cases()
  {
    return {{{"Method/Degree=1"}},
            {{"Method/Degree=2"}},
            {{"Method/Name=interior penalty"}},
            {{"Method/Name=interior penalty", "Method/Degree=2"}},
            {{"Method/Name=weak galerkin", "Method/Degree=0"}},
            {{"Method/Name=weak galerkin"}},
            {{"Method/Name=reconstructed"}},
            {{"Method/Name=reconstructed", "Method/Degree=2"}},
            {{"Method/Name=least squares"}, false},
            {{"Method/Name=continuous galerkin", "Method/Degree=2"}, false}};
  }
} // namespace saltus::testing
