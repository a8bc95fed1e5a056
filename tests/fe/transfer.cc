// The elements in deal.II's SolutionTransfer, FESystem and VectorTools.

#include <saltus/base/internal/compatibility.h>
#include <saltus/fe/fe_crouzeix_raviart.h>
#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/fe/fe_simplex_dg.h>
#include <saltus/fe/fe_weak_galerkin.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/solution_transfer.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <random>

#include "testing.h"

using namespace saltus;
using namespace saltus::testing;

namespace
{
  template <int dim>
  void
  make_cells(dealii::Triangulation<dim>       &triangulation,
             const dealii::FiniteElement<dim> &fe)
  {
    if (fe.reference_cell().is_simplex())
      dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangulation,
                                                                  1);
    else
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2);
  }

  /**
   * Integrals of a component and of its square, with a weight: they tell two
   * functions apart, and are exact on every level.
   */
  template <int dim>
  std::array<double, 2>
  fingerprint(const dealii::DoFHandler<dim> &dofs,
              const dealii::Vector<double>  &u,
              const unsigned int             component)
  {
    const internal::ReferenceCell<dim> shape = dofs.get_fe().reference_cell();
    dealii::FEValues<dim>              values(
      shape.template get_default_linear_mapping<dim>(),
      dofs.get_fe(),
      shape.template get_gauss_type_quadrature<dim>(4),
      dealii::update_values | dealii::update_quadrature_points |
        dealii::update_JxW_values);
    std::vector<double>   u_h(values.n_quadrature_points);
    std::array<double, 2> sums = {};
    for (const auto &cell : dofs.active_cell_iterators())
      {
        values.reinit(cell);
        values[dealii::FEValuesExtractors::Scalar(component)]
          .get_function_values(u, u_h);
        for (unsigned int q = 0; q < u_h.size(); ++q)
          {
            const dealii::Point<dim> &x = values.quadrature_point(q);
            const double              weight =
              values.JxW(q) * (1 + x[0] + 3 * x[dim - 1] * x[1]);
            sums[0] += weight * u_h[q];
            sums[1] += values.JxW(q) * (1 + x[0] + 2 * x[1]) * u_h[q] * u_h[q];
          }
      }
    return sums;
  }

  /**
   * Crouzeix-Raviart's spaces are not nested; they share the continuous
   * functions.
   */
  template <int dim>
  void
  expect_transfer(const dealii::FiniteElement<dim> &fe,
                  const unsigned int                component,
                  const bool                        is_nested)
  {
    dealii::Triangulation<dim> triangulation;
    make_cells(triangulation, fe);
    dealii::DoFHandler<dim> dofs(triangulation);
    dofs.distribute_dofs(fe);
    dealii::Vector<double> u(dofs.n_dofs());
    std::mt19937           generator(11);
    for (double &value : u)
      value = std::uniform_real_distribution<>(0.5, 2)(generator);
    std::vector<dealii::types::global_dof_index> numbers(fe.n_dofs_per_cell());
    for (const auto &cell : dofs.active_cell_iterators())
      for (unsigned int i = 0; i < numbers.size() && !is_nested; ++i)
        {
          cell->get_dof_indices(numbers);
          const dealii::Point<dim> x =
            fe.reference_cell()
              .template get_default_linear_mapping<dim>()
              .transform_unit_to_real_cell(cell, fe.unit_support_point(i));
          u[numbers[i]] = 1 + x[0] - 0.3 * x[dim - 1];
        }
    const std::array<double, 2> before = fingerprint(dofs, u, component);

    // deal.II 9.4 does not coarsen simplices.
    for (const bool refines : {true, false})
      if (refines || fe.reference_cell().is_hyper_cube())
        {
          for (const auto &cell : triangulation.active_cell_iterators())
            refines ? cell->set_refine_flag() : cell->set_coarsen_flag();
          dealii::SolutionTransfer<dim> transfer(dofs);
          triangulation.prepare_coarsening_and_refinement();
          transfer.prepare_for_coarsening_and_refinement(u);
          triangulation.execute_coarsening_and_refinement();
          dofs.distribute_dofs(fe);
          dealii::Vector<double> moved(dofs.n_dofs());

#if DEAL_II_VERSION_GTE(9, 7, 0)
          transfer.interpolate(moved);
#else
          transfer.interpolate(u, moved);
#endif

          u.swap(moved);
          const std::array<double, 2> after = fingerprint(dofs, u, component);
          for (unsigned int i = 0; i < 2; ++i)
            expect_close(after[i],
                         before[i],
                         1e-10,
                         fe.get_name() +
                           (refines ? ", refined" : ", coarsened"));
        }
  }

  template <int dim>
  void
  expect_alone_and_in_a_system(const dealii::FiniteElement<dim> &fe,
                               const bool is_nested = true)
  {
    expect_transfer(fe, 0, is_nested);
    expect_transfer(dealii::FESystem<dim>(fe, 2), fe.n_components(), is_nested);
  }

  template <int dim>
  void
  expect_all_transfers()
  {
    expect_alone_and_in_a_system(FE_CrouzeixRaviart<dim>(), false);
    for (const unsigned int degree : {0, 1, 2})
      {
        expect_alone_and_in_a_system(FE_SimplexDG<dim>(degree));
        for (const internal::ReferenceCell<dim> &shape :
             {dealii::ReferenceCells::get_simplex<dim>(),
              dealii::ReferenceCells::get_hypercube<dim>()})
          {
            expect_alone_and_in_a_system(FE_WeakGalerkin<dim>(shape, degree));
            if (degree > 0)
              expect_alone_and_in_a_system(
                FE_EnrichedGalerkin<dim>(shape, degree));
          }
      }
  }

  template <int dim>
  void
  expect_boundary_values()
  {
    for (const internal::ReferenceCell<dim> &shape :
         {dealii::ReferenceCells::get_simplex<dim>(),
          dealii::ReferenceCells::get_hypercube<dim>()})
      {
        const FE_EnrichedGalerkin<dim> fe(shape, 1);
        dealii::Triangulation<dim>     triangulation;
        make_cells(triangulation, fe);
        dealii::DoFHandler<dim> dofs(triangulation);
        dofs.distribute_dofs(fe);
        std::map<dealii::types::global_dof_index, double> values;
        dealii::VectorTools::interpolate_boundary_values(
          shape.template get_default_linear_mapping<dim>(),
          dofs,
          0,
          dealii::ScalarFunctionFromFunctionObject<dim>(
            [](const dealii::Point<dim> &x) { return x[0] + 2 * x[1]; }),
          values);
        expect(values.size() ==
                 triangulation.n_vertices() - (shape.is_simplex() ? 0 : 1),
               "the boundary's vertices");
        for (const auto &cell : dofs.active_cell_iterators())
          for (const unsigned int v : cell->vertex_indices())
            if (const auto found = values.find(cell->vertex_dof_index(v, 0));
                found != values.end())
              expect_at_most(std::abs(found->second - cell->vertex(v)[0] -
                                      2 * cell->vertex(v)[1]),
                             1e-14,
                             "a value's error");
      }
  }
} // namespace


TEST_CASE(solution_transfer_keeps_a_function_of_the_space)
{
  expect_all_transfers<2>();
  expect_all_transfers<3>();
}


TEST_CASE(enriched_elements_take_boundary_values)
{
  expect_boundary_values<2>();
  expect_boundary_values<3>();
}
