#include <saltus/fe/fe_crouzeix_raviart.h>
#include <saltus/integrators/interior_penalty.h>
#include <saltus/mesh/orientation.h>
#include <saltus/mesh/triangulation.h>
#include <saltus/methods/interior_penalty/interior_penalty.h>
#include <saltus/methods/interior_penalty/splitting.h>
#include <saltus/solvers/spectrum.h>

#include "problems.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  double
  largest_entry(const CsrMatrix &matrix)
  {
    return std::abs(*std::max_element(
      matrix.values.begin(), matrix.values.end(), [](double a, double b) {
        return std::abs(a) < std::abs(b);
      }));
  }

  template <int dim>
  void
  check_splitting(const double theta)
  {
    MeshData box = make_box(
      {dim, simplex, {0, 0, 0}, {1, 2, 1}, {4, 3, 2}, Diagonal::rising});
    orient_cells(box);
    const auto triangulation = make_triangulation<dim>(box, MPI_COMM_SELF);
    ProblemData<dim> data;
    data.coefficient = [](const Point<dim> &x) {
      return (x[0] < 0.5 ? 1 : 1e3) * dealii::unit_symmetric_tensor<dim>();
    };
    data.boundaries[0].type = BoundaryType::dirichlet;
    const FlatMesh<dim> mesh(*triangulation);
    const Problem<dim>  problem(mesh, data);

    const auto assemble_on = [&](const Space<dim>         &space,
                                 std::vector<FaceWeights> &weights) {
      const Loads<dim>                     loads(problem, space.elements());
      const InteriorPenaltyIntegrator<dim> integrator(
        space, loads, {InteriorPenalty().penalty<dim>(1), theta, true});
      LocalSystem system(space.block().face_couplings(mesh.neighborhoods()));
      assemble(integrator, system.copier());
      weights = integrator.face_weights();
      return system.matrix;
    };
    std::vector<FaceWeights>            weights;
    const Space<dim>                    broken(mesh,
                            make_elements(mesh, Continuity::discontinuous, 1));
    const CsrMatrix                     A = assemble_on(broken, weights);
    const CrouzeixRaviartSplitting<dim> splitting(problem, broken, weights);
    expect(splitting.z_basis.n_columns +
               splitting.crouzeix_raviart_basis.n_columns ==
             A.n_rows(),
           "a direct sum");
    expect_at_most(
      largest_entry(multiply(transpose(splitting.z_basis),
                             multiply(A, splitting.crouzeix_raviart_basis))),
      1e-14 * largest_entry(A),
      "the block of Z rows and Crouzeix-Raviart columns");

    // The element has one unknown a face, and on the diagonal the stiffness
    // matrix has the sum of n . K n |F|^2 / |T| over the face's cells.
    const Space<dim> conforming(
      mesh,
      Elements<dim>{std::make_shared<FE_CrouzeixRaviart<dim>>(), nullptr});
    expect(conforming.n_global() == mesh.n_faces(), "one unknown a face");
    CsrMatrix by_element = assemble_on(conforming, weights),
              by_splitting =
                galerkin_product(A, splitting.crouzeix_raviart_basis);
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const Face &face = mesh.face(f); !face.at_boundary())
        {
          double exact = 0;
          for (const unsigned int cell : face.cells)
            exact += problem.coefficient(cell)[0][0] *
                     mesh.area_vector(face).norm_square() / mesh.measure(cell);
          const unsigned int
            dof = conforming.dofs(
              face.cells[1])[mesh.embedding(face, 1).face_number],
            index = splitting.crouzeix_raviart_index(f);
          expect_close(
            by_element(dof, dof), exact, 1e-11, "the element's diagonal");
          expect_close(by_splitting(index, index),
                       exact,
                       1e-11,
                       "the splitting's diagonal");
        }
  }
} // namespace


TEST_CASE(type_0_is_block_triangular_with_the_crouzeix_raviart_matrix)
{
  for (const double theta : {-1, 0, 1})
    {
      check_splitting<2>(theta);
      check_splitting<3>(theta);
    }
}


TEST_CASE(lanczos_finds_a_tiny_eigenvalue_below_a_known_spectrum)
{
  constexpr unsigned int n = 400;
  const OperatorPointer  A = make_operator([](double *y, const double *x) {
    for (unsigned int i = 0; i < n; ++i)
      y[i] = (i == 0 ? 1e-8 : 1 + std::sqrt(i)) * x[i];
  });
  const Spectrum         spectrum =
    extreme_eigenvalues(*A, *identity_operator(n), SolverVector(n), 3);
  expect_close(spectrum.smallest[0], 1e-8, 1e-4, "the smallest");
  expect_close(
    spectrum.effective_condition(1), (1 + std::sqrt(n - 1)) / 2, 1e-4, "K_1");
  expect_close(
    spectrum.largest[2], 1 + std::sqrt(n - 3), 1e-4, "the third largest");
}
