#include <saltus/base/threads.h>
#include <saltus/postprocess/error_norms.h>

namespace saltus
{
  namespace
  {
    /**
     * Central differences, with a step so short that they stay in the cell and
     * never straddle a kink of the solution.
     */
    template <int dim>
    Tensor<1, dim>
    difference_gradient(const ScalarFunction<dim> &u,
                        const Point<dim>          &x,
                        const Tensor<2, dim>      &inverse_jacobian)
    {
      Tensor<1, dim> gradient;
      for (unsigned int d = 0; d < dim; ++d)
        {
          double cells_per_length = 0;
          for (unsigned int e = 0; e < dim; ++e)
            cells_per_length += std::abs(inverse_jacobian[e][d]);
          Point<dim> ahead = x, behind = x;
          ahead[d] += 5e-5 / cells_per_length;
          behind[d] -= 5e-5 / cells_per_length;
          gradient[d] = (u(ahead) - u(behind)) / (ahead[d] - behind[d]);
        }
      return gradient;
    }
  } // namespace


  template <int dim>
  Figures
  error_norms(const Problem<dim> &problem, const Solution<dim> &solution)
  {
    const FlatMesh<dim>       &mesh  = problem.mesh();
    const ScalarFunction<dim> &exact = *problem.data().exact_solution;
    const unsigned int         degree =
      2 * std::max(degree_of(solution.potential->elements), 1U) + 4;
    const Rules<dim> rules  = make_rules<dim>(degree);
    const auto       tables = tabulate(solution.potential->elements, rules);
    const VectorSampler<dim> sample_gradient = solution.gradient(rules),
                             sample_flux     = solution.flux(rules);

    const auto difference = [&](const CellValues<dim> &values,
                                const unsigned int     q) {
      return exact(values.point(q)) -
             tables[values.kind()].value(
               q, solution.potential->coefficients[values.cell]);
    };
    const std::vector<double> means =
      problem.any_part_floats() ? part_means<dim>(problem, degree, difference) :
                                  std::vector<double>();

    const std::array<const char *, 5> keys = {
      "l2", "gradient", "energy", "flux", "weighted_flux"};
    std::vector<double>                squares(keys.size());
    std::vector<std::array<double, 5>> pieces(n_work_slots());
    for_pieces_in_order(
      mesh.n_owned_cells(),
      1024,
      [&](const unsigned int slot,
          const unsigned int begin,
          const unsigned int end) {
        CellValues<dim>             values(mesh, rules);
        std::vector<Tensor<1, dim>> gradients, fluxes;
        std::array<double, 5>       sums = {};
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            values.reinit(cell);
            sample_gradient(values, gradients);
            sample_flux(values, fluxes);
            const double mean = problem.floats(problem.part(cell)) ?
                                  means[problem.part(cell)] :
                                  0;
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                const Point<dim>              x = values.point(q);
                const SymmetricTensor<2, dim> K = problem.coefficient(cell, x);
                const Tensor<1, dim>          gradient =
                  problem.data().exact_gradient ?
                             (*problem.data().exact_gradient)(x) :
                             difference_gradient(exact, x, values.inverse_jacobian(q));
                const Tensor<1, dim> gradient_error = gradient - gradients[q],
                                     flux_error     = K * gradient + fluxes[q];
                sums[0] +=
                  values.JxW(q) * std::pow(difference(values, q) - mean, 2);
                sums[1] += values.JxW(q) * gradient_error.norm_square();
                sums[2] +=
                  values.JxW(q) * (gradient_error * (K * gradient_error));
                sums[3] += values.JxW(q) * flux_error.norm_square();
                sums[4] +=
                  values.JxW(q) * (flux_error * (invert(K) * flux_error));
              }
          }
        pieces[slot] = sums;
      },
      [&](const unsigned int slot) {
        std::transform(squares.begin(),
                       squares.end(),
                       pieces[slot].begin(),
                       squares.begin(),
                       std::plus<>());
      });
    dealii::Utilities::MPI::sum(squares, mesh.communicator(), squares);

    Figures errors;
    for (unsigned int i = 0; i < keys.size(); ++i)
      errors[keys[i]] = std::sqrt(squares[i]);
    if (solution.add_own_errors)
      solution.add_own_errors(errors);
    return errors;
  }


  template Figures
  error_norms(const Problem<2> &, const Solution<2> &);
  template Figures
  error_norms(const Problem<3> &, const Solution<3> &);
} // namespace saltus
