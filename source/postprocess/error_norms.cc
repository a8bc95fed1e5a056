#include <saltus/postprocess/error_norms.h>

#include "base/instantiate.h"
#include "base/threads.h"

namespace saltus
{
  namespace
  {
    /**
     * The exact solution and its gradient at the points of a cell.
     */
    template <int dim>
    class ExactValues
    {
    public:
      explicit ExactValues(const ProblemData<dim> &data)
        : data(data)
      {
      }

      void
      reinit(const CellValues<dim> &cell)
      {
        points.resize(cell.size());
        for (unsigned int q = 0; q < cell.size(); ++q)
          points[q] = cell.point(q);
        if (data.exact_gradient)
          {
            data.exact_gradient->evaluate(points, gradients);
            data.exact_solution->evaluate(points, values);
          }
        else
          take_differences(cell);
      }

      std::vector<Point<dim>>     points;
      std::vector<double>         values;
      std::vector<Tensor<1, dim>> gradients;

    private:
      /**
       * Central differences, with a step so short that they stay in the cell
       * and never straddle a kink of the solution.
       */
      void
      take_differences(const CellValues<dim> &cell)
      {
        const std::size_t n = cell.size();
        const auto ahead    = [n](const std::size_t q, const std::size_t d) {
          return n + 2 * (d * n + q);
        };
        points.resize((1 + 2 * dim) * n);
        for (unsigned int d = 0; d < dim; ++d)
          {
            double step = 0;
            for (unsigned int q = 0; q < n; ++q)
              {
                if (q == 0 || !cell.geometry.affine)
                  {
                    double cells_per_length = 0;
                    for (unsigned int e = 0; e < dim; ++e)
                      cells_per_length +=
                        std::abs(cell.inverse_jacobian(q)[e][d]);
                    step = 5e-5 / cells_per_length;
                  }
                const std::size_t p = ahead(q, d);
                points[p] = points[p + 1] = points[q];
                points[p][d] += step;
                points[p + 1][d] -= step;
              }
          }
        data.exact_solution->evaluate(points, values);
        gradients.resize(n);
        for (unsigned int d = 0; d < dim; ++d)
          for (unsigned int q = 0; q < n; ++q)
            {
              const std::size_t p = ahead(q, d);
              gradients[q][d] =
                (values[p] - values[p + 1]) / (points[p][d] - points[p + 1][d]);
            }
      }

      const ProblemData<dim> &data;
    };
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

    const auto u_h = [&](const CellValues<dim> &values, const unsigned int q) {
      return tables[values.kind()].value(
        q, solution.potential->coefficients[values.cell]);
    };
    const auto difference = [&](const CellValues<dim> &values,
                                const unsigned int     q) {
      return exact(values.point(q)) - u_h(values, q);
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
        ExactValues<dim>            u(problem.data());
        Tensor<2, dim>              K, inverse;
        std::vector<Tensor<1, dim>> gradients, fluxes;
        std::array<double, 5>       sums = {};
        for (unsigned int cell = begin; cell < end; ++cell)
          {
            values.reinit(cell);
            u.reinit(values);
            sample_gradient(values, gradients);
            sample_flux(values, fluxes);
            const double mean = problem.floats(problem.part(cell)) ?
                                  means[problem.part(cell)] :
                                  0;
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                if (q == 0 || problem.coefficient_varies(cell))
                  {
                    const SymmetricTensor<2, dim> here =
                      problem.coefficient(cell, u.points[q]);
                    K       = here;
                    inverse = invert(here);
                  }
                const Tensor<1, dim> gradient_error =
                                       u.gradients[q] - gradients[q],
                                     flux_error =
                                       K * u.gradients[q] + fluxes[q];
                sums[0] += values.JxW(q) *
                           std::pow(u.values[q] - u_h(values, q) - mean, 2);
                sums[1] += values.JxW(q) * gradient_error.norm_square();
                sums[2] += values.JxW(q) *
                           (gradient_error * (K * gradient_error) +
                            (problem.has_reaction() ?
                               problem.reaction(cell, u.points[q]) *
                                 std::pow(u.values[q] - u_h(values, q), 2) :
                               0));
                sums[3] += values.JxW(q) * flux_error.norm_square();
                sums[4] +=
                  values.JxW(q) * (flux_error * (inverse * flux_error));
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


  SALTUS_INSTANTIATE(error_norms);
} // namespace saltus
