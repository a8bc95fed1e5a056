#include "models/accuracy/mean_solution.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/flux/balance.h>
#include <saltus/space/potential.h>

#include "bounds/fixed_boundaries.h"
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
    , range(*mean.problem)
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

    solution.add_own_errors = nullptr;
    add_statistics(solution.statistics, weak.statistics);
    solution.statistics.n_dofs = weak.statistics.n_dofs;

    const Space<dim> &nodes = solved.pair->potential->nodes();
    const FixedValues fixed = interpolate_dirichlet_data(problem, nodes);

    Rows middles = conforming.coefficients;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      for (unsigned int i = 0; i < middles.stride; ++i)
        middles[cell][i] =
          (middles[cell][i] + lifted.coefficients[cell][i]) / 2 -
          problem.datum(problem.part(cell));
    std::vector<double> values = average_at_nodes(problem, nodes, middles);
    fixed.insert_into(values);
    solution.potential = std::make_shared<BrokenField<dim>>(
      nodes.field(nodes.with_ghosts(values.data())));
    raise_potential(mesh, *solution.potential, [&](const unsigned int cell) {
      return problem.datum(problem.part(cell));
    });
    keep_in_range(problem, range, solution);
    solution.exchange.potential = potential = solution.potential;
    solution.gradient = mean_gradient(problem, solved.misfit());
  }


  template <int dim>
  void
  MeanSolution<dim>::set_flux(const SolvedPair<dim>          &solved,
                              const std::optional<Enclosure> &total_flow,
                              const bool                      read_at_points)
  {
    const Problem<dim>  &problem  = *mean.problem;
    const Solution<dim> &weak     = solved.weak.solution;
    Solution<dim>       &solution = mean.solution;
    if (total_flow && total_flow->lower > 0 &&
        problem.uniform_boundaries().empty())
      combine_flows(0.,
                    solution,
                    total_flow->value() /
                      boundary_flows(problem.mesh(),
                                     {FixedBoundaries(problem).outlet()},
                                     weak.face_fluxes)[0],
                    weak);
    else
      combine_flows(
        read_at_points ? 0 : 0.5, solution, read_at_points ? 1 : 0.5, weak);
    solution.flux =
      recovered_flux_field(solution.conservative_flux->index,
                           solution.conservative_flux->coefficients,
                           darcy_field(problem, solution.gradient));
  }


  template struct MeanSolution<2>;
  template struct MeanSolution<3>;
} // namespace saltus::internal
