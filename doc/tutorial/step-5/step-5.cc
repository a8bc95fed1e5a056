// Step 5: least squares on a graded mesh.
//
// At the corner of a conductive quadrant the flux is singular. A graded mesh
// restores the first order of continuous elements, and the least squares flux
// gains a further half on it.

#include <saltus/mesh/box.h>
#include <saltus/mesh/orientation.h>
#include <saltus/mesh/refine.h>
#include <saltus/mesh/triangulation.h>
#include <saltus/methods/continuous_galerkin/continuous_system.h>
#include <saltus/methods/least_squares/gradient_projection.h>
#include <saltus/postprocess/error_norms.h>
#include <saltus/postprocess/field_output.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/uzawa.h>
#include <saltus/space/potential.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <cstdio>
#include <fstream>

namespace Step5
{
  using namespace dealii;
  using numbers::PI;

  // K in the first quadrant, which is material 1. Elsewhere K = 1.
  constexpr double contrast = 15;

  bool
  in_quadrant(const Point<2> &x)
  {
    return x[0] > 0 && x[1] > 0;
  }

  // u = r^l (1 - r)^2 mu(t) in the unit disc and zero outside, with the angle t
  // from the diagonal. r^l mu is harmonic on both sides, and l = 0.71 and b
  // make it and its flux continuous.
  saltus::ProblemData<2>
  singular_corner()
  {
    const double l =
      4 / PI * std::atan(std::sqrt((3 + contrast) / (1 + 3 * contrast)));
    const double b =
      -contrast * std::sin(l * PI / 4) / std::sin(3 * l * PI / 4);
    const auto harmonic = [l, b](const Point<2> &x) {
      const double t = std::abs(std::atan2(x[1] - x[0], x[0] + x[1]));
      const double mu =
        in_quadrant(x) ? std::cos(l * t) : b * std::cos(l * (PI - t));
      return x.norm() < 1 ? std::pow(x.norm(), l) * mu : 0;
    };

    saltus::ProblemData<2> data;
    data.material_coefficients[1] = contrast;
    data.boundaries[0].type       = saltus::BoundaryType::dirichlet;
    data.exact_solution           = [=](const Point<2> &x) {
      return std::pow(1 - x.norm(), 2) * harmonic(x);
    };
    data.source = [=](const Point<2> &x) {
      const double r = x.norm();
      return (in_quadrant(x) ? contrast : 1) * harmonic(x) * 2 / r *
             ((2 * l + 1) * (1 - r) - r);
    };
    return data;
  }


  // Eight triangles about the origin, refined `level` times. An edge at the
  // origin is cut in the given ratio, any other in the middle. deal.II's own
  // refinement cannot do that, so the mesh is refined as a saltus::MeshData.
  std::unique_ptr<Triangulation<2>>
  make_graded_mesh(const unsigned int level, const double ratio)
  {
    saltus::Box box;
    box.lower        = {-1, -1, 0};
    box.subdivisions = {2, 2, 1};
    box.diagonal     = saltus::Diagonal::centred;

    saltus::MeshData cells = saltus::make_box(box);
    saltus::orient_cells(cells);
    saltus::Grading grading;
    grading.ratio  = ratio;
    grading.vertex = std::find(cells.vertices.begin(),
                               cells.vertices.end(),
                               saltus::Coordinates{0, 0, 0}) -
                     cells.vertices.begin();
    for (unsigned int i = 0; i < level; ++i)
      cells = saltus::refine(cells, grading);

    // The projected gradient may jump only between materials.
    auto triangulation = saltus::make_triangulation<2>(cells, MPI_COMM_SELF);
    for (const auto &cell : triangulation->active_cell_iterators())
      cell->set_material_id(in_quadrant(cell->center()) ? 1 : 0);
    return triangulation;
  }


  // The errors of the two fluxes, weighted by K^(-1/2).
  struct Errors
  {
    double galerkin = 0, least_squares = 0;
  };


