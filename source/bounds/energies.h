#pragma once

#include "base/threads.h"
#include "bounds/equilibrated_flux.h"

namespace saltus
{
  /**
   * For each owned cell, the integrals of v . K v for the @p n vectors v that
   * @p combine(a, b, K^-1 q) makes of two gradients and a flux.
   */
  template <std::size_t n, int dim, typename Combine>
  std::vector<std::array<double, n>>
  cell_energies(const Problem<dim>     &problem,
                const Rules<dim>       &rules,
                const VectorField<dim> &a,
                const VectorField<dim> &b,
                const VectorField<dim> &q,
                const Combine          &combine)
  {
    const std::array<VectorSampler<dim>, 3> samplers = {
      a(rules), b(rules), q(rules)};
    std::vector<std::array<double, n>> energies(problem.mesh().n_owned_cells());
    for_pieces(energies.size(),
               2048,
               [&](const unsigned int begin, const unsigned int end) {
                 CellValues<dim> values(problem.mesh(), rules);
                 std::array<std::vector<Tensor<1, dim>>, 3> samples;
                 Tensor<2, dim>                             K, inverse;
                 for (unsigned int cell = begin; cell < end; ++cell)
                   {
                     values.reinit(cell);
                     for (unsigned int i = 0; i < samplers.size(); ++i)
                       samplers[i](values, samples[i]);
                     for (unsigned int p = 0; p < values.size(); ++p)
                       {
                         if (p == 0 || problem.coefficient_varies(cell))
                           {
                             const SymmetricTensor<2, dim> here =
                               problem.coefficient(cell, values.point(p));
                             K       = here;
                             inverse = resistivity(here);
                           }
                         const std::array<Tensor<1, dim>, n> vectors =
                           combine(samples[0][p],
                                   samples[1][p],
                                   inverse * samples[2][p]);
                         for (std::size_t i = 0; i < n; ++i)
                           energies[cell][i] +=
                             values.JxW(p) * (vectors[i] * (K * vectors[i]));
                       }
                   }
               });
    return energies;
  }

  /**
   * Calls @p use(cell, JxW c, values) at the points of the cells with a
   * reaction, with the values of the @p fields there.
   */
  template <std::size_t n, int dim, typename Use>
  void
  for_reacting_points(const Problem<dim>                            &problem,
                      const std::array<const BrokenField<dim> *, n> &fields,
                      const Use                                     &use)
  {
    if (!problem.has_reaction())
      return;
    unsigned int degree = 0;
    for (const BrokenField<dim> *field : fields)
      degree = std::max(degree, degree_of(field->elements));
    const Rules<dim> rules =
      make_rules<dim>(2 * degree + (problem.is_cellwise_uniform() ? 0 : 2));
    std::array<PerKind<ShapeTable<dim>>, n> tables;
    for (std::size_t i = 0; i < n; ++i)
      tables[i] = tabulate(fields[i]->elements, rules);
    CellValues<dim> in_cell(problem.mesh(), rules);
    for (unsigned int cell = 0; cell < problem.mesh().n_owned_cells(); ++cell)
      {
        in_cell.reinit(cell);
        for (unsigned int q = 0;
             q < in_cell.size() && problem.uptake(cell).reaction > 0;
             ++q)
          {
            std::array<double, n> values{};
            for (std::size_t i = 0; i < n; ++i)
              values[i] = tables[i][in_cell.kind()].value(
                q, fields[i]->coefficients[cell]);
            use(cell,
                in_cell.JxW(q) * problem.reaction(cell, in_cell.point(q)),
                values);
          }
      }
  }

  /**
   * The sums over all cells and ranks.
   */
  template <std::size_t n>
  std::array<double, n>
  total_energies(const std::vector<std::array<double, n>> &energies,
                 const MPI_Comm                            communicator)
  {
    std::array<long double, n> sums = {};
    for (const std::array<double, n> &own : energies)
      for (std::size_t i = 0; i < n; ++i)
        sums[i] += own[i];
    std::array<double, n> totals = {};
    for (std::size_t i = 0; i < n; ++i)
      totals[i] =
        dealii::Utilities::MPI::sum(static_cast<double>(sums[i]), communicator);
    return totals;
  }
} // namespace saltus
