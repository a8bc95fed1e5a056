#include "models/wells/well_levels.h"

#include <saltus/bounds/unit_drop.h>
#include <saltus/flux/balance.h>
#include <saltus/integrators/cell_exchange.h>

#include "base/instantiate.h"
#include "base/text.h"
#include "postprocess/interpolation.h"

namespace saltus::internal
{
  namespace
  {
    /** Returns for each thinned well with a value the inverse of its added
     * resistance, and its level. Other wells have zeros. Collective. */
    template <int dim>
    std::vector<std::array<double, 2>>
    thinned_wells(const Problem<dim> &problem)
    {
      std::vector<std::array<double, 2>> sums(problem.data().wells.size());
      for (const WellConnection<dim> &connection : problem.connections())
        if (connection.level && connection.added_resistance > 0)
          {
            sums[connection.well][0] +=
              connection.share / connection.added_resistance;
            sums[connection.well][1] += connection.share * *connection.level;
          }
      MPI_Allreduce(MPI_IN_PLACE,
                    sums.data(),
                    static_cast<int>(2 * sums.size()),
                    MPI_DOUBLE,
                    MPI_SUM,
                    problem.mesh().communicator());
      return sums;
    }
  } // namespace


  template <int dim>
  std::vector<double>
  well_rates(const Problem<dim> &problem, const Solution<dim> &solution)
  {
    std::vector<double> rates(problem.data().wells.size());
    for (std::size_t k = 0; k < problem.connections().size(); ++k)
      {
        // A method from outside may leave the exchange empty.
        const WellConnection<dim> &connection = problem.connections()[k];
        rates[connection.well] +=
          connection.level ?
            solution.exchange.well_flows.at(k) :
            connection.share * problem.data().wells[connection.well].rate;
      }
    dealii::Utilities::MPI::sum(rates, problem.mesh().communicator(), rates);
    return rates;
  }


  template <int dim>
  std::vector<unsigned int>
  WellLevels<dim>::unknown_wells(const Problem<dim> &problem)
  {
    if (!problem.forcing().connections)
      return {};
    std::vector<unsigned int> is_unknown(problem.data().wells.size()), numbers;
    for (const WellConnection<dim> &connection : problem.connections())
      is_unknown[connection.well] =
        connection.level && (!problem.data().wells[connection.well].value ||
                             connection.added_resistance > 0) ?
          1 :
          0;
    dealii::Utilities::MPI::max(
      is_unknown, problem.mesh().communicator(), is_unknown);
    for (unsigned int number = 0; number < is_unknown.size(); ++number)
      if (is_unknown[number] != 0)
        numbers.push_back(number);
    return numbers;
  }


  template <int dim>
  std::vector<WellReading>
  read_wells(const Problem<dim> &problem, const Solution<dim> &solution)
  {
    const std::vector<Well<dim>> &given = problem.data().wells;
    if (given.empty())
      return {};
    const CellExchange<dim> means(problem, solution.potential->elements);
    std::vector<double>     levels(given.size());
    for (std::size_t k = 0; k < problem.connections().size(); ++k)
      {
        const WellConnection<dim> &connection = problem.connections()[k];
        levels[connection.well] +=
          connection.share *
            connection.level.value_or(
              means.weighted_mean(k, *solution.potential) +
              (connection.conductance > 0 ?
                 connection.share * given[connection.well].rate /
                   connection.conductance :
                 0)) -
          connection.share * connection.added_resistance *
            given[connection.well].rate;
      }
    for (std::size_t i = 0; i < given.size(); ++i)
      if (given[i].is_resolved && given[i].radius == 0)
        levels[i] =
          mean_at_source(problem.mesh(),
                         given[i],
                         cell_means(problem.mesh(), *solution.potential));
    dealii::Utilities::MPI::sum(levels, problem.mesh().communicator(), levels);
    if (!solution.well_values.empty())
      levels = solution.well_values;
    std::vector<WellReading> readings;
    for (const double rate : well_rates(problem, solution))
      readings.push_back(
        {rate, given[readings.size()].value.value_or(levels[readings.size()])});
    return readings;
  }


