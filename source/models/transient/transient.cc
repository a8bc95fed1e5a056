#include <saltus/base/internal/stopwatch.h>
#include <saltus/bounds/unit_drop.h>
#include <saltus/flux/balance.h>
#include <saltus/integrators/cell_exchange.h>
#include <saltus/models/transient.h>

#include "base/text.h"
#include "models/transient/time_history.h"
#include "models/wells/well_levels.h"

namespace saltus
{
  /**
   * Every step solves (3 / 2h) s (u - previous) = f - A u. For the formula of
   * second order, `previous` comes from the polynomial through the last three
   * solutions, so the matrix changes only with h. The first steps, and those
   * after a jump of the data, are backward Euler's with the same matrix, of
   * length 2 h / 3.
   */
  template <int dim>
  class Transient<dim>::Stepper
  {
  public:
    Stepper(DiffusionSolver<dim> given, AdditionalData options_)
      : solver(std::move(given))
      , options(std::move(options_))
      , fields(solver.problem().mesh(), solver.options().discretization.degree)
      , forcing(solver.problem().forcing())
    {
      if (!(options.tolerance > 0 && options.tolerance < 1) ||
          !(options.longest_step > 0))
        throw InputError("",
                         "the tolerance of the time steps must lie between 0 "
                         "and 1, and the longest step must be positive.");
      solver_tolerance =
        std::min(solver.options().solver.tolerance,
                 std::max(1e-3 * std::pow(options.tolerance, 1.5), 1e-13));
      require_storage();
      initial = options.starts_steady ? steady_state() :
                                        fields.of(forcing.initial_value);
      Ids all;
      for (const auto &named : solver.domain().boundaries())
        all.insert(named.second.begin(), named.second.end());
      for (const auto &inner : solver.problem().data().inner_boundaries)
        all.insert(inner.first);
      for (const dealii::types::boundary_id id : all)
        ids.push_back({id});
      history.levels.push_back(
        {0,
         initial,
         std::vector<double>(ids.size() + forcing.wells.size() + 2)});
      set_volumes();
    }

    Result<dim>
    advance_to(const double end)
    {
      if (!(end > time() && end < HUGE_VAL))
        throw InputError(
          "",
          formatted(
            "the times must increase, but {} follows {}.", end, time()));
      SolveStatistics statistics;
      const double    start = time();
      if (step == 0 || wells_jump())
        restart(end - start);
      for (;;)
        {
          Stopwatch    stopwatch;
          const double next        = choose_step(end);
          const bool   is_starting = n_first_steps > 0;
          const double length      = is_starting ? next - time() : step * 2 / 3;
          const auto   previous    = std::make_shared<const Level>(
            is_starting ?
                   history.levels.back() :
                   history.combine({{time(), 4. / 3}, {time() - step, -1. / 3}}));
          Result<dim> result =
            solve_step(next, 1 / length, {previous, &previous->u}, next == end);
          const Solution<dim> &solution = result.solution();
          ++n_solves;
          Level level{next, fields.of(*solution.potential), rates_of(solution)};
          for (std::size_t i = 0; i < level.volumes.size(); ++i)
            level.volumes[i] = previous->volumes[i] + length * level.volumes[i];
          const bool is_kept = is_starting || judge(level, start, end);
          if (is_kept)
            {
              double moved = 0;
              for (const double rate : solution.exchange.stored)
                moved += std::abs(rate);
              volumes.turnover +=
                (next - time()) *
                dealii::Utilities::MPI::sum(moved, fields.mesh.communicator()) /
                2;
              accept(std::move(level));
            }
          const unsigned int earlier = statistics.iterations;
          add_statistics(statistics, solution.statistics);
          statistics.iterations = earlier + solution.statistics.iterations;
          statistics.times.mesh +=
            stopwatch.lap() - solution.statistics.times.total();
          if (!is_kept)
            continue;

          result.set_statistics(statistics);
          if (options.on_step)
            options.on_step(next, result, volumes);
          if (next == end)
            return result;
        }
    }

    double
    time() const
    {
      return history.levels.back().time;
    }

    DiffusionSolver<dim> solver;
    AdditionalData       options;
    Volumes              volumes;
    unsigned int         n_steps = 0, n_solves = 0;

  private:
    using Level = typename internal::TimeHistory<dim>::Level;

