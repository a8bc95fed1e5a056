// Step 4: the reconstructed space on polygons.
//
// Each polygon has one unknown, the value at its centroid. A least-squares fit
// to the unknowns around it gives it a polynomial of degree m. The order rises
// with m; the number of unknowns does not.

#include <saltus/integrators/reconstructed.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/postprocess/polygon_output.h>
#include <saltus/solvers/multigrid.h>
#include <saltus/solvers/subspace_correction.h>
#include <saltus/space/potential.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>

#include <cstdio>
#include <fstream>
#include <random>

namespace Step4
{
  using namespace dealii;
  using numbers::PI;

  saltus::ProblemData<2>
  poisson()
  {
    const auto u = [](const Point<2> &x) {
      return std::sin(2 * PI * (x[0] + x[1])) * std::sin(PI * x[1]);
    };
    saltus::ProblemData<2> data;
    data.exact_solution = u;
    data.boundaries[0]  = {saltus::BoundaryType::dirichlet, u};
    data.source         = [u](const Point<2> &x) {
      return PI * PI *
             (9 * u(x) -
              4 * std::cos(2 * PI * (x[0] + x[1])) * std::cos(PI * x[1]));
    };
    return data;
  }


  // deal.II has no polygons, so a polygon is a group of its cells. Every
  // triangle of this mesh has exactly one vertex (i, j) with i + 2 j divisible
  // by 3, and the triangles around such a vertex form a hexagon. This returns
  // the group of each cell, and then shakes the vertices.
  std::vector<unsigned int>
  make_hexagons(Triangulation<2> &triangulation, const unsigned int n)
  {
    GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, n);
    std::vector<unsigned int> groups;
    for (const auto &cell : triangulation.active_cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        if (std::lround(n * (cell->vertex(v)[0] + 2 * cell->vertex(v)[1])) %
              3 ==
            0)
          groups.push_back(cell->vertex_index(v));

    std::minstd_rand  random;
    std::vector<bool> moved(triangulation.n_vertices());
    for (const auto &cell : triangulation.active_cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        if (!moved[cell->vertex_index(v)])
          {
            moved[cell->vertex_index(v)] = true;
            for (unsigned int d = 0; d < 2; ++d)
              if (double &x = cell->vertex(v)[d];
                  std::abs(x - 0.5) < 0.5 - 0.5 / n)
                x += 0.45 / n * (1. * random() / random.max() - 0.5);
          }
    return groups;
  }


  // The interior penalty form is definite if the penalty exceeds the constants
  // of the trace inequality. On a polygon no formula gives those, so an
  // integrator without a penalty computes them first.
  saltus::PenaltyRule<2>
  safe_penalty(const saltus::ReconstructedSpace<2> &space,
               const saltus::Elements<2>           &elements,
               const saltus::Loads<2>              &loads)
  {
    const saltus::ReconstructedIntegrator<2> probe(
      space, elements, loads, {}, /* theta = */ -1);
    return [&space, constants = probe.trace_constants()](
             const saltus::FaceContext<2> &context) {
      const saltus::Face &face = context.face;
      return saltus::weigh_by_stiffness(face, 1.25, [&](const unsigned int s) {
        const unsigned int p = space.polytopes.of_cell[face.cells[s]];
        return constants[p] * context.conductivities[s] /
               space.distance(p, face);
      });
    };
  }


  // The two-point finite volume matrix A_0 has the same unknowns as the system,
  // and an equivalent energy at every degree.
  saltus::CsrMatrix
  two_point_matrix(const saltus::ReconstructedSpace<2> &space)
  {
    const saltus::Polytopes<2> &polygons = space.polytopes;
    saltus::CsrMatrix           matrix(polygons.neighborhoods, polygons.size());
    for (unsigned int p = 0; p < polygons.size(); ++p)
      for (const unsigned int f : polygons.faces[p])
        {
          const saltus::Face &face  = polygons.mesh.face(f);
          const unsigned int  other = polygons.across(p, face);
          const double        conductance =
            polygons.mesh.diameter(face) /
            (space.distance(p, face) +
             (face.at_boundary() ? 0 : space.distance(other, face)));
          matrix(p, p) += conductance;
          if (!face.at_boundary())
            matrix(p, other) -= conductance;
        }
    return matrix;
  }


  // Gauss-Seidel on the system around a multigrid cycle on A_0. The subspace is
  // the whole space, so its prolongation is the identity.
  saltus::PreconditionSubspaces
  make_preconditioner(const saltus::ReconstructedSpace<2> &space,
                      const saltus::SparsePointer         &A)
  {
    std::vector<unsigned int> all(A->n_rows());
    std::iota(all.begin(), all.end(), 0);
    const auto multigrid = std::make_shared<saltus::PreconditionMultigrid>();
    multigrid->initialize(*saltus::on_one_rank(two_point_matrix(space)));
    return {
      std::make_shared<saltus::GaussSeidel>(A, 2),
      {{saltus::on_one_rank(saltus::embedding(all, all.size())), multigrid}}};
  }


  // Writes the polygons with u at their corners. The cell data "patch" is 2 on
  // the polygon in the middle, and 1 on the others that its fit uses.
  void
  write_polygons(const saltus::ReconstructedSpace<2> &space,
                 const saltus::Solution<2>           &solution)
  {
    const saltus::Polytopes<2> &polygons = space.polytopes;
    const unsigned int          n_cells  = polygons.mesh.n_cells();

    unsigned int middle = 0;
    while (space.frame(middle).centroid.distance({0.5, 0.5}) > 0.05)
      ++middle;
    std::vector<double> marks(n_cells);
    for (const unsigned int p : space.fit(middle).patch)
      for (const unsigned int cell : polygons.members[p])
        marks[cell] = p == middle ? 2 : 1;

    saltus::VtuPiece triangles = saltus::sample_fields(
      space.problem, solution, std::vector<double>(n_cells), {0}, true);
    triangles.cell_data.push_back({"patch", 1, marks, true});
    std::ofstream file("solution-" + std::to_string(space.degree) + ".vtu");
    saltus::write_vtu(
      file,
      saltus::join_into_polygons(triangles, polygons.mesh, polygons.of_cell));
  }


  // Solves at degree m on about n^2 / 3 polygons, and returns the L2 error.
  double
  solve(const unsigned int m, const unsigned int n)
  {
    Triangulation<2>                triangulation;
    const std::vector<unsigned int> groups = make_hexagons(triangulation, n);
    const saltus::FlatMesh<2>       mesh(triangulation);
    const saltus::Problem<2>        problem(mesh, poisson());

    // The space has no FiniteElement, since its functions depend on the mesh
    // around a polygon. It is a subspace of the discontinuous elements on the
    // triangles, and those integrate f and hold the result.
    const saltus::Polytopes<2>          polygons(mesh, groups);
    const saltus::ReconstructedSpace<2> space(problem, polygons, m);
    const saltus::Elements<2>           elements =
      saltus::make_elements(mesh, saltus::Continuity::discontinuous, m);
    const saltus::Loads<2> loads(problem, elements);

    const saltus::ReconstructedIntegrator<2> integrator(
      space, elements, loads, safe_penalty(space, elements, loads), -1);
    saltus::LocalSystem system(space.couplings());
    saltus::assemble(integrator, system.copier());

    const saltus::SparsePointer A = saltus::on_one_rank(system.matrix);
    const Vector<double>        b(system.rhs.begin(), system.rhs.end());
    Vector<double>              u(b.size());
    ReductionControl            control(500, 0, 1e-10);
    SolverCG<Vector<double>>(control).solve(
      *A, u, b, make_preconditioner(space, A));

    saltus::Solution<2> solution;
    saltus::set_potential(problem, space.field(elements, u.begin()), solution);
    solution.flux = saltus::darcy_field(problem, solution.gradient);
    const saltus::Figures errors = saltus::error_norms(problem, solution);
    std::printf("%6u %9u %11u %11.3e %15.3e\n",
                m,
                polygons.size(),
                control.last_step(),
                errors.at("l2"),
                errors.at("gradient"));
    if (n == 24)
      write_polygons(space, solution);
    return errors.at("l2");
  }


  void
  run()
  {
    std::printf("degree  unknowns  iterations     u error  gradient error\n");
    std::map<unsigned int, std::map<unsigned int, double>> errors;
    for (unsigned int m = 1; m <= 4; ++m)
      for (const unsigned int n : {24, 48, 96})
        errors[m][n] = solve(m, n);

    std::printf("\n");
    for (const auto &[m, row] : errors)
      std::printf("order of u at degree %u: %.2f\n",
                  m,
                  std::log2(row.at(48) / row.at(96)));
  }
} // namespace Step4


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    Step4::run();
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
