// The row-wise kernels give the matrices of MeshWorker::mesh_loop with
// quadrature on every cell.

#include <saltus/integrators/interior_penalty.h>
#include <saltus/integrators/internal/weak_gradient.h>
#include <saltus/integrators/reconstructed.h>
#include <saltus/methods/enriched_galerkin/enriched_galerkin.h>
#include <saltus/methods/interior_penalty/interior_penalty.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include "methods/enriched_galerkin/block_system.h"
#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  enum class ShearedCells
  {
    simplices,
    hypercubes,
    hanging
  };

  template <int dim>
  void
  make_sheared_box(const ShearedCells          cells,
                   dealii::Triangulation<dim> &triangulation)
  {
    if (cells == ShearedCells::simplices)
      dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangulation,
                                                                  3);
    else
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, 3);
    for (const auto &face : triangulation.active_face_iterators())
      if (face->at_boundary())
        face->set_boundary_id(
          face->center()[0] < 1e-9 ? 1 : (face->center()[1] < 1e-9 ? 2 : 0));
    dealii::GridTools::transform(
      [](Point<dim> x) {
        x[0] = 2 * x[0] + 0.3 * x[1] - 0.2 * x[dim - 1];
        return x;
      },
      triangulation);
    if (cells == ShearedCells::hanging)
      {
        std::next(triangulation.begin_active(), 4)->set_refine_flag();
        triangulation.execute_coarsening_and_refinement();
      }
  }


  template <int dim>
  ProblemData<dim>
  rough_tensor_data()
  {
    ProblemData<dim> data;
    data.cell_coefficient = [](const auto &cell) {
      SymmetricTensor<2, dim> K = dealii::unit_symmetric_tensor<dim>();
      K[0][0]                   = 3;
      K[0][dim - 1]             = std::sin(5. * cell->active_cell_index());
      return K * std::exp(4 * std::cos(3. * cell->active_cell_index()));
    };
    data.source        = [](const Point<dim> &x) { return x[0] * x[1]; };
    data.boundaries[0] = {BoundaryType::dirichlet,
                          [](const Point<dim> &x) { return x[1]; }};
    data.boundaries[1] = {BoundaryType::robin, 2., 0.5};
    data.boundaries[2] = {BoundaryType::neumann, -1.};
    return data;
  }


  void
  expect_same_numbers(const std::vector<double> &tuned,
                      const std::vector<double> &plain,
                      const std::string         &what)
  {
    double difference = 0, size = 0;
    expect(tuned.size() == plain.size() && !plain.empty(), what + ": the size");
    for (std::size_t i = 0; i < std::min(tuned.size(), plain.size()); ++i)
      {
        difference = std::max(difference, std::abs(tuned[i] - plain[i]));
        size       = std::max(size, std::abs(plain[i]));
      }
    expect_at_most(difference, 1e-12 * size, what);
  }


  void
  expect_same_matrix(const CsrMatrix   &tuned,
                     const CsrMatrix   &plain,
                     const std::string &what)
  {
    // Both on the union of the patterns.
    expect_same_numbers(linear_combination(1, tuned, 0, plain).values,
                        linear_combination(0, tuned, 1, plain).values,
                        what);
  }


  template <int dim>
  void
  compare_assemblies(const ShearedCells cells,
                     const Continuity   continuity,
                     const unsigned int degree,
                     const double       theta)
  {
    dealii::Triangulation<dim> triangulation;
    make_sheared_box(cells, triangulation);
    const FlatMesh<dim> mesh(triangulation);
    const Problem<dim>  problem(mesh, rough_tensor_data<dim>());
    const bool          enriched = continuity == Continuity::enriched;
    const Space<dim>    space(mesh,
                           make_elements(mesh, continuity, degree),
                           enriched ?
                                Space<dim>::Blocks::continuous_and_broken :
                                Space<dim>::Blocks::one);
    const Loads<dim>    loads(problem, space.elements());

    // Without over-stabilisation, no term hides the others.
    typename InteriorPenaltyIntegrator<dim>::AdditionalData form{
      InteriorPenalty().penalty<dim>(degree), theta};
    const InteriorPenaltyIntegrator<dim> tuned(space, loads, form);
    form.use_reference_matrices = false;
    const InteriorPenaltyIntegrator<dim> plain(space, loads, form);

    const std::string name = formatted(
      "{}D, cells {}, degree {}", dim, static_cast<int>(cells), degree);
    expect(!plain.affine_form() &&
             (tuned.affine_form() || cells == ShearedCells::hanging),
           name + ": two paths");
    if (enriched)
      {
        constexpr auto       all = EnrichedBlocks::Extent::all;
        const EnrichedBlocks a(problem, space, tuned, Assembly::tuned, all),
          b(problem, space, plain, Assembly::mesh_loop, all);
        expect_same_matrix(a.continuous, b.continuous, name + ": the nodes");
        expect_same_matrix(a.coupling, b.coupling, name + ": the coupling");
        expect_same_matrix(a.constants, b.constants, name + ": the constants");
        expect_same_numbers(a.rhs, b.rhs, name + ": the load");
      }
    else
      {
        const LocalSystem a = tuned.system(),
                          b = plain.system(Assembly::mesh_loop);
        expect_same_matrix(a.matrix, b.matrix, name + ": the matrix");
        expect_same_numbers(a.rhs, b.rhs, name + ": the load");
      }

    std::vector<double> u(space.n_local());
    for (unsigned int i = 0; i < u.size(); ++i)
      u[i] = std::sin(7. * i);
    expect_same_numbers(tuned.flux_moments(u).values,
                        plain.flux_moments(u).values,
                        name + ": the flux");
  }


  void
  compare_assemblies(const Continuity continuity, const double theta = -1)
  {
    for (const ShearedCells cells : {ShearedCells::simplices,
                                     ShearedCells::hypercubes,
                                     ShearedCells::hanging})
      for (const unsigned int degree : {1, 2})
        {
          compare_assemblies<2>(cells, continuity, degree, theta);
          compare_assemblies<3>(cells, continuity, degree, theta);
        }
  }


  template <int dim>
  void
  compare_lowest_mixed_kernels()
  {
    dealii::Triangulation<dim> triangulation;
    make_sheared_box(ShearedCells::simplices, triangulation);
    const FlatMesh<dim>  mesh(triangulation);
    const Problem<dim>   problem(mesh, rough_tensor_data<dim>());
    const WeakSpace<dim> space(
      mesh, 0, WeakSpace<dim>::Unknowns::single_valued);
    WeakGradient<dim> tuned(problem, space, 3, true),
      plain(problem, space, 3, false);

    using Matrices = typename WeakGradient<dim>::CellMatrices;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (const auto matrix : {&Matrices::gradient,
                                &Matrices::stiffness,
                                &Matrices::interior_inverse,
                                &Matrices::interior_response,
                                &Matrices::condensed})
        expect_same_numbers(tuned.at(cell).*matrix,
                            plain.at(cell).*matrix,
                            formatted("{}D, cell {}", dim, cell));
  }


  /**
   * The reconstructed functions are discontinuous polynomials, so their matrix
   * is P^T A P, with the matrix A of interior penalty and their coefficients P.
   */
  template <int dim>
  void
  compare_reconstructed_rows(const ShearedCells cells,
                             const unsigned int degree,
                             const double       theta)
  {
    dealii::Triangulation<dim> triangulation;
    make_sheared_box(cells, triangulation);
    const FlatMesh<dim> mesh(triangulation);
    const Problem<dim>  problem(mesh, rough_tensor_data<dim>());
    const Space<dim>    broken(
      mesh, make_elements(mesh, Continuity::discontinuous, degree));
    const Loads<dim>       loads(problem, broken.elements());
    const PenaltyRule<dim> penalty = InteriorPenalty().penalty<dim>(degree);

    const Polytopes<dim>          polytopes(mesh, {});
    const ReconstructedSpace<dim> space(
      problem, polytopes, degree, ReconstructedSpace<dim>::Patches::robust);
    LocalSystem tuned(space.couplings());
    assemble(ReconstructedIntegrator<dim>(
               space, broken.elements(), loads, penalty, theta),
             tuned.copier());

    CsrMatrix functions;
    functions.n_columns = broken.n_local();
    for (unsigned int unknown = 0; unknown < space.dofs.n_local(); ++unknown)
      {
        std::vector<double> u(space.dofs.n_local());
        u[unknown]                   = 1;
        const BrokenField<dim> field = space.field(broken.elements(), u.data());
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          for (unsigned int i = 0; i < broken.dofs(cell).size(); ++i)
            if (const double value = field.coefficients[cell][i]; value != 0)
              functions.push(broken.dofs(cell)[i], value);
        functions.end_row();
      }
    const LocalSystem plain =
      InteriorPenaltyIntegrator<dim>(broken, loads, {penalty, theta})
        .system(Assembly::mesh_loop);
    expect_same_matrix(
      tuned.matrix,
      galerkin_product(plain.matrix, transpose(functions)),
      formatted("{}D, degree {}, theta {}", dim, degree, theta));
  }
} // namespace


TEST_CASE(continuous_elements)
{
  compare_assemblies(Continuity::continuous);
}


TEST_CASE(enriched_elements)
{
  compare_assemblies(Continuity::enriched);
}


TEST_CASE(discontinuous_elements)
{
  compare_assemblies(Continuity::discontinuous);
  compare_assemblies(Continuity::discontinuous, 1);
}


TEST_CASE(the_mixed_method_of_lowest_order)
{
  compare_lowest_mixed_kernels<2>();
  compare_lowest_mixed_kernels<3>();
}


TEST_CASE(the_reconstructed_method)
{
  for (const double theta : {-1, 1})
    {
      compare_reconstructed_rows<2>(ShearedCells::simplices, 2, theta);
      compare_reconstructed_rows<3>(ShearedCells::hypercubes, 1, theta);
    }
}