  template <int dim>
  bool
  WellLevels<dim>::are_needed(const Problem<dim> &problem)
  {
    return !problem.uniform_boundaries().empty() ||
           !unknown_wells(problem).empty();
  }


  template <int dim>
  DenseVector
  WellLevels<dim>::inflows(const Solved<dim> &solved) const
  {
    DenseVector               result(levels.size());
    Eigen::Index              i = 0;
    const std::vector<double> rates =
      well_rates(*solved.problem, solved.solution);
    for (const unsigned int well : wells)
      result[i++] = rates[well];

    // A thinned well with a value asks for level / R - rate = value / R.
    const std::vector<std::array<double, 2>> thinned =
      thinned_wells(*solved.problem);
    for (Eigen::Index k = 0; k < i; ++k)
      if (const auto [conductance, level] = thinned[wells[k]]; conductance > 0)
        result[k] = conductance * level - result[k];
    for (const double outflow : boundary_flows(
           solved.problem->mesh(), boundaries, solved.solution.face_fluxes))
      result[i++] = -outflow;
    return result;
  }


  template <int dim>
  DenseVector
  WellLevels<dim>::targets(const Problem<dim> &problem) const
  {
    DenseVector                              result(levels.size());
    Eigen::Index                             i       = 0;
    const std::vector<std::array<double, 2>> thinned = thinned_wells(problem);
    for (const unsigned int number : wells)
      {
        const Well<dim> &well = problem.data().wells[number];
        result[i++] = well.value ? thinned[number][0] * *well.value : well.rate;
      }
    for (const BoundaryIds &ids : boundaries)
      result[i++] = -problem.condition(*ids.begin()).total.value();
    return result;
  }


  template <int dim>
  std::shared_ptr<const Problem<dim>>
  WellLevels<dim>::pose(const Medium<dim> &medium,
                        Forcing<dim>       forcing,
                        const DenseVector &values) const
  {
    if (forcing.connections)
      for (WellConnection<dim> &connection : *forcing.connections)
        if (const auto found =
              std::find(wells.begin(), wells.end(), connection.well);
            found != wells.end())
          connection.level = values[found - wells.begin()];
    for (std::size_t i = 0; i < boundaries.size(); ++i)
      for (const dealii::types::boundary_id id : boundaries[i])
        forcing.levels[id] =
          values[static_cast<Eigen::Index>(wells.size() + i)];
    return std::make_shared<const Problem<dim>>(medium, std::move(forcing));
  }


  template <int dim>
  void
  WellLevels<dim>::find_floating_groups(const Problem<dim> &problem)
  {
    Forcing<dim>                                    forcing = problem.forcing();
    std::set<std::pair<unsigned int, unsigned int>> touches;
    if (forcing.connections)
      for (WellConnection<dim> &connection : *forcing.connections)
        if (const auto found =
              std::find(wells.begin(), wells.end(), connection.well);
            found != wells.end() && !forcing.wells[connection.well].value)
          {
            connection.level.reset();
            touches.emplace(found - wells.begin(),
                            problem.part(connection.cell));
          }
    const FlatMesh<dim> &mesh = problem.mesh();
    for (std::size_t i = 0; i < boundaries.size(); ++i)
      {
        for (const dealii::types::boundary_id id : boundaries[i])
          forcing.boundaries.erase(id);
        for (const unsigned int f : mesh.boundary_faces())
          if (boundaries[i].count(mesh.face(f).boundary_id) > 0)
            touches.emplace(wells.size() + i,
                            problem.part(mesh.face(f).cells[0]));
      }
    const Problem<dim> without_levels(problem, std::move(forcing));

    // The wells come first, so that a group's least member is one.
    const std::size_t n = levels.size();
    DisjointSets      groups(n + problem.n_parts());
    for (const auto &of_rank : dealii::Utilities::MPI::all_gather(
           mesh.communicator(), std::vector(touches.begin(), touches.end())))
      for (const auto &[well, part] : of_rank)
        groups.unite(well, n + part);
    std::vector<bool> is_fixed(n + problem.n_parts());
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      if (!without_levels.floats(part) || groups.find(n + part) >= n)
        is_fixed[groups.find(n + part)] = true;
    for (std::size_t i = 0; i < wells.size(); ++i)
      is_fixed[i] = is_fixed[i] || problem.data().wells[wells[i]].value;
    well_groups.clear();
    part_groups.clear();
    for (unsigned int i = 0; i < is_fixed.size(); ++i)
      (i < n ? well_groups : part_groups)
        .push_back(is_fixed[groups.find(i)] ? no_index : groups.find(i));
  }