    void
    require_storage() const
    {
      Forcing<dim> unit_step = forcing_at(0);
      unit_step.storage_rate = 1;
      const Problem<dim> problem(solver.problem(), std::move(unit_step));
      double             storage = 0;
      for (unsigned int cell = 0;
           cell < fields.mesh.n_owned_cells() && problem.absorbs();
           ++cell)
        storage += problem.uptake(cell).storage;
      if (!(dealii::Utilities::MPI::sum(storage, fields.mesh.communicator()) >
            0))
        throw InputError(problem.data().storage.place,
                         "the storage is zero everywhere, so nothing depends "
                         "on time. Set Problem/Storage.");
    }

    BrokenField<dim>
    steady_state()
    {
      Forcing<dim> steady = forcing;
      steady.remove_wells();
      if (Problem<dim>(solver.problem(), steady).any_part_floats())
        throw InputError(
          "",
          "without its wells the problem has no one steady state, since a part "
          "has no Dirichlet or Robin boundary. Give the initial value.");
      const Effort effort{
        std::min(solver.options().solver.tolerance, 1e-11), true, false};
      return fields.of(*solver.solve(std::move(steady), Reuse::nothing, effort)
                          .solution()
                          .potential);
    }

    /**
     * Returns the forcing of a step that ends at this @p time, without its
     * storage term. A step that ends on a jump of the data has the values
     * before it.
     */
    Forcing<dim>
    forcing_at(const double time) const
    {
      if (!options.data_at)
        return forcing;
      Forcing<dim> result =
        solver.forcing_of(options.data_at(time * (1 - 1e-14)));
      if (!result.has_wells_of(forcing))
        throw InputError("",
                         "the wells must keep their places, their radii and "
                         "their kinds in time.");
      result.take_connections(forcing);
      return result;
    }

    /**
     * Solves @p rate s (u - @p previous) = f - A u with the data at the @p end
     * of the step.
     */
    Result<dim>
    solve_step(const double                            end,
               const double                            rate,
               std::shared_ptr<const BrokenField<dim>> previous,
               const bool                              is_output)
    {
      Reuse reuse = Reuse::matrix;
      if (std::abs(rate - rate_of_matrix) > 1e-11 * rate)
        {
          // Multigrid for one length of step serves for similar ones.
          const bool is_similar =
            std::abs(std::log(rate / rate_of_setup)) < std::log(6.);
          reuse          = is_similar ? Reuse::preconditioner : Reuse::nothing;
          rate_of_setup  = is_similar ? rate_of_setup : rate;
          rate_of_matrix = rate;
        }
      Forcing<dim> of_step = forcing_at(end);
      of_step.storage_rate = rate_of_matrix;
      of_step.previous     = std::move(previous);

      // The flux at a point needs more digits than the next step does.
      const double tolerance =
        is_output ? std::max(solver_tolerance / 100, 1e-13) : solver_tolerance;
      return solver.solve(
        std::move(of_step), reuse, {tolerance, is_output, false});
    }

    /**
     * Returns whether a well is switched just now, as it often is at a time of
     * output.
     */
    bool
    wells_jump() const
    {
      if (!options.data_at)
        return false;
      const auto setting = [](const Well<dim> &well) {
        return well.value.value_or(well.rate);
      };
      const std::vector<Well<dim>> &before = solver.problem().data().wells,
                                   after = options.data_at(time() * (1 + 1e-14))
                                             .wells;
      return !std::equal(before.begin(),
                         before.end(),
                         after.begin(),
                         after.end(),
                         [&](const Well<dim> &a, const Well<dim> &b) {
                           return std::abs(setting(a) - setting(b)) <=
                                  1e-6 * std::abs(setting(a));
                         });
    }

    /**
     * The first steps are so short beside the @p span ahead that their error of
     * first order does not count, and they leave a sudden start behind.
     */
    void
    restart(const double span)
    {
      step = wanted =
        std::min(span * options.tolerance * 0.1, options.longest_step);
      n_first_steps = 3;
    }

    /**
     * Returns the end of the next step.
     */
    double
    choose_step(const double end)
    {
      const double left = end - time();
      if (n_first_steps > 0)
        return left < step ? end : time() + step * 2 / 3;

      // Whole steps must fill the time that is left. A new length costs a
      // matrix.
      const double longest = std::min(options.longest_step,
                                      options.data_at ? end / 100 : HUGE_VAL),
                   best    = std::min({wanted, longest, 3 * step});
      if (const double count = left / step;
          best < 0.999 * step || best > 1.7 * step ||
          std::abs(count - std::round(count)) > 1e-6 || count < 0.5)
        step = left / std::ceil(left / best - 1e-6);
      return left < 1.5 * step ? end : time() + step;
    }

