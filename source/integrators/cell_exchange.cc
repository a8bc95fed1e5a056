#include <saltus/integrators/cell_exchange.h>

#include "base/threads.h"

namespace saltus
{
  template <int dim>
  CellExchange<dim>::Basis::Basis(const Elements<dim> &elements,
                                  const Rules<dim>    &rules,
                                  const Basis         *tests)
    : tables(tabulate(elements, rules))
  {
    for (const CellKind kind : cell_kinds)
      {
        const ShapeTable<dim> &columns = tables[kind],
                              &rows =
                                (tests == nullptr ? this : tests)->tables[kind];
        const std::size_t n = columns.n_functions();
        means[kind].resize(n);
        products[kind].resize(rows.n_functions() * n);
        for (unsigned int q = 0; q < rules[kind].size() && n > 0; ++q)
          {
            const double weight =
              rules[kind].weight(q) * (kind == simplex ? dim * (dim - 1) : 1);
            for (std::size_t j = 0; j < n; ++j)
              means[kind][j] += weight * columns.values(q)[j];
            for (std::size_t k = 0; k < products[kind].size(); ++k)
              products[kind][k] +=
                weight * rows.values(q)[k / n] * columns.values(q)[k % n];
          }
      }
  }


  template <int dim>
  CellExchange<dim>::CellExchange(const Problem<dim>  &problem,
                                  const Elements<dim> &elements)
    : problem(problem)
    , rules(problem.uptake_rules(degree_of(elements)))
    , own(elements, rules, nullptr)
  {
    CellValues<dim> values(problem.mesh(), rules);
    for (const WellConnection<dim> &connection : problem.connections())
      {
        values.reinit(connection.cell);
        const ShapeTable<dim> &table = own.tables[values.kind()];
        std::vector<double>   &means =
          connection_means.emplace_back(table.n_functions());
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            const double weight =
              values.JxW(q) *
              (1 / problem.mesh().measure(connection.cell) +
               connection.slope * (values.point(q) - connection.centre));
            for (unsigned int i = 0; i < means.size(); ++i)
              means[i] += weight * table.values(q)[i];
          }
      }
  }


  template <int dim>
  std::vector<double>
  CellExchange<dim>::weights(const unsigned int cell,
                             const double       of_reaction,
                             const double       of_storage) const
  {
    const CellGeometry<dim> geometry = problem.mesh().geometry(cell);
    const Quadrature<dim>  &rule     = rules[geometry.kind];
    std::vector<double>     result(rule.size());
    for (unsigned int q = 0; q < rule.size(); ++q)
      {
        const Point<dim> x = geometry.point(rule.point(q));
        result[q] =
          rule.weight(q) * determinant(geometry.jacobian(rule.point(q))) *
          problem.mesh().weight(x) *
          ((of_reaction == 0 ? 0 : of_reaction * problem.reaction(cell, x)) +
           (of_storage == 0 ? 0 : of_storage * problem.storage(cell, x)));
      }
    return result;
  }


  template <int dim>
  double
  CellExchange<dim>::integral(const unsigned int cell,
                              const double       of_reaction,
                              const double       of_storage,
                              const Basis       &basis,
                              const double      *coefficients) const
  {
    const CellKind kind = problem.mesh().kind(cell);
    if (!needs_quadrature(cell))
      return (of_reaction * problem.uptake(cell).reaction +
              of_storage * problem.uptake(cell).storage) *
             std::inner_product(basis.means[kind].begin(),
                                basis.means[kind].end(),
                                coefficients,
                                0.);
    double       sum = 0;
    unsigned int q   = 0;
    for (const double weight : weights(cell, of_reaction, of_storage))
      sum += weight * basis.tables[kind].value(q++, coefficients);
    return sum;
  }


  template <int dim>
  template <typename Use>
  void
  CellExchange<dim>::for_held_connections(const unsigned int cell,
                                          const Use         &use) const
  {
    if (problem.uptake(cell).wells == 0)
      return;
    const std::vector<WellConnection<dim>> &all = problem.connections();
    for (auto next = std::partition_point(
           all.begin(),
           all.end(),
           [cell](const auto &other) { return other.cell < cell; });
         next != all.end() && next->cell == cell;
         ++next)
      if (next->level)
        use(*next, connection_means[next - all.begin()]);
  }


  template <int dim>
  void
  CellExchange<dim>::add_rows(const unsigned int cell,
                              const unsigned int first,
                              const unsigned int last,
                              const unsigned int n_columns,
                              double            *rows) const
  {
    if (problem.leak(cell) == 0)
      return;
    const CellKind kind    = problem.mesh().kind(cell);
    const auto add_product = [&](const double factor, const double *values) {
      for (unsigned int i = first; i < last; ++i)
        for (unsigned int j = 0; j < n_columns; ++j)
          rows[(i - first) * n_columns + j] += factor * values[i] * values[j];
    };
    const double rate = problem.forcing().storage_rate,
                 mass = problem.uptake(cell).reaction +
                        rate * problem.uptake(cell).storage;
    if (unsigned int q = 0; needs_quadrature(cell))
      for (const double weight : weights(cell, 1, rate))
        add_product(weight, own.tables[kind].values(q++));
    else
      for (unsigned int i = first; i < last; ++i)
        for (unsigned int j = 0; j < n_columns; ++j)
          rows[(i - first) * n_columns + j] +=
            mass * own.products[kind][i * own.means[kind].size() + j];
    for_held_connections(cell,
                         [&](const WellConnection<dim> &connection,
                             const std::vector<double> &means) {
                           add_product(connection.conductance, means.data());
                         });
  }


  template <int dim>
  void
  CellExchange<dim>::add_constant_image(const unsigned int cell,
                                        const double       level,
                                        double            *moments) const
  {
    if (problem.leak(cell) == 0 || level == 0)
      return;
    const CellKind kind = problem.mesh().kind(cell);
    const auto     add  = [&](const double factor, const double *values) {
      for (std::size_t i = 0; i < own.means[kind].size(); ++i)
        moments[i] += level * factor * values[i];
    };
    const double rate = problem.forcing().storage_rate;
    if (unsigned int q = 0; needs_quadrature(cell))
      for (const double weight : weights(cell, 1, rate))
        add(weight, own.tables[kind].values(q++));
    else
      add(problem.uptake(cell).reaction + rate * problem.uptake(cell).storage,
          own.means[kind].data());
    for_held_connections(cell,
                         [&](const WellConnection<dim> &connection,
                             const std::vector<double> &means) {
                           add(connection.conductance, means.data());
                         });
  }


  template <int dim>
  void
  CellExchange<dim>::add_loads(const BrokenField<dim> *previous,
                               Rows                   &moments) const
  {
    const FlatMesh<dim> &mesh = problem.mesh();
    CellValues<dim>      values(mesh, rules);
    for (std::size_t k = 0; k < connection_means.size(); ++k)
      {
        const WellConnection<dim> &connection = problem.connections()[k];
        double                    *row        = moments[connection.cell];
        for (std::size_t i = 0;
             i < connection_means[k].size() && connection.level;
             ++i)
          row[i] +=
            connection.conductance * *connection.level * connection_means[k][i];
        if (connection.level || connection.slope == Tensor<1, dim>())
          continue;
        values.reinit(connection.cell);
        for (unsigned int q = 0; q < values.size(); ++q)
          for (std::size_t i = 0; i < connection_means[k].size(); ++i)
            row[i] +=
              connection.share * problem.data().wells[connection.well].rate *
              values.JxW(q) *
              (connection.slope * (values.point(q) - connection.centre)) *
              own.tables[values.kind()].values(q)[i];
      }
    if (!problem.absorbs())
      return;

    const double rate =
      previous == nullptr ? 0 : problem.forcing().storage_rate;
    const std::optional<Basis> basis =
      rate > 0 ? std::optional(Basis(previous->elements, rules, &own)) :
                 std::nullopt;
    for_pieces(
      mesh.n_owned_cells(),
      8192,
      [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            double *row = moments[cell];
            add_constant_image(cell, -problem.datum(problem.part(cell)), row);
            if (!basis)
              continue;
            const CellKind    kind = mesh.kind(cell);
            const std::size_t n    = own.means[kind].size(),
                              m    = basis->means[kind].size();
            const double *before   = previous->coefficients[cell];
            if (!needs_quadrature(cell))
              {
                for (std::size_t i = 0; i < n; ++i)
                  row[i] +=
                    rate * problem.uptake(cell).storage *
                    std::inner_product(
                      before, before + m, &basis->products[kind][i * m], 0.);
                continue;
              }
            const std::vector<double> at_points = weights(cell, 0, rate);
            for (unsigned int q = 0; q < at_points.size(); ++q)
              {
                const double load =
                  at_points[q] * basis->tables[kind].value(q, before);
                for (std::size_t i = 0; i < n; ++i)
                  row[i] += load * own.tables[kind].values(q)[i];
              }
          }
      });
  }


  template <int dim>
  double
  CellExchange<dim>::weighted_mean(const std::size_t       connection,
                                   const BrokenField<dim> &field) const
  {
    const std::vector<double> &means = connection_means[connection];
    return std::inner_product(
      means.begin(),
      means.end(),
      field.coefficients[problem.connections()[connection].cell],
      0.);
  }


  template <int dim>
  void
  CellExchange<dim>::settle(const BrokenField<dim> *previous,
                            Solution<dim>          &solution) const
  {
    Exchange<dim> &exchange =
      solution.exchange       = {{}, {}, {}, solution.potential};
    const BrokenField<dim> &u = *solution.potential;
    for (std::size_t k = 0; k < connection_means.size(); ++k)
      if (const WellConnection<dim> &connection = problem.connections()[k];
          connection.level)
        solution.cell_sources[connection.cell] +=
          exchange.well_flows.emplace_back(
            connection.conductance * (*connection.level - weighted_mean(k, u)));
      else
        exchange.well_flows.push_back(
          connection.share * problem.data().wells[connection.well].rate);
    if (!problem.absorbs())
      return;

    const double               rate = problem.forcing().storage_rate;
    const std::optional<Basis> basis =
      rate > 0 && previous != nullptr ?
        std::optional(Basis(previous->elements, rules, &own)) :
        std::nullopt;
    exchange.reacted.resize(problem.mesh().n_owned_cells());
    exchange.stored.resize(exchange.reacted.size());
    for_pieces(
      exchange.reacted.size(),
      8192,
      [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            if (problem.has_reaction())
              exchange.reacted[cell] =
                integral(cell, 1, 0, own, u.coefficients[cell]);
            if (rate > 0)
              exchange.stored[cell] =
                integral(cell, 0, rate, own, u.coefficients[cell]) -
                (basis ?
                   integral(
                     cell, 0, rate, *basis, previous->coefficients[cell]) :
                   0);
            solution.cell_sources[cell] -=
              exchange.reacted[cell] + exchange.stored[cell];
          }
      });
  }


  template <int dim>
  double
  CellExchange<dim>::stored_volume(const BrokenField<dim> &field) const
  {
    long double sum = 0;
    for (unsigned int cell = 0;
         cell < problem.mesh().n_owned_cells() && problem.absorbs();
         ++cell)
      sum += integral(cell, 0, 1, own, field.coefficients[cell]);
    return static_cast<double>(sum);
  }


  template <int dim>
  class ExchangeIntegrator<dim>::Workspace : public Integrator<dim>::Worker
  {
  public:
    explicit Workspace(const ExchangeIntegrator &form)
      : form(form)
    {
    }

    void
    add_cell(const unsigned int cell, LocalTerms &terms) override
    {
      const Indices dofs = form.space.dofs(cell);
      form.exchange.add_rows(
        cell, 0, dofs.size(), dofs.size(), terms.add_matrix(dofs, dofs));
      std::copy_n(form.loads[cell], dofs.size(), terms.add_vector(dofs));
    }

    void
    add_face(unsigned int, LocalTerms &) override
    {
    }

  private:
    const ExchangeIntegrator &form;
  };


  template <int dim>
  ExchangeIntegrator<dim>::ExchangeIntegrator(const Space<dim>       &space,
                                              const Problem<dim>     &problem,
                                              const BrokenField<dim> *previous)
    : Integrator<dim>(space.mesh())
    , space(space)
    , exchange(problem, space.elements())
    , loads(space.mesh().n_owned_cells(), max_dofs_per_cell(space.elements()))
  {
    exchange.add_loads(previous, loads);
  }


  template <int dim>
  std::unique_ptr<typename Integrator<dim>::Worker>
  ExchangeIntegrator<dim>::make_worker() const
  {
    return std::make_unique<Workspace>(*this);
  }


  template class CellExchange<2>;
  template class CellExchange<3>;
  template class ExchangeIntegrator<2>;
  template class ExchangeIntegrator<3>;
} // namespace saltus
