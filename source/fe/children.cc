// GCC 12 folds the 2D and 3D vertex_function() into one, and then warns of the
// bounds of the wrong array.
#pragma GCC diagnostic ignored "-Warray-bounds"

#include "children.h"

#include <saltus/base/internal/compatibility.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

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
    vertices_of_children(const internal::ReferenceCell<dim> &shape)
    {
      dealii::Triangulation<dim> triangulation;
      dealii::GridGenerator::reference_cell(triangulation, shape);
      triangulation.refine_global(1);
      std::vector<std::vector<dealii::Point<dim>>> vertices(n_children<dim>);
      for (unsigned int child = 0; child < vertices.size(); ++child)
        for (unsigned int v = 0; v < shape.n_vertices(); ++v)
          vertices[child].push_back(
            triangulation.begin(0)->child(child)->vertex(v));
      return vertices;
    }
  } // namespace


  template <int dim>
  dealii::Point<dim>
  in_parent(const CellKind            kind,
            const unsigned int        child,
            const dealii::Point<dim> &point)
  {
    if (kind == hypercube)
      return dealii::GeometryInfo<dim>::child_to_cell_coordinates(point, child);
    static const auto vertices =
      vertices_of_children<dim>(dealii::ReferenceCells::get_simplex<dim>());
    dealii::Point<dim> result;
    for (unsigned int v = 0; v <= dim; ++v)
      result += vertex_function(dim, simplex, v, point) * vertices[child][v];
    return result;
  }


  template <int dim>
  dealii::FullMatrix<double>
  nodal_prolongation(const dealii::FiniteElement<dim> &element,
                     const unsigned int                child)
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


  template dealii::Point<2>
  in_parent(CellKind, unsigned int, const dealii::Point<2> &);
  template dealii::Point<3>
  in_parent(CellKind, unsigned int, const dealii::Point<3> &);
  template dealii::FullMatrix<double>
  nodal_prolongation(const dealii::FiniteElement<2> &, unsigned int);
  template dealii::FullMatrix<double>
  nodal_prolongation(const dealii::FiniteElement<3> &, unsigned int);
} // namespace saltus::internal
