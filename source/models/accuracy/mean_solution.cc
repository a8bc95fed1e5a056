#include "models/accuracy/mean_solution.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/space/potential.h>

#include "flux/flux_recovery.h"
#include "methods/continuous_galerkin/nodal_boundary.h"
#include "postprocess/interpolation.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Returns the potential with the cell means of a @p weak solution, whose
     * rise from the centre of a cell to each node is the integral of its
     * gradient. Unlike a fit, that loses no digits in a flat cell.
     */
    template <int dim>
    BrokenField<dim>
    lifted_potential(const Problem<dim>  &problem,
                     const Solution<dim> &weak,
                     const Elements<dim> &elements)
    {
      const FlatMesh<dim>        &mesh         = problem.mesh();
      const std::array<double, 2> gauss_points = {0.5 - std::sqrt(1. / 12),
                                                  0.5 + std::sqrt(1. / 12)};
      Rules<dim>                  rules;
      PerKind<std::vector<Tensor<1, dim>>> rays;
      for (const CellKind kind : cell_kinds)
        if (elements[kind])
          {
            const Point<dim> centre = CellGeometry<dim>::reference_centre(kind);
            std::vector<Point<dim>> points;
            for (const Point<dim> &node :
                 elements[kind]->get_unit_support_points())
              for (const double share : gauss_points)
                points.push_back(
                  centre + share * rays[kind].emplace_back(node - centre));
            rules[kind] = points;
          }

      BrokenField<dim>         lifted(mesh, elements);
      const VectorSampler<dim> sample = weak.gradient(rules);
      for_pieces(mesh.n_owned_cells(),
                 2048,
                 [&](const unsigned int begin, const unsigned int end) {
                   CellValues<dim>             values(mesh, rules);
                   std::vector<Tensor<1, dim>> gradients;
                   for (unsigned int cell = begin; cell < end; ++cell)
                     {
                       values.reinit(cell);
                       sample(values, gradients);
                       for (unsigned int q = 0; q < values.size(); ++q)
                         lifted.coefficients[cell][q / 2] +=
                           gradients[q] *
                           (values.jacobian(q) * rays[values.kind()][q]) / 2;
                     }
                 });
      const std::vector<double> wanted  = cell_means(mesh, *weak.potential),
                                present = cell_means(mesh, lifted);
      raise_potential(mesh, lifted, [&](const unsigned int cell) {
        return wanted[cell] - present[cell];
      });
      return lifted;
    }

    /** Returns the problem of the @p solved pair whose uniform boundaries have
     * the mean of its two levels. */
    template <int dim>
    std::shared_ptr<const Problem<dim>>
    problem_of_mean(const SolvedPair<dim> &solved)
    {
      const Problem<dim> &problem = *solved.enriched.problem;
      if (problem.uniform_boundaries().empty())
        return solved.enriched.problem;
      Forcing<dim> forcing = problem.forcing();
      for (auto &[id, level] : forcing.levels)
        level = (level + solved.weak.problem->forcing().levels.at(id)) / 2;
      return std::make_shared<const Problem<dim>>(problem, std::move(forcing));
    }

    /** Returns the mean of the gradient of the potential and of the one that
     * the flux asks for. */
    template <int dim>
    VectorField<dim>
    mean_gradient(const Problem<dim> &problem, const Misfit<dim> &pair)
    {
      return [&problem, pair](const Rules<dim> &rules) {
        return
          [&problem,
           of_potential = pair.gradient(rules),
           of_flux      = pair.flux(rules)](const CellValues<dim>       &values,
                                       std::vector<Tensor<1, dim>> &result) {
            thread_local std::vector<Tensor<1, dim>> fluxes;
            of_potential(values, result);
            of_flux(values, fluxes);
            SymmetricTensor<2, dim> inverse;
            for (unsigned int q = 0; q < values.size(); ++q)
              {
                if (q == 0 || problem.coefficient_varies(values.cell))
                  inverse = resistivity(problem.coefficient_from_inside(
                    values.cell, values.point(q)));
                result[q] = (result[q] - inverse * fluxes[q]) / 2;
              }
          };
      };
    }
  } // namespace


  template <int dim>
  MeanSolution<dim>::MeanSolution(const SolvedPair<dim> &solved)
    : mean{problem_of_mean(solved),
           solved.enriched.solution,
           solved.enriched.warnings}
    , conforming(solved.pair->potential->field())
  {
    const Problem<dim> &problem = *mean.problem,
                       &of_pair = solved.pair->problem;
    const FlatMesh<dim> &mesh   = problem.mesh();
    const Solution<dim> &weak   = solved.weak.solution;
    raise_potential(mesh, conforming, [&](const unsigned int cell) {
      return of_pair.datum(problem.part(cell));
    });
    lifted = lifted_potential(problem, weak, conforming.elements);

    Solution<dim> &solution = mean.solution;
    combine_flows(0.5, solution, 0.5, weak);
    solution.add_own_errors = nullptr;
    add_statistics(solution.statistics, weak.statistics);
    solution.statistics.n_dofs = weak.statistics.n_dofs;

    const Space<dim> &nodes = solved.pair->potential->nodes();
    const FixedValues fixed = interpolate_dirichlet_data(problem, nodes);
    solution.potential      = std::make_shared<BrokenField<dim>>(conforming);
    solution.exchange.potential = solution.potential;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned int i = 0; i < nodes.dofs(cell).size(); ++i)
        {
          const unsigned int node  = nodes.dofs(cell)[i];
          double            &value = solution.potential->coefficients[cell][i];
          value                    = fixed.is_fixed[node] ?
                                       fixed.values[node] + problem.datum(problem.part(cell)) :
                                       (value + lifted.coefficients[cell][i]) / 2;
        }
    solution.gradient = mean_gradient(problem, solved.misfit());
    solution.flux =
      recovered_flux_field(solution.conservative_flux->index,
                           solution.conservative_flux->coefficients,
                           darcy_field(problem, solution.gradient));
  }


  template struct MeanSolution<2>;
  template struct MeanSolution<3>;
} // namespace saltus::internal