  template <int dim>
  void
  WellLevels<dim>::measure_response(const Problem<dim> &problem,
                                    Reuse              &reuse,
                                    Effort              effort,
                                    SolveStatistics    &statistics)
  {
    const Eigen::Index n        = levels.size();
    const Forcing<dim> at_rest  = problem.forcing().homogeneous();
    DenseMatrix        response = DenseMatrix::Identity(n, n);
    effort.balances_cells       = false;
    for (Eigen::Index j = 0; j < n; ++j)
      if (!is_pinned(j))
        {
          const Solved<dim> unit =
            inner.solve(pose(problem, at_rest, DenseVector::Unit(n, j)),
                        std::exchange(reuse, Reuse::matrix),
                        effort);
          add_statistics(statistics, unit.solution.statistics);
          const DenseVector rates = inflows(unit);
          for (Eigen::Index i = 0; i < n; ++i)
            response(i, j) = is_pinned(i) ? 0 : rates[i];
        }
    inverse_response = inverse(response);
    for (Eigen::Index i = 0; i < n; ++i)
      inverse_response(i, i) = is_pinned(i) ? 0 : inverse_response(i, i);
  }


  template <int dim>
  void
  WellLevels<dim>::correct(const DenseVector &step,
                           Solved<dim>       &solved,
                           const Effort      &effort)
  {
    const std::shared_ptr<const Problem<dim>> earlier  = solved.problem;
    Solution<dim>                            &solution = solved.solution;

    // At the size of the levels, the last solution does no harm as a guess.
    const double factor = step.norm() / std::max(levels.norm(), step.norm());
    const Solved<dim> of_step = inner.solve(
      pose(*earlier, earlier->forcing().homogeneous(), step / factor),
      Reuse::matrix,
      effort);
    const Solution<dim> &more = of_step.solution;
    levels += step;

    std::vector<double> &values = solution.potential->coefficients.values;
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] += factor * more.potential->coefficients.values[i];
    combine_flows(1., solution, factor, more);
    solution.bubbles = combined(1, solution.bubbles, factor, more.bubbles);