  Errors
  solve(const unsigned int level, const double ratio)
  {
    const auto                triangulation = make_graded_mesh(level, ratio);
    const saltus::FlatMesh<2> mesh(*triangulation);
    const saltus::Problem<2>  problem(mesh, singular_corner());

    // The test space is continuous P1, with the stiffness matrix A for its
    // inner product. The rule for f is fine, since f is singular too.
    const saltus::ContinuousSystem<2> continuous(saltus::Task<2>(problem),
                                                 /* load_degree = */ 10);
    std::vector<double>               rhs = continuous.system.rhs;
    const saltus::OperatorPointer     A_inverse =
      saltus::direct_inverse(*continuous.constrained_matrix(rhs));
    const saltus::SolverVector b =
      saltus::owned_sum(continuous.space.block(), rhs);

    const auto with_potential = [&](const saltus::SolverVector &u) {
      saltus::Solution<2> solution;
      saltus::set_potential(
        problem, continuous.space.field({u.begin(), u.end()}), solution);
      return solution;
    };

    // For comparison, continuous Galerkin: A u = b, with the flux -K grad u.
    saltus::SolverVector u(b.size());
    A_inverse->vmult(u, b);
    saltus::Solution<2> galerkin = with_potential(u);
    galerkin.flux = saltus::darcy_field(problem, galerkin.gradient);

    // The trial space holds the projected gradients M^-1 G u. As an Operator
    // the projection is S = G^T M^-1 G; the Dirichlet nodes stay zero.
    const saltus::GradientProjection<2> projection(
      problem, continuous.space, /* quadrature_degree = */ 2, 1e-10);
    const saltus::OperatorPointer S =
      saltus::make_operator([&](double *image, const double *source) {
        projection.apply(image, source);
        for (unsigned int i = 0; i < b.size(); ++i)
          if (continuous.fixed.is_fixed[i])
            image[i] = 0;
      });

    // Uzawa's iteration needs no basis of the trial space. A member is stored
    // as a u whose projected gradient it is, so the map to it is the identity.
    saltus::SolverUzawa::AdditionalData settings;
    settings.relative_tolerance          = 1e-5;
    const saltus::IterationReport report = saltus::SolverUzawa(settings).solve(
      *A_inverse, *saltus::identity_operator(b.size()), *S, u, b);
    AssertThrow(report.converged, ExcMessage("Uzawa did not converge."));
    saltus::Solution<2> least_squares = with_potential(u);
    least_squares.flux =
      saltus::darcy_field(problem, projection.field(u.begin()));

    const Errors errors = {
      saltus::error_norms(problem, galerkin).at("weighted_flux"),
      saltus::error_norms(problem, least_squares).at("weighted_flux")};
    std::printf("%5.1f %9u %9.4f %14.4f %17u\n",
                ratio,
                continuous.space.n_owned(),
                errors.galerkin,
                errors.least_squares,
                report.iterations);

    if (level == 4 && ratio < 1)
      for (const auto &[name, solution] :
           {std::pair("galerkin.vtu", &galerkin),
            std::pair("least-squares.vtu", &least_squares)})
        {
          // Neither flux balances the cells; their residuals are left at zero.
          const std::vector<double> zeros(mesh.n_cells());
          std::ofstream             file(name);
          saltus::write_vtu(
            file, saltus::sample_fields(problem, *solution, zeros, {0, 1}));
        }
    return errors;
  }


  void
  run()
  {
    std::printf("ratio  unknowns  Galerkin  least squares  Uzawa iterations\n");
    std::map<unsigned int, Errors> uniform, graded;
    for (unsigned int level = 1; level <= 5; ++level)
      uniform[level] = solve(level, 1);
    for (unsigned int level = 1; level <= 5; ++level)
      graded[level] = solve(level, 0.2);

    std::printf("\nleast squares error, graded: %.4f\n"
                "least squares order, graded: %.2f\n"
                "least squares order, uniform: %.2f\n"
                "Galerkin order, graded: %.2f\n",
                graded[5].least_squares,
                std::log2(graded[4].least_squares / graded[5].least_squares),
                std::log2(uniform[4].least_squares / uniform[5].least_squares),
                std::log2(graded[4].galerkin / graded[5].galerkin));
  }
} // namespace Step5


int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    Step5::run();
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
