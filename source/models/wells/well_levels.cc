#include "models/wells/well_levels.h"

#include <saltus/flux/balance.h>

#include "base/text.h"
#include "postprocess/interpolation.h"
#include "problem/without_drive.h"

namespace saltus::internal
{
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
    if (!problem.data().connections)
      return {};
    std::vector<unsigned int> is_unknown(problem.data().wells.size()), numbers;
    for (const WellConnection<dim> &connection : problem.connections())
      is_unknown[connection.well] =
        connection.level && !problem.data().wells[connection.well].value ? 1 :
                                                                           0;
    dealii::Utilities::MPI::max(
      is_unknown, problem.mesh().communicator(), is_unknown);
    for (unsigned int number = 0; number < is_unknown.size(); ++number)
      if (is_unknown[number] != 0)
        numbers.push_back(number);
    return numbers;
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
  WellLevels<dim>::inflows(const Problem<dim>  &problem,
                           const Solution<dim> &solution) const
  {
    DenseVector               result(levels.size());
    Eigen::Index              i     = 0;
    const std::vector<double> rates = well_rates(problem, solution);
    for (const unsigned int well : wells)
      result[i++] = rates[well];
    if (!boundaries.empty())
      for (const double outflow : boundary_sums(
             problem.mesh(), boundaries, [&solution](const unsigned int f) {
               return solution.face_fluxes[f];
             }))
        result[i++] = -outflow;
    return result;
  }

  template <int dim>
  std::pair<double, std::string>
  WellLevels<dim>::target(const Problem<dim> &problem,
                          const std::size_t   i) const
  {
    if (i < wells.size())
      return {problem.data().wells[wells[i]].rate,
              problem.data().wells[wells[i]].place};
    const BoundaryCondition<dim> &own =
      problem.condition(*boundaries[i - wells.size()].begin());
    return {-own.total.value(), own.place};
  }

  template <int dim>
  typename WellLevels<dim>::Posed
  WellLevels<dim>::with_levels(const Posed &posed) const
  {
    ProblemData<dim> data = posed->problem.data();
    if (data.connections)
      for (WellConnection<dim> &connection : *data.connections)
        if (const auto found =
              std::find(wells.begin(), wells.end(), connection.well);
            found != wells.end())
          connection.level = levels[found - wells.begin()];
    for (std::size_t i = 0; i < boundaries.size(); ++i)
      for (const dealii::types::boundary_id id : boundaries[i])
        data.boundaries.at(id).level =
          levels[static_cast<Eigen::Index>(wells.size() + i)];
    return posed->with_data(std::move(data));
  }


  template <int dim>
  void
  WellLevels<dim>::find_floating_groups(const Posed &posed)
  {
    ProblemData<dim> data = posed->problem.data();
    std::set<std::pair<unsigned int, unsigned int>> touches;
    if (data.connections)
      for (WellConnection<dim> &connection : *data.connections)
        if (const auto found =
              std::find(wells.begin(), wells.end(), connection.well);
            found != wells.end())
          {
            connection.level.reset();
            touches.emplace(found - wells.begin(),
                            posed->problem.part(connection.cell));
          }
    const FlatMesh<dim> &mesh = posed->problem.mesh();
    for (std::size_t i = 0; i < boundaries.size(); ++i)
      {
        for (const dealii::types::boundary_id id : boundaries[i])
          data.boundaries.erase(id);
        for (const unsigned int f : mesh.boundary_faces())
          if (boundaries[i].count(mesh.face(f).boundary_id) > 0)
            touches.emplace(wells.size() + i,
                            posed->problem.part(mesh.face(f).cells[0]));
      }
    const Posed         unheld  = posed->with_data(std::move(data));
    const Problem<dim> &problem = unheld->problem;

    // The wells come first, so that a group's least member is one.
    const std::size_t n = levels.size();
    DisjointSets      groups(n + problem.n_parts());
    for (const auto &of_rank : dealii::Utilities::MPI::all_gather(
           problem.mesh().communicator(),
           std::vector(touches.begin(), touches.end())))
      for (const auto &[well, part] : of_rank)
        groups.unite(well, n + part);
    std::vector<bool> is_held(n + problem.n_parts());
    for (unsigned int part = 0; part < problem.n_parts(); ++part)
      if (!problem.floats(part) || groups.find(n + part) >= n)
        is_held[groups.find(n + part)] = true;
    floating.clear();
    for (unsigned int i = 0; i < is_held.size(); ++i)
      floating.push_back(is_held[groups.find(i)] ? no_index : groups.find(i));
    std::rotate(floating.begin(),
                floating.begin() + static_cast<std::ptrdiff_t>(n),
                floating.end());
  }


