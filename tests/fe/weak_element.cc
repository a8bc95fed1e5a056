#include <saltus/fe/fe_weak_galerkin.h>
#include <saltus/integrators/internal/weak_gradient.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  /**
   * (grad_w v, q) = -(v_0, div q) + <v_b, q . n> for q = x, with the right side
   * from deal.II's FEValues.
   */
  template <int dim>
  void
  check_weak_gradient(const CellKind kind, const unsigned int degree)
  {
    using namespace dealii;
    Triangulation<dim> triangulation;
    GridGenerator::reference_cell(triangulation, reference_cell<dim>(kind));
    for (const unsigned int v : triangulation.begin_active()->vertex_indices())
      {
        Point<dim> &x = triangulation.begin_active()->vertex(v);
        x[0]          = 2 * x[0] + 0.3 * x[1] + 1;
      }
    const FE_WeakGalerkin<dim> element(reference_cell<dim>(kind), degree);
    DoFHandler<dim>            dof_handler(triangulation);
    dof_handler.distribute_dofs(element);

    const auto          shape = reference_cell<dim>(kind);
    const Mapping<dim> &mapping =
      shape.template get_default_linear_mapping<dim>();
    const UpdateFlags flags =
      update_values | update_JxW_values | update_quadrature_points;
    const Rules<dim>  rules = make_rules<dim>(2 * degree + 2);
    FEValues<dim>     in_cell(mapping, element, rules[kind], flags);
    FEFaceValues<dim> on_face(mapping,
                              element,
                              make_quadrature<dim - 1>(kind, 2 * degree + 2),
                              flags | update_normal_vectors);
    in_cell.reinit(dof_handler.begin_active());

    const FlatMesh<dim>  mesh(triangulation);
    const Problem<dim>   problem(mesh, {});
    const WeakSpace<dim> space(
      mesh, degree, WeakSpace<dim>::Unknowns::one_sided);
    expect(space.dofs.n_owned() == dof_handler.n_dofs(),
           "the number of unknowns");
    const std::vector<double> matrix =
      WeakGradient<dim>(problem, space, 2 * degree + 2).at(0).gradient;

    const unsigned int n = element.n_dofs_per_cell();
    CellValues<dim>    values(mesh, rules);
    values.reinit(0);
    for (const unsigned int i : {0U, element.n_interior_dofs(), n - 1})
      {
        const auto coefficients = std::make_shared<Rows>(1, matrix.size() / n);
        for (unsigned int r = 0; r < coefficients->stride; ++r)
          (*coefficients)[0][r] = matrix[r * n + i];
        std::vector<Tensor<1, dim>> gradient;
        raviart_thomas_field<dim>(degree, coefficients)(rules)(values,
                                                               gradient);

        double defect = 0;
        for (const unsigned int q : in_cell.quadrature_point_indices())
          defect +=
            in_cell.JxW(q) * (gradient[q] * in_cell.quadrature_point(q) +
                              dim * in_cell.shape_value_component(i, q, 0));
        for (const unsigned int f :
             triangulation.begin_active()->face_indices())
          {
            on_face.reinit(dof_handler.begin_active(), f);
            for (const unsigned int q : on_face.quadrature_point_indices())
              defect -=
                on_face.JxW(q) * on_face.shape_value_component(i, q, 1) *
                (on_face.quadrature_point(q) * on_face.normal_vector(q));
          }
        expect_at_most(
          std::abs(defect), 1e-10, "the defect of " + element.get_name());
      }
  }
} // namespace


TEST_CASE(the_weak_gradient_meets_its_definition)
{
  for (const CellKind kind : cell_kinds)
    for (unsigned int degree = 0; degree <= 2; ++degree)
      {
        check_weak_gradient<2>(kind, degree);
        check_weak_gradient<3>(kind, degree);
      }
}
