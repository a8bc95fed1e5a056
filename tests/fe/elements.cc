// The elements and the integrator in plain deal.II programs, against
// computations with FEValues.

#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/fe/fe_simplex_dg.h>
#include <saltus/integrators/interior_penalty.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/meshworker/mesh_loop.h>

#include <random>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  template <int dim>
  void
  check_quadrature()
  {
    for (unsigned int degree = 0; degree <= 16; ++degree)
      {
        const Quadrature<dim> rule = make_quadrature<dim>(simplex, degree);
        for (const auto &powers : monomial_exponents<dim>(simplex, degree))
          {
            double sum = 0, exact = 1, total = dim;
            for (unsigned int q = 0; q < rule.size(); ++q)
              sum +=
                rule.weight(q) * std::pow(rule.point(q)[0], powers[0]) *
                std::pow(rule.point(q)[1], powers[1]) *
                (dim == 3 ? std::pow(rule.point(q)[dim - 1], powers[dim - 1]) :
                            1);
            for (const unsigned int power : powers)
              {
                exact *= std::tgamma(power + 1);
                total += power;
              }
            expect_close(sum,
                         exact / std::tgamma(total + 1),
                         1e-11,
                         formatted("an integral at degree {}", degree));
          }
      }
  }

  template <int dim>
  void
  check_divergence_theorem(const CellKind kind, const unsigned int index)
  {
    // Only a face's first function has a flux, and that is one.
    const RaviartThomas<dim> space(kind, index);
    const Quadrature<dim>    rule = make_quadrature<dim>(kind, index);
    std::vector<double> integrals(space.n_dofs()), sizes(space.n_dofs(), 1.);
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const std::vector<double> divergences =
          space.divergences(rule.point(q));
        for (unsigned int i = 0; i < space.n_dofs(); ++i)
          {
            integrals[i] += rule.weight(q) * divergences[i];
            sizes[i] = std::max(sizes[i], std::abs(divergences[i]));
          }
      }
    for (unsigned int i = 0; i < space.n_dofs(); ++i)
      expect_at_most(
        std::abs(integrals[i] -
                 (i < space.n_face_dofs() && i % space.n_dofs_per_face() == 0 ?
                    1 :
                    0)),
        1e-11 * sizes[i],
        "the defect");
  }

  /**
   * Assembles with mesh_loop into deal.II's own matrix, and compares u . A u
   * for a random u with the form evaluated by FEValues.
   */
  template <int dim>
  void
  check_form(const dealii::FiniteElement<dim> &element)
  {
    using namespace dealii;
    Triangulation<dim> triangulation;
    if (element.reference_cell().is_simplex())
      GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, 2);
    else
      {
        GridGenerator::hyper_cube(triangulation);
        triangulation.begin_active()->vertex(3)[0] += 0.2;
        triangulation.refine_global(1);
      }
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(element);

    SymmetricTensor<2, dim> K = unit_symmetric_tensor<dim>();
    K[0][1]                   = 0.3;
    ProblemData<dim> data;
    data.coefficient        = K;
    data.boundaries[0].type = BoundaryType::dirichlet;

    constexpr double    sigma = 7;
    const FlatMesh<dim> mesh(triangulation);
    const Problem<dim>  problem(mesh, data);
    const Space<dim>    space(mesh, dof_handler);
    const Loads<dim>    loads(problem, space.elements(), 2 * element.degree);
    const InteriorPenaltyIntegrator<dim> integrator(
      space, loads, {[](const FaceContext<dim> &side) {
        return FaceWeights{{side.face.at_boundary() ? 1 : 0.5, 0.5}, sigma};
      }});

    FullMatrix<double> matrix(dof_handler.n_dofs());
    Vector<double>     rhs(dof_handler.n_dofs()), u(dof_handler.n_dofs());
    using Scratch = typename Integrator<dim>::ScratchData;
    MeshWorker::mesh_loop(
      dof_handler.active_cell_iterators(),
      Scratch::cell_worker,
      [&](const LocalTerms &terms) {
        terms.distribute(space.dof_handler_indices(), matrix, rhs);
      },
      Scratch(integrator),
      LocalTerms(),
      MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces |
        MeshWorker::assemble_own_interior_faces_once,
      Scratch::boundary_worker,
      Scratch::face_worker);
    std::mt19937 generator(3);
    std::generate(u.begin(), u.end(), [&] {
      return std::uniform_real_distribution<>()(generator);
    });

    const CellKind kind =
      element.reference_cell().is_simplex() ? simplex : hypercube;
    const auto          shape = element.reference_cell();
    const Mapping<dim> &mapping =
      shape.template get_default_linear_mapping<dim>();
    const UpdateFlags flags = update_values | update_gradients |
                              update_JxW_values | update_quadrature_points;
    FEValues<dim> in_cell(
      mapping, element, make_quadrature<dim>(kind, 2 * element.degree), flags);
    FEFaceValues<dim> on_face(
      mapping,
      element,
      make_quadrature<dim - 1>(kind, 2 * element.degree),
      flags | update_normal_vectors);

    const auto evaluate = [&](const auto &cell, const Point<dim> &x) {
      FEValues<dim> at_point(
        mapping,
        element,
        Quadrature<dim>(
          mesh.geometry(cell->active_cell_index()).reference_point(x)),
        flags);
      at_point.reinit(cell);
      std::vector<double>         value(1);
      std::vector<Tensor<1, dim>> gradient(1);
      at_point.get_function_values(u, value);
      at_point.get_function_gradients(u, gradient);
      return std::pair(value[0], gradient[0]);
    };
    double form = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        in_cell.reinit(cell);
        std::vector<Tensor<1, dim>> gradients(in_cell.n_quadrature_points);
        in_cell.get_function_gradients(u, gradients);
        for (unsigned int q = 0; q < gradients.size(); ++q)
          form += in_cell.JxW(q) * (gradients[q] * (K * gradients[q]));

        // Each side adds its half of an interior face.
        for (const unsigned int f : cell->face_indices())
          {
            on_face.reinit(cell, f);
            for (const unsigned int q : on_face.quadrature_point_indices())
              {
                const auto [value, gradient] =
                  evaluate(cell, on_face.quadrature_point(q));
                const double jump =
                  value -
                  (cell->at_boundary(f) ?
                     0 :
                     evaluate(cell->neighbor(f), on_face.quadrature_point(q))
                       .first);
                form += (cell->at_boundary(f) ? 1 : 0.5) * on_face.JxW(q) *
                        jump *
                        (sigma * jump -
                         2 * (K * gradient) * on_face.normal_vector(q));
              }
          }
      }
    expect_close(matrix.matrix_norm_square(u),
                 form,
                 1e-10,
                 "a(u, u) with " + element.get_name());
  }

  template <int dim>
  void
  check_forms()
  {
    for (const CellKind kind : cell_kinds)
      for (const unsigned int degree : {1, 2})
        check_form(FE_EnrichedGalerkin<dim>(reference_cell<dim>(kind), degree));
    check_form(FE_SimplexDG<dim>(3));
  }
} // namespace


TEST_CASE(simplex_quadrature_is_exact_at_any_degree)
{
  check_quadrature<2>();
  check_quadrature<3>();
}


TEST_CASE(raviart_thomas_functions_obey_the_divergence_theorem)
{
  for (const CellKind kind : cell_kinds)
    for (unsigned int index = 0; index <= 3; ++index)
      {
        check_divergence_theorem<2>(kind, index);
        check_divergence_theorem<3>(kind, index);
      }
}


TEST_CASE(mesh_loop_assembles_the_interior_penalty_form)
{
  check_forms<2>();
  check_forms<3>();
}