  template <int dim>
  void
  WellLevels<dim>::measure_response(const Posed &posed,
                                    Reuse       &reuse,
                                    const Solve &solve_one)
  {
    const Eigen::Index n = levels.size();
    const Posed still = posed->with_data(without_drive(posed->problem.data()));
    const DenseVector kept      = levels;
    DenseMatrix       response  = DenseMatrix::Identity(n, n);
    const auto        is_pinned = [&](const Eigen::Index i) {
      return floating[floating.size() - n + i] == i;
    };
    for (Eigen::Index j = 0; j < n; ++j)
      if (!is_pinned(j))
        {
          levels                 = DenseVector::Unit(n, j);
          const Posed       unit = with_levels(still);
          const DenseVector rates =
            inflows(unit->problem,
                    solve_one(unit->problem,
                              std::exchange(reuse, Reuse::matrix),
                              Purpose::response));
          for (Eigen::Index i = 0; i < n; ++i)
            response(i, j) = is_pinned(i) ? 0 : rates[i];
        }
    levels           = kept;
    inverse_response = inverse(response);
    for (Eigen::Index i = 0; i < n; ++i)
      inverse_response(i, i) = is_pinned(i) ? 0 : inverse_response(i, i);
  }


  template <int dim>
  void
  WellLevels<dim>::correct(const DenseVector &step,
                           Posed             &posed,
                           Solution<dim>     &solution,
                           const Solve       &solve_one)
  {
    // At the size of the levels, the last solution does no harm as a guess.
    const double factor = step.norm() / std::max(levels.norm(), step.norm());
    const DenseVector raised = levels + step;
    levels                   = step / factor;
    const Posed unit =
      with_levels(posed->with_data(without_drive(posed->problem.data())));
    const Solution<dim> more =
      solve_one(unit->problem, Reuse::matrix, Purpose::correction);
    levels = raised;

    const auto add = [factor](std::vector<double>       &to,
                              const std::vector<double> &from) {
      for (std::size_t i = 0; i < from.size(); ++i)
        to[i] += factor * from[i];
    };
    add(solution.potential->coefficients.values,
        more.potential->coefficients.values);
    add(solution.face_fluxes, more.face_fluxes);
    add(solution.cell_sources, more.cell_sources);
    add(solution.exchange.reacted, more.exchange.reacted);
    add(solution.exchange.stored, more.exchange.stored);
    add(solution.exchange.well_flows, more.exchange.well_flows);
    for (const auto member :
         {&Solution<dim>::conservative_flux, &Solution<dim>::corrected_flux})
      if (std::optional<ConservativeFlux> &flux = solution.*member)
        {
          const auto sum = std::make_shared<Rows>(*flux->coefficients);
          add(sum->values, (more.*member).value().coefficients->values);
          flux->coefficients = sum;
          for (auto &[face, moments] : flux->of_sheets)
            add(moments, (more.*member)->of_sheets.at(face));
        }

    // The fields refer to the problem that they were made for.
    solution.gradient = [earlier = posed, field = solution.gradient](
                          const Rules<dim> &rules) { return field(rules); };
    posed = with_levels(posed);
  }