    /**
     * Returns whether the step to @p level is accurate enough. Sets the length
     * that is wanted.
     */
    bool
    judge(const Level &level, const double start, const double end)
    {
      const auto distance = [&](const BrokenField<dim> &other) {
        return fields.norm(
          level.u, [&other](const unsigned int cell, const unsigned int i) {
            return other.coefficients[cell][i];
          });
      };
      const Problem<dim> &problem = solver.problem();
      const double        size    = fields.norm(
                     level.u,
                     [&problem](const unsigned int cell, unsigned int) {
                       return problem.datum(problem.part(cell));
                     }),
                   change = std::max(largest_change, distance(initial));

      // The local error is 2 h^3 u''' / 9, and the polynomial misses by the
      // product of its distances times u''' / 6.
      double product = 1;
      for (const Level &earlier : history.levels)
        product *= (level.time - earlier.time) / step;
      const double error = distance(history.combine({{level.time, 1}}).u) *
                           (2. / 9) / (product / 6 + 2. / 9);

      // Local errors of the tolerance to the power 3/2 add up to the tolerance.
      // Those made long before the next output have mostly died away by then.
      const double share   = std::min(0.5 * std::pow(options.tolerance, 1.5) *
                                      std::max(end / level.time / 4, 1.),
                                    std::max(0.01, options.tolerance)),
                   allowed = share * change + 30 * solver_tolerance * size +
                             1e-14 * fields.norm(
                                       level.u, [](unsigned int, unsigned int) {
                                         return 0.;
                                       });
      const double factor = error == 0 ? 3 : std::cbrt(allowed / error);
      if (factor >= 0.8)
        {
          largest_change = change;
          wanted         = factor >= 0.95 ? step * std::max(0.95 * factor, 1.) :
                                            0.7 * step * factor;
          return true;
        }
      wanted = step * std::max(0.7 * factor, 0.1);

      // No length is short enough for a jump of the data.
      if (wanted < 1e-3 * options.tolerance * (end - start) + 1e-12 * end)
        {
          step = wanted = std::max(wanted, 0.5 * step);
          n_first_steps = 4;
        }
      return false;
    }

    void
    accept(Level level)
    {
      history.levels.push_back(std::move(level));
      if (history.levels.size() > 3)
        history.levels.pop_front();
      n_first_steps -= n_first_steps > 0 ? 1 : 0;
      ++n_steps;
      set_volumes();
    }

    /**
     * Returns the flows of the boundaries, the wells, the source and the
     * reaction.
     */
    std::vector<double>
    rates_of(const Solution<dim> &solution) const
    {
      std::vector<double> rates =
        boundary_flows(fields.mesh, ids, solution.face_fluxes);
      const Exchange<dim> &exchange = solution.exchange;
      const auto           total = [this](const std::vector<double> &values) {
        return dealii::Utilities::MPI::sum(
          static_cast<double>(
            std::accumulate(values.begin(), values.end(), 0.L)),
          fields.mesh.communicator());
      };
      // The source of each cell is what the other terms leave; without
      // round-off if it has none.
      std::vector<double> sources(exchange.stored.size()),
        of_wells(sources.size());
      for (std::size_t k = 0; k < exchange.well_flows.size(); ++k)
        of_wells[solver.problem().connections()[k].cell] +=
          exchange.well_flows[k];
      std::vector<double> losses(sources.size());
      for (std::size_t cell = 0; cell < sources.size(); ++cell)
        {
          const double stored = exchange.stored[cell],
                       lost   = exchange.reacted.empty() ?
                                  0 :
                                  exchange.reacted[cell] -
                                  solver.problem().level_inflow(cell),
                       rest   = solution.cell_sources[cell] + stored + lost -
                              of_wells[cell];
          losses[cell] = lost;
          sources[cell] =
            std::abs(rest) >
                1e-13 * (std::abs(stored) + std::abs(lost) +
                         std::abs(solver.problem().level_inflow(cell)) +
                         std::abs(of_wells[cell])) ?
              rest :
              0;
        }
      const double reacted = total(losses), source = total(sources);
      for (const double rate : internal::well_rates(solver.problem(), solution))
        rates.push_back(rate);
      rates.insert(rates.end(), {source, reacted});
      return rates;
    }

