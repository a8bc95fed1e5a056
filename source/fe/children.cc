#include "fe/children.h"

#include <saltus/base/internal/compatibility.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include "base/instantiate.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * deal.II has no table of them for simplices, so its reference cell is
     * refined.
     */
    template <int dim>
    std::vector<std::vector<dealii::Point<dim>>>
    vertices_of_children(const internal::ReferenceCell<dim> &shape,
                         const unsigned int                  refinement_case)
    {
      dealii::Triangulation<dim> triangulation;
      dealii::GridGenerator::reference_cell(triangulation, shape);
      flag_for_refinement(triangulation.begin_active(), refinement_case);
      triangulation.execute_coarsening_and_refinement();
      std::vector<std::vector<dealii::Point<dim>>> vertices(n_children<dim>);
      for (unsigned int child = 0; child < vertices.size(); ++child)
        for (unsigned int v = 0; v < shape.n_vertices(); ++v)
          vertices[child].push_back(
            triangulation.begin(0)->child(child)->vertex(v));
      return vertices;
    }
  } // namespace


  template <int dim>
  std::vector<Child>
  isotropic_children(const CellKind kind)
  {
    std::vector<Child> children;
    for (const unsigned int refinement_case :
         isotropic_cases<dim>(kind == simplex))
      for (unsigned int number = 0; number < n_children<dim>; ++number)
        children.push_back({refinement_case, number});
    return children;
  }


  template <int dim>
  dealii::Point<dim>
  in_parent(const CellKind            kind,
            const Child              &child,
            const dealii::Point<dim> &point)
  {
    if (kind == hypercube)
      return dealii::GeometryInfo<dim>::child_to_cell_coordinates(point,
                                                                  child.number);
    static const auto vertices = [] {
      std::map<unsigned int, std::vector<std::vector<dealii::Point<dim>>>>
        by_case;
      for (const unsigned int refinement_case : isotropic_cases<dim>(true))
        by_case[refinement_case] = vertices_of_children<dim>(
          dealii::ReferenceCells::get_simplex<dim>(), refinement_case);
      return by_case;
    }();
    dealii::Point<dim> result;
    for (unsigned int v = 0; v <= dim; ++v)
      result += vertex_function(dim, simplex, v, point) *
                vertices.at(child.refinement_case)[child.number][v];
    return result;
  }


  template <int dim>
  dealii::FullMatrix<double>
  nodal_prolongation(const dealii::FiniteElement<dim> &element,
                     const Child                      &child)
  {
    const CellKind kind =
      element.reference_cell().is_simplex() ? simplex : hypercube;
    dealii::FullMatrix<double> matrix(element.n_dofs_per_cell());
    for (unsigned int j = 0; j < matrix.m(); ++j)
      {
        const dealii::Point<dim> point =
          in_parent(kind, child, element.get_unit_support_points()[j]);
        for (unsigned int i = 0; i < matrix.n(); ++i)
          if (const double value = element.shape_value(i, point);
              std::abs(value) > 1e-13)
            matrix(j, i) = value;
      }
    return matrix;
  }


  SALTUS_INSTANTIATE(isotropic_children);
  SALTUS_INSTANTIATE(in_parent);
  SALTUS_INSTANTIATE(nodal_prolongation);
} // namespace saltus::internal