  template <int dim>
  double
  WellLevels<dim>::centre(const Problem<dim>  &problem,
                          const Solution<dim> &solution)
  {
    const std::size_t n = levels.size();
    if (static_cast<std::size_t>(std::count(
          floating.begin(), floating.end(), no_index)) == floating.size())
      return 0;
    const FlatMesh<dim>      &mesh  = problem.mesh();
    const std::vector<double> means = cell_means(mesh, *solution.potential);
    std::vector<double>       sums(2 * n);
    for (unsigned int cell = 0; cell < means.size(); ++cell)
      if (const std::size_t group = floating[problem.part(cell)];
          group != no_index)
        {
          sums[2 * group] += mesh.measure(cell) * means[cell];
          sums[2 * group + 1] += mesh.measure(cell);
        }
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    double largest = 0;
    for (std::size_t i = 0; i < n; ++i)
      if (const std::size_t group = floating[problem.n_parts() + i];
          group != no_index)
        {
          levels[static_cast<Eigen::Index>(i)] -=
            sums[2 * group] / sums[2 * group + 1];
          largest =
            std::max(largest, std::abs(sums[2 * group] / sums[2 * group + 1]));
        }
    return largest;
  }


  template <int dim>
  Solution<dim>
  WellLevels<dim>::solve(Posed &posed, Reuse reuse, const Solve &solve_one)
  {
    const auto earlier = std::pair(wells, boundaries);
    wells              = unknown_wells(posed->problem);
    boundaries         = posed->problem.uniform_boundaries();
    const auto n = static_cast<Eigen::Index>(wells.size() + boundaries.size());
    if (n == 0)
      return solve_one(posed->problem, reuse, Purpose::result);

    const bool are_new = earlier != std::pair(wells, boundaries);
    if (are_new)
      levels = DenseVector::Zero(n);
    if (are_new || reuse != Reuse::matrix)
      {
        find_floating_groups(posed);
        measure_response(posed, reuse, solve_one);
      }


    for (unsigned int round = 1;; ++round)
      {
        posed                        = with_levels(posed);
        const Problem<dim> &problem  = posed->problem;
        Solution<dim>       solution = solve_one(
          problem, std::exchange(reuse, Reuse::matrix), Purpose::result);
        const DenseVector rates = inflows(problem, solution);
        DenseVector       errors(n);
        double            size = 0, worst = 0;
        for (Eigen::Index i = 0; i < n; ++i)
          {
            errors[i] = target(problem, i).first - rates[i];
            size      = std::max(size, std::abs(rates[i]));
            worst     = std::max(
              worst,
              floating[problem.n_parts() + i] == i ? 0 : std::abs(errors[i]));
          }
        size = std::max(
          size,
          Balance(problem.mesh(), solution.face_fluxes, solution.cell_sources)
            .inflow);
        const DenseVector before = levels;
        const double      shift  = centre(problem, solution),
                     range       = before.maxCoeff() - before.minCoeff();
        if (round < 3 &&
            (worst > (round == 1 ? 1e-9 : 1e-4) * size || shift > 1e-8 * range))
          {
            levels += inverse_response.lazyProduct(errors);
            continue;
          }
        levels = before;
        for (unsigned int pass = 0; pass < 2 && worst > 1e-9 * size; ++pass)
          {
            correct(
              inverse_response.lazyProduct(errors), posed, solution, solve_one);
            const DenseVector corrected = inflows(posed->problem, solution);
            worst                       = 0;
            for (Eigen::Index i = 0; i < n; ++i)
              {
                errors[i] = target(problem, i).first - corrected[i];
                worst     = std::max(worst,
                                 floating[problem.n_parts() + i] == i ?
                                       0 :
                                       std::abs(errors[i]));
              }
          }
        // Data typed with six digits are taken as balanced.
        for (Eigen::Index i = 0; i < n; ++i)
          if (std::abs(errors[i]) > 4e-6 * size &&
              floating[problem.n_parts() + i] == i)
            throw InputError(
              target(problem, i).second,
              formatted("the rates and totals miss their balance by {}, and "
                        "there is no Dirichlet or Robin boundary, so no "
                        "solution exists.\nMake the sources, the wells and the "
                        "Neumann values sum to zero, or give a well a Value.",
                        errors[i]));
          else if (std::abs(errors[i]) > 4e-6 * size)
            throw SolverError(
              "the solver did not converge: a well or a uniform boundary does "
              "not reach its flow. Lower Solver/Tolerance.");
        return solution;
      }
  }


  template std::vector<double>
  well_rates(const Problem<2> &, const Solution<2> &);
  template std::vector<double>
  well_rates(const Problem<3> &, const Solution<3> &);
  template class WellLevels<2>;
  template class WellLevels<3>;
} // namespace saltus::internal