    void
    set_volumes()
    {
      const Level &level = history.levels.back();
      auto         next  = level.volumes.begin();
      for (const internal::BoundaryIds &id : ids)
        volumes.boundaries[*id.begin()] = *next++;
      volumes.wells.assign(next, level.volumes.end() - 2);
      volumes.source  = level.volumes.end()[-2];
      volumes.reacted = level.volumes.back();
      if (n_steps == 0)
        return;
      BrokenField<dim> change = level.u;
      std::transform(change.coefficients.values.begin(),
                     change.coefficients.values.end(),
                     initial.coefficients.values.begin(),
                     change.coefficients.values.begin(),
                     std::minus<>());
      volumes.stored = dealii::Utilities::MPI::sum(
        CellExchange<dim>(solver.problem(), fields.elements)
          .stored_volume(change),
        fields.mesh.communicator());
    }


    internal::NodalFields<dim>         fields;
    const Forcing<dim>                 forcing;
    internal::TimeHistory<dim>         history;
    BrokenField<dim>                   initial;
    std::vector<internal::BoundaryIds> ids;

    /**
     * The storage rates for which the matrix and its preconditioner were made.
     */
    double rate_of_matrix = 0, rate_of_setup = 0;

    double       step = 0, wanted = 0, largest_change = 0, solver_tolerance = 0;
    unsigned int n_first_steps = 0;
  };


  template <int dim>
  double
  Transient<dim>::Volumes::imbalance() const
  {
    double left  = source - reacted - stored,
           moved = std::abs(source) + std::abs(reacted) + std::abs(stored);
    for (const auto &entry : boundaries)
      {
        left -= entry.second;
        moved += std::abs(entry.second);
      }
    for (const double volume : wells)
      {
        left += volume;
        moved += std::abs(volume);
      }
    return left == 0 ? 0 : std::abs(left) / std::max(moved / 2, turnover);
  }


  template <int dim>
  void
  Transient<dim>::Volumes::add_to(SolutionFigures   &figures,
                                  const Result<dim> &result) const
  {
    for (const auto &[name, ids] : result.boundaries())
      {
        double &volume = figures.boundary_volume[name] = 0;
        for (const unsigned int id : ids)
          volume += boundaries.at(id);
      }
    for (std::size_t i = 0; i < wells.size(); ++i)
      figures.well_volume[result.problem().data().well_name(i)] = wells[i];
    figures.totals = {{"stored", stored},
                      {"source", source},
                      {"reacted", reacted},
                      {"imbalance", imbalance()}};
  }


  template <int dim>
  Assessment
  Transient<dim>::assess(const Result<dim> &result) const
  {
    Assessment assessment      = result.assess();
    assessment.figures.time    = time();
    assessment.figures.n_steps = n_steps();
    volumes().add_to(assessment.figures, result);
    assessment.notes.add(Note::Level::assumption,
                         {formatted("The error of the time steps is estimated, "
                                    "and held near {} of the change of u.",
                                    stepper->options.tolerance)});
    return assessment;
  }


  template <int dim>
  const DiffusionSolver<dim> &
  Transient<dim>::solver() const
  {
    return stepper->solver;
  }


  template <int dim>
  Transient<dim>::Transient(DiffusionSolver<dim> solver, AdditionalData options)
    : stepper(std::make_unique<Stepper>(std::move(solver), std::move(options)))
  {
  }


  template <int dim>
  Transient<dim>::Transient(Transient &&) noexcept = default;


  template <int dim>
  Transient<dim> &
  Transient<dim>::operator=(Transient &&) noexcept = default;


  template <int dim>
  Transient<dim>::~Transient() = default;


  template <int dim>
  Result<dim>
  Transient<dim>::advance_to(const double time)
  {
    return stepper->advance_to(time);
  }


  template <int dim>
  double
  Transient<dim>::time() const
  {
    return stepper->time();
  }


  template <int dim>
  const typename Transient<dim>::Volumes &
  Transient<dim>::volumes() const
  {
    return stepper->volumes;
  }


  template <int dim>
  unsigned int
  Transient<dim>::n_steps() const
  {
    return stepper->n_steps;
  }


  template <int dim>
  unsigned int
  Transient<dim>::n_solves() const
  {
    return stepper->n_solves;
  }


  template class Transient<2>;
  template class Transient<3>;
} // namespace saltus
