#include "postprocess/interpolation.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <numeric>

#include "base/dense.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    DenseMatrix
    shape_values(const dealii::FiniteElement<dim> &element,
                 const std::vector<Point<dim>>    &points)
    {
      DenseMatrix values(points.size(), element.n_dofs_per_cell());
      for (Eigen::Index q = 0; q < values.rows(); ++q)
        for (Eigen::Index i = 0; i < values.cols(); ++i)
          values(q, i) = element.shape_value(i, points[q]);
      return values;
    }


    /**
     * From the coefficients in one element to those in another, on a cell.
     */
    template <int dim>
    DenseMatrix
    change_of_element(const dealii::FiniteElement<dim> &from,
                      const dealii::FiniteElement<dim> &to)
    {
      if (from.get_name() == to.get_name())
        return DenseMatrix::Identity(to.n_dofs_per_cell(),
                                     to.n_dofs_per_cell());
      if (!to.has_support_points())
        {
          // The projection on the reference cell.
          const Quadrature<dim> rule = make_quadrature<dim>(
            to.reference_cell().is_simplex() ? simplex : hypercube,
            to.degree + std::max(to.degree, from.degree));
          const DenseMatrix basis = shape_values(to, rule.get_points()),
                            tests = Eigen::Map<const DenseVector>(
                                      rule.get_weights().data(), rule.size())
                                      .asDiagonal() *
                                    basis;
          return product(
            inverse(transposed_product(tests, basis)),
            transposed_product(tests, shape_values(from, rule.get_points())));
        }

      // An enriched element's constant, which is 1 at the other nodes too, gets
      // none.
      DenseMatrix values    = shape_values(from, to.get_unit_support_points());
      const DenseMatrix own = shape_values(to, to.get_unit_support_points());
      for (Eigen::Index i = 0; i < own.cols(); ++i)
        if (own.col(i).cwiseAbs().sum() > 1.5)
          values.row(i).setZero();
      return values;
    }
  } // namespace


  template <int dim>
  std::vector<double>
  cell_means(const FlatMesh<dim> &mesh, const BrokenField<dim> &field)
  {
    const Rules<dim> rules =
      make_rules<dim>(degree_of(field.elements) + dim - 1);
    const auto                   tables = tabulate(field.elements, rules);
    CellValues<dim>              values(mesh, rules);
    std::vector<double>          means(mesh.n_owned_cells());
    PerKind<std::vector<double>> shape_means;
    for (const CellKind kind : cell_kinds)
      for (unsigned int i = 0; i < tables[kind].n_functions(); ++i)
        {
          double &mean = shape_means[kind].emplace_back();
          for (unsigned int q = 0; q < rules[kind].size(); ++q)
            mean += (kind == simplex ? dim * (dim - 1) : 1) *
                    rules[kind].weight(q) * tables[kind].values(q)[i];
        }
    for (unsigned int cell = 0; cell < means.size(); ++cell)
      {
        if (const std::vector<double> &own = shape_means[mesh.kind(cell)];
            mesh.is_affine(cell) && !mesh.is_axial())
          {
            means[cell] = std::inner_product(
              own.begin(), own.end(), field.coefficients[cell], 0.);
            continue;
          }
        values.reinit(cell);
        for (unsigned int q = 0; q < values.size(); ++q)
          means[cell] +=
            values.JxW(q) / mesh.measure(cell) *
            tables[values.kind()].value(q, field.coefficients[cell]);
      }
    return means;
  }


  template <int dim>
  std::vector<double>
  interpolate(const FlatMesh<dim>           &mesh,
              const BrokenField<dim>        &field,
              const dealii::DoFHandler<dim> &dof_handler)
  {
    if (!dof_handler.has_active_dofs() ||
        dof_handler.get_fe_collection().n_components() != 1)
      throw InputError("",
                       "u can be put only on a DoFHandler whose unknowns are "
                       "distributed, with a scalar element.");
    const dealii::IndexSet active =
      dealii::DoFTools::extract_locally_active_dofs(dof_handler);
    dealii::LinearAlgebra::distributed::Vector<double> sums(
      dof_handler.locally_owned_dofs(), active, mesh.communicator()),
      counts = sums;

    std::map<unsigned int, DenseMatrix>          changes;
    std::vector<dealii::types::global_dof_index> indices;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          const unsigned int own = mesh.local_index(cell->active_cell_index());
          DenseMatrix       &change = changes[cell->active_fe_index()];
          if (change.size() == 0)
            change = change_of_element(*field.elements[mesh.kind(own)],
                                       cell->get_fe());
          indices.resize(change.rows());
          cell->get_dof_indices(indices);
          for (Eigen::Index i = 0; i < change.rows(); ++i)
            {
              sums(indices[i]) +=
                std::inner_product(&change(i, 0),
                                   &change(i, 0) + change.cols(),
                                   field.coefficients[own],
                                   0.);
              counts(indices[i]) += 1;
            }
        }
    sums.compress(dealii::VectorOperation::add);
    counts.compress(dealii::VectorOperation::add);
    std::vector<double> values(sums.locally_owned_size());
    std::transform(sums.begin(),
                   sums.end(),
                   counts.begin(),
                   values.begin(),
                   std::divides<>());
    return values;
  }


  template std::vector<double>
  cell_means(const FlatMesh<2> &, const BrokenField<2> &);
  template std::vector<double>
  cell_means(const FlatMesh<3> &, const BrokenField<3> &);
  template std::vector<double>
  interpolate(const FlatMesh<2> &,
              const BrokenField<2> &,
              const dealii::DoFHandler<2> &);
  template std::vector<double>
  interpolate(const FlatMesh<3> &,
              const BrokenField<3> &,
              const dealii::DoFHandler<3> &);
} // namespace saltus::internal