    // The fields refer to the problem that they were made for.
    solution.gradient = [earlier, field = solution.gradient](
                          const Rules<dim> &rules) { return field(rules); };
    solved.problem = pose(*earlier, earlier->forcing(), levels);
  }


  template <int dim>
  DenseVector
  WellLevels<dim>::group_means(const Solved<dim> &solved) const
  {
    DenseVector result = DenseVector::Zero(levels.size());
    if (well_groups == std::vector(well_groups.size(), no_index))
      return result;
    const FlatMesh<dim>      &mesh = solved.problem->mesh();
    const std::vector<double> means =
      cell_means(mesh, *solved.solution.potential);
    std::vector<double> integrals(well_groups.size()),
      volumes(well_groups.size());
    for (unsigned int cell = 0; cell < means.size(); ++cell)
      if (const unsigned int group = part_groups[solved.problem->part(cell)];
          group != no_index)
        {
          integrals[group] += mesh.measure(cell) * means[cell];
          volumes[group] += mesh.measure(cell);
        }
    dealii::Utilities::MPI::sum(integrals, mesh.communicator(), integrals);
    dealii::Utilities::MPI::sum(volumes, mesh.communicator(), volumes);
    for (Eigen::Index i = 0; i < result.size(); ++i)
      if (const unsigned int group = well_groups[i]; group != no_index)
        result[i] = integrals[group] / volumes[group];
    return result;
  }


  template <int dim>
  Solved<dim>
  WellLevels<dim>::solve(const std::shared_ptr<const Problem<dim>> problem,
                         Reuse                                     reuse,
                         const Effort                             &effort)
  {
    const auto earlier = std::pair(wells, boundaries);
    wells              = unknown_wells(*problem);
    boundaries         = problem->uniform_boundaries();
    const auto n = static_cast<Eigen::Index>(wells.size() + boundaries.size());
    if (n == 0)
      return inner.solve(problem, reuse, effort);

    SolveStatistics statistics;
    const bool      are_new = earlier != std::pair(wells, boundaries);
    if (are_new)
      levels = DenseVector::Zero(n);
    if (are_new || reuse != Reuse::matrix)
      {
        find_floating_groups(*problem);
        measure_response(*problem, reuse, effort, statistics);
      }

    const DenseVector wanted = targets(*problem);
    DenseVector       errors;
    // Sets the errors of the rates, and returns the largest that levels mend.
    const auto compare = [&](const DenseVector &rates) {
      errors       = wanted - rates;
      double worst = 0;
      for (Eigen::Index i = 0; i < n; ++i)
        worst = std::max(worst, is_pinned(i) ? 0 : std::abs(errors[i]));
      return worst;
    };
    for (unsigned int round = 1;; ++round)
      {
        Solved<dim> solved =
          inner.solve(pose(*problem, problem->forcing(), levels),
                      std::exchange(reuse, Reuse::matrix),
                      effort);
        Solution<dim> &solution = solved.solution;
        add_statistics(solution.statistics, statistics);
        statistics = solution.statistics;

        // Where u floats, its mean is to be zero.
        const DenseVector rates = inflows(solved), means = group_means(solved);
        const double      size = std::max(
          rates.cwiseAbs().maxCoeff(),
          Balance(problem->mesh(), solution.face_fluxes, solution.cell_sources)
            .inflow);
        double worst = compare(rates);
        if (round < 3 && (worst > (round == 1 ? 1e-9 : 1e-4) * size ||
                          means.cwiseAbs().maxCoeff() >
                            1e-8 * (levels.maxCoeff() - levels.minCoeff())))
          {
            levels -= means;
            levels += inverse_response.lazyProduct(errors);
            continue;
          }
        for (unsigned int pass = 0; pass < 2 && worst > 1e-9 * size; ++pass)
          {
            correct(inverse_response.lazyProduct(errors), solved, effort);
            worst = compare(inflows(solved));
          }

        // Data typed with six digits are taken as balanced.
        for (Eigen::Index i = 0; i < n; ++i)
          if (const std::size_t k = i;
              std::abs(errors[i]) > 4e-6 * size && is_pinned(i))
            throw InputError(
              k < wells.size() ?
                problem->data().wells[wells[k]].place :
                problem->condition(*boundaries[k - wells.size()].begin()).place,
              formatted("the rates and totals miss their balance by {}, and "
                        "there is no Dirichlet or Robin boundary, so no "
                        "solution exists.\nMake the sources, the wells and the "
                        "Neumann values sum to zero, or give a well a Value.",
                        errors[i]));
          else if (std::abs(errors[i]) > 4e-6 * size)
            throw SolverError(
              "the solver did not converge: a well or a uniform boundary does "
              "not reach its flow. Lower Solver/Tolerance.");
        return solved;
      }
  }


  SALTUS_INSTANTIATE(read_wells);
  SALTUS_INSTANTIATE(well_rates);
  template class WellLevels<2>;
  template class WellLevels<3>;
} // namespace saltus::internal
