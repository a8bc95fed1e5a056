#include "models/transient/time_history.h"

#include "base/collective.h"
#include "base/dense.h"
#include "base/threads.h"

namespace saltus::internal
{
  template <int dim>
  NodalFields<dim>::NodalFields(const FlatMesh<dim> &mesh,
                                const unsigned int   degree)
    : mesh(mesh)
    , elements(make_elements(mesh, Continuity::discontinuous, degree))
  {
  }


  template <int dim>
  BrokenField<dim>
  NodalFields<dim>::of(const BrokenField<dim> &field) const
  {
    PerKind<ShapeTable<dim>> tables;
    for (const CellKind kind : cell_kinds)
      if (elements[kind])
        tables[kind] = {*field.elements[kind],
                        elements[kind]->get_unit_support_points()};
    BrokenField<dim> result(mesh, elements);
    for_pieces(
      mesh.n_owned_cells(),
      16384,
      [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int cell = begin; cell < end; ++cell)
          for (unsigned int i = 0,
                            n = elements[mesh.kind(cell)]->n_dofs_per_cell();
               i < n;
               ++i)
            result.coefficients[cell][i] =
              tables[mesh.kind(cell)].value(i, field.coefficients[cell]);
      });
    return result;
  }


  template <int dim>
  BrokenField<dim>
  NodalFields<dim>::of(const Property<dim> &function) const
  {
    const Rules<dim> rules  = make_rules<dim>(2 * degree_of(elements) + 3);
    const auto       tables = tabulate(elements, rules);
    BrokenField<dim> result(mesh, elements);
    CellValues<dim>  values(mesh, rules);
    on_all_or_none(mesh.communicator(), [&] {
      for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
        {
          const ShapeTable<dim> &table = tables[mesh.kind(cell)];
          const unsigned int     n     = table.n_functions();
          const auto             at    = [&](const Point<dim> &x) {
            return function.in_cell(
              mesh.material_id(cell), mesh.origin(cell), x);
          };
          if (const ScalarFunction<dim> *own =
                function.function_in(mesh.material_id(cell));
              own == nullptr || own->is_constant())
            {
              std::fill_n(result.coefficients[cell], n, at({}));
              continue;
            }
          values.reinit(cell);
          DenseMatrix mass    = DenseMatrix::Zero(n, n),
                      moments = DenseMatrix::Zero(n, 1);
          for (unsigned int q = 0; q < values.size(); ++q)
            {
              const Eigen::Map<const DenseVector> shapes(table.values(q), n);
              mass += values.JxW(q) * shapes.lazyProduct(shapes.transpose());
              moments += values.JxW(q) * at(values.point(q)) * shapes;
            }
          solve_definite(mass, moments);
          std::copy_n(moments.data(), n, result.coefficients[cell]);
        }
    });
    return result;
  }


  template <int dim>
  double
  NodalFields<dim>::norm(
    const BrokenField<dim>                                  &field,
    const std::function<double(unsigned int, unsigned int)> &level) const
  {
    double sum = 0;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      {
        const unsigned int n = elements[mesh.kind(cell)]->n_dofs_per_cell();
        double             squares = 0;
        for (unsigned int i = 0; i < n; ++i)
          squares += std::pow(field.coefficients[cell][i] - level(cell, i), 2);
        sum += squares * mesh.measure(cell) / n;
      }
    return std::sqrt(dealii::Utilities::MPI::sum(sum, mesh.communicator()));
  }


  template <int dim>
  typename TimeHistory<dim>::Level
  TimeHistory<dim>::combine(
    const std::initializer_list<std::pair<double, double>> times_and_factors)
    const
  {
    // The factors sum to one, so differences from the newest keep the digits.
    Level result = levels.back();
    for (std::size_t i = 0; i + 1 < levels.size(); ++i)
      {
        double weight = 0;
        for (auto [time, factor] : times_and_factors)
          {
            for (std::size_t j = 0; j < levels.size(); ++j)
              factor *= j == i ? 1 :
                                 (time - levels[j].time) /
                                   (levels[i].time - levels[j].time);
            weight += factor;
          }
        const auto add = [weight](std::vector<double>       &sums,
                                  const std::vector<double> &own,
                                  const std::vector<double> &newest) {
          for (std::size_t k = 0; k < sums.size() && std::abs(weight) > 1e-13;
               ++k)
            sums[k] += weight * (own[k] - newest[k]);
        };
        add(result.u.coefficients.values,
            levels[i].u.coefficients.values,
            levels.back().u.coefficients.values);
        add(result.volumes, levels[i].volumes, levels.back().volumes);
      }
    return result;
  }


  template class NodalFields<2>;
  template class NodalFields<3>;
  template class TimeHistory<2>;
  template class TimeHistory<3>;
} // namespace saltus::internal
