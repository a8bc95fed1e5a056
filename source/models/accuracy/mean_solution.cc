#include "models/accuracy/mean_solution.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/flux/balance.h>
#include <saltus/space/potential.h>

#include "base/dense.h"
#include "bounds/fixed_boundaries.h"
#include "bounds/sector_products.h"
#include "flux/flux_recovery.h"
#include "methods/continuous_galerkin/nodal_boundary.h"
#include "postprocess/interpolation.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns the matrix from a field at the points of a @p rule on the
     * reference cell to a function of the @p element with the nearest gradient.
     */
    template <int dim>
    DenseMatrix
    gradient_fit(const dealii::FiniteElement<dim> &element,
                 const Quadrature<dim>            &rule)
    {
      const ShapeTable<dim> table(element, rule.get_points());
      DenseMatrix           gradients(dim * rule.size(), table.n_functions()),
        weighted = gradients;
      for (Eigen::Index row = 0; row < gradients.rows(); ++row)
        for (Eigen::Index i = 0; i < gradients.cols(); ++i)
          weighted(row, i) =
            rule.weight(row / dim) *
            (gradients(row, i) = table.gradients(row / dim)[i][row % dim]);

      // This fixes the constant.
      DenseMatrix normal = transposed_product(weighted, gradients);
      normal(0, 0) *= 2;
      return product(inverse(normal), weighted.transpose());
    }

    /**
     * Returns the potential in these @p elements that has the cell means of a
     * @p weak solution, and the nearest gradient on the reference cell. That
     * depends on the means and the traces alone. So unlike a fit in the energy
     * norm, it does not suffer in a flat cell.
     */
    template <int dim>
    BrokenField<dim>
    lifted_potential(const Problem<dim>  &problem,
                     const Solution<dim> &weak,
                     const Elements<dim> &elements)
    {
      const FlatMesh<dim> &mesh  = problem.mesh();
      const Rules<dim>     rules = make_rules<dim>(2 * degree_of(elements));
      PerKind<DenseMatrix> fits;
      for (const CellKind kind : cell_kinds)
        if (elements[kind])
          fits[kind] = gradient_fit(*elements[kind], rules[kind]);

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
                         gradients[q] = gradients[q] * values.jacobian(q);
                       const DenseMatrix &fit = fits[values.kind()];
                       for (Eigen::Index i = 0; i < fit.rows(); ++i)
                         for (Eigen::Index k = 0; k < fit.cols(); ++k)
                           lifted.coefficients[cell][i] +=
                             fit(i, k) * gradients[k / dim][k % dim];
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
  std::vector<double>
  MeanSolution<dim>::weigh(const BrokenField<dim> &conforming,
                           const BrokenField<dim> &lower)
  {
    // The least doubt around a cell is what comes from afar.
    const FlatMesh<dim> &mesh        = mean.problem->mesh();
    std::vector<double>  with_ghosts = of_values,
                        at_vertices(mesh.n_vertices(), HUGE_VAL),
                        shares(of_values.size(), 0.5);
    with_ghosts.resize(mesh.n_cells());
    mesh.update_ghosts(with_ghosts);
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      for (const unsigned int v : mesh.vertices_of(cell))
        at_vertices[v] = std::min(at_vertices[v], with_ghosts[cell]);

    // A flux of low degree cannot turn within a flat cell. So it may be forced
    // through tight rock, and the u of weak Galerkin is then far off there,
    // while the two conforming solutions agree.
    const BrokenField<dim> coarse =
      at_lagrange_nodes(mesh, lower, degree_of(conforming.elements));
    for (unsigned int cell = 0; cell < shares.size(); ++cell)
      {
        double doubt = 0, from_afar = 0;
        for (unsigned int i = 0;
             i < conforming.elements[mesh.kind(cell)]->n_dofs_per_cell();
             ++i)
          doubt = std::max(doubt,
                           2 * std::abs(conforming.coefficients[cell][i] -
                                        coarse.coefficients[cell][i]));
        for (const unsigned int v : mesh.vertices_of(cell))
          from_afar += at_vertices[v] / mesh.vertices_of(cell).size();
        if (const double ratio = (doubt + from_afar) / of_values[cell];
            ratio < 1)
          {
            shares[cell] *= ratio * ratio;
            for (std::vector<double> *doubts :
                 {&of_values, &of_means, &local_parts})
              (*doubts)[cell] *= ratio;
          }
      }
    return shares;
  }


  template <int dim>
  MeanSolution<dim>::MeanSolution(
    const SolvedPair<dim> &solved,
    const double           tolerance,
    const std::function<std::shared_ptr<const BrokenField<dim>>()>
      &second_opinion)
    : mean{problem_of_mean(solved),
           solved.enriched.solution,
           solved.enriched.warnings}
    , range(*mean.problem)
  {
    const Problem<dim> &problem     = *mean.problem,
                       &of_pair     = solved.pair->problem;
    const FlatMesh<dim> &mesh       = problem.mesh();
    const Solution<dim> &weak       = solved.weak.solution;
    BrokenField<dim>     conforming = solved.pair->potential->field();
    raise_potential(mesh, conforming, [&](const unsigned int cell) {
      return of_pair.datum(problem.part(cell));
    });
    BrokenField<dim> lifted =
      lifted_potential(problem, weak, conforming.elements);
    const BubblesPointer     &bubbles     = solved.pair->potential_bubbles;
    const std::vector<double> first_means = cell_means(
                                mesh,
                                bubbles ? *solved.enriched.solution.potential :
                                          conforming),
                              second_means = cell_means(mesh, *weak.potential);

    // In a patch the flux has no polynomial potential, so only its mean counts.
    // Each has the doubt from its misfit, and what the extremes miss between
    // its nodes.
    std::vector<std::array<double, 2>> of_patches(first_means.size());
    if constexpr (dim == 2)
      if (bubbles)
        {
          conforming =
            bubbles->interpolant(*solved.enriched.solution.potential);
          for (const auto &[cell, doubt, is_infinite] :
               sector_misfits(*solved.pair))
            {
              for (unsigned int i = 0; i < lifted.coefficients.stride; ++i)
                lifted.coefficients[cell][i] =
                  conforming.coefficients[cell][i] + second_means[cell] -
                  first_means[cell];
              of_patches[cell] = {doubt, bubbles->overshoot(cell, conforming)};
              is_singular.push_back(is_infinite);
            }
        }

    // The greatest of -u, of u and of the doubt.
    std::vector<double> ends(3, -HUGE_VAL);
    for (unsigned int cell = 0; cell < first_means.size(); ++cell)
      {
        const double of_mean = first_means[cell] - second_means[cell];
        double       largest = 0, local = 0;
        for (unsigned int i = 0;
             i < conforming.elements[mesh.kind(cell)]->n_dofs_per_cell();
             ++i)
          {
            const double u          = conforming.coefficients[cell][i],
                         difference = u - lifted.coefficients[cell][i];
            largest                 = std::max(largest, std::abs(difference));
            local = std::max(local, std::abs(difference - of_mean));
            ends  = {std::max(ends[0], -u),
                     std::max(ends[1], u),
                     std::max(ends[2], largest)};
          }
        const auto [of_misfit, missed] = of_patches[cell];
        of_values.push_back(largest + of_misfit + missed);
        local_parts.push_back(local + of_misfit + missed);
        of_means.push_back(std::abs(of_mean) + (local + of_misfit) / 4);
      }
    dealii::Utilities::MPI::max(ends, mesh.communicator(), ends);
    const auto lower = !bubbles && ends[2] > tolerance * (ends[0] + ends[1]) ?
                         second_opinion() :
                         nullptr;
    const std::vector<double> shares =
      lower ? weigh(conforming, *lower) : std::vector(of_values.size(), 0.5);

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
          middles[cell][i] +
          shares[cell] * (lifted.coefficients[cell][i] - middles[cell][i]) -
          problem.datum(problem.part(cell));
    std::vector<double> values =
      average_at_nodes(problem, nodes, middles, true);
    fixed.insert_into(values);
    solution.potential = std::make_shared<BrokenField<dim>>(
      nodes.field(nodes.with_ghosts(values.data())));
    raise_potential(mesh, *solution.potential, [&](const unsigned int cell) {
      return problem.datum(problem.part(cell));
    });
    if (bubbles)
      {
        std::vector<double> &own = solution.potential->coefficients.values;
        for (std::size_t i = 0; i < own.size(); ++i)
          own[i] += solved.enriched.solution.potential->coefficients.values[i] -
                    conforming.coefficients.values[i];
        solution.face_fluxes       = weak.face_fluxes;
        solution.cell_sources      = weak.cell_sources;
        solution.exchange          = weak.exchange;
        solution.conservative_flux = weak.conservative_flux;
      }
    keep_in_range(problem, range, solution);
    solution.exchange.potential = potential = solution.potential;
    solution.gradient = mean_gradient(problem, solved.misfit());
    if (problem.data().wells.empty())
      return;

    // The conductances of a well belong to one method, so each reads its own.
    const std::vector<WellReading> of_enriched =
                                     read_wells(*solved.enriched.problem,
                                                solved.enriched.solution),
                                   of_weak =
                                     read_wells(*solved.weak.problem, weak);
    for (std::size_t i = 0; i < of_weak.size(); ++i)
      solution.well_values.push_back((of_enriched[i].u + of_weak[i].u) / 2);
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
    if constexpr (dim == 2)
      if (solution.bubbles)
        set_point_rests(solution, problem.mesh(), is_singular);
  }


  template struct MeanSolution<2>;
  template struct MeanSolution<3>;
} // namespace saltus::internal
