#include <saltus/base/internal/compatibility.h>
#include <saltus/models/tracer.h>

#include "base/collective.h"
#include "base/instantiate.h"
#include "base/progress.h"
#include "base/text.h"
#include "models/steady/probes_and_sections.h"
#include "models/transport/advection.h"

namespace saltus
{
  template <int dim>
  std::vector<double>
  pore_volumes(const Problem<dim> &problem)
  {
    const FlatMesh<dim> &mesh     = problem.mesh();
    const Property<dim> &porosity = problem.data().porosity;
    std::vector<double>  volumes(mesh.n_owned_cells());
    CellValues<dim>      values(mesh, make_rules<dim>(2));
    internal::on_all_or_none(mesh.communicator(), [&] {
      for (unsigned int cell = 0; cell < volumes.size(); ++cell)
        {
          values.reinit(cell);
          for (unsigned int q = 0; q < values.size(); ++q)
            {
              const double value = porosity.in_cell(
                mesh.material_id(cell), mesh.origin(cell), values.point(q));
              if (const ScalarFunction<dim> *function =
                    porosity.function_in(mesh.material_id(cell));
                  !(value >= 0 && value < HUGE_VAL))
                throw InputError(
                  function == nullptr ? "" : function->place,
                  formatted(
                    "the porosity is {} at {}; it must be set, and not "
                    "negative.",
                    value,
                    point_text(internal::entries_of(values.point(q)), dim)));
              volumes[cell] += values.JxW(q) * value;
            }
        }
    });
    if (!(dealii::Utilities::MPI::sum(
            std::accumulate(volumes.begin(), volumes.end(), 0.),
            mesh.communicator()) > 0))
      throw InputError(porosity.place, "the porosity is zero everywhere.");
    return volumes;
  }


  template <int dim>
  struct Tracer<dim>::State
  {
    State(Result<dim> flow_, AdditionalData options_)
      : flow(std::move(flow_))
      , options(std::move(options_))
      , volumes(pore_volumes(flow.problem()))
      , network(flow.problem(), flow.solution())
      , travel_times(flow.mesh().n_cells())
    {
      std::vector<double> sums = {
        std::accumulate(volumes.begin(), volumes.end(), 0.), 0};
      for (const auto &inlet : network.inlets)
        sums[1] += inlet.flow;
      dealii::Utilities::MPI::sum(sums, flow.mesh().communicator(), sums);

      // The time in a cell that nothing flushes ends at 1e12 times the mean.
      std::vector<double> diagonal = network.throughflows;
      for (unsigned int cell = 0; cell < volumes.size(); ++cell)
        diagonal[cell] += volumes[cell] / sums[0] * sums[1] * 1e-12;
      if (sums[1] > 0)
        internal::UpwindSolver<dim>(
          network, std::move(diagonal), std::vector(travel_times.size(), 1.))
          .solve(travel_times, volumes, 1e-3 * sums[0] / sums[1]);
      travel_times.resize(volumes.size());
    }

    /**
     * The longest step in which the cells that hold most of the pores that the
     * tracer reaches by the @p end are not flushed.
     */
    double
    longest_step(const double end) const
    {
      // Bins keep the choice free of the round-off of the ranks.
      constexpr unsigned int n_bins = 256;
      constexpr double       ratio = 1.0905, flushed_share = 0.1;
      std::vector<double>    swept(n_bins);
      for (unsigned int cell = 0; cell < volumes.size(); ++cell)
        if (const double flushes =
              end * network.throughflows[cell] / volumes[cell];
            flushes > 0 && volumes[cell] > 0)
          swept[static_cast<std::size_t>(std::clamp(
            std::log(flushes) / std::log(ratio) + 0.999, 0., n_bins - 1.))] +=
            volumes[cell] /
            (1 + std::pow(
                   std::max(travel_times[cell] - end / flushes, 0.) / end, 4));
      dealii::Utilities::MPI::sum(swept, flow.mesh().communicator(), swept);
      unsigned int bin = n_bins - 1;
      for (double left =
             flushed_share * std::accumulate(swept.begin(), swept.end(), 0.);
           bin > 0 && (left -= swept[bin]) >= 0;)
        --bin;
      const double most =
        std::max(600., 4e8 / flow.mesh().cell_partitioner()->size());
      return end / std::clamp(std::pow(ratio, bin),
                              options.data_at ? 200. : 20.,
                              std::min(most, 2e4));
    }

    std::vector<double>
    inlet_values(const ProblemData<dim> &data) const
    {
      const FlatMesh<dim> &mesh = flow.mesh();
      std::vector<double>  values;
      internal::on_all_or_none(mesh.communicator(), [&] {
        for (const auto &[cell, rate, f, well] : network.inlets)
          if (const auto condition =
                f == no_index ? data.boundaries.end() :
                                data.boundaries.find(mesh.face(f).boundary_id);
              condition != data.boundaries.end())
            values.push_back(
              condition->second.concentration(mesh.centre(mesh.face(f))));
          else
            values.push_back(
              well == no_index ? 0 : data.wells.at(well).concentration);
      });
      return values;
    }

    const Result<dim>                flow;
    const AdditionalData             options;
    const std::vector<double>        volumes;
    const internal::FlowNetwork<dim> network;
    std::vector<double>              travel_times;

    /**
     * Made for the first step.
     */
    std::optional<internal::Advection<dim>> advection;
    double                                  time    = 0;
    unsigned int                            n_steps = 0;
    long double                             entered = 0, left = 0;
  };


  template <int dim>
  Tracer<dim>::Tracer(Result<dim> flow, AdditionalData options)
  {
    if (!flow.solution().conservative_flux && !flow.solution().corrected_flux)
      throw InputError(
        "Method/Name",
        "a tracer needs a flux that balances every cell, or it would be made "
        "and lost there; this method's does not.\nChoose enriched galerkin, "
        "interior penalty or weak galerkin.");
    state = std::make_unique<State>(std::move(flow), std::move(options));
  }


  template <int dim>
  Tracer<dim>::Tracer(Tracer &&) noexcept = default;


  template <int dim>
  Tracer<dim> &
  Tracer<dim>::operator=(Tracer &&) noexcept = default;


  template <int dim>
  Tracer<dim>::~Tracer() = default;


  template <int dim>
  void
  Tracer<dim>::advance_to(const double end)
  {
    if (!(end > state->time && end < HUGE_VAL))
      throw InputError("",
                       formatted("the times must increase, but {} follows {}.",
                                 end,
                                 state->time));
    if (!state->advection)
      state->advection.emplace(state->network, state->volumes);
    const double start = state->time;
    const auto   count = static_cast<unsigned int>(
      std::max(std::ceil((end - start) / state->longest_step(end) - 1e-6), 1.));
    const double        length = (end - start) / count;
    std::vector<double> entering =
      state->inlet_values(state->flow.problem().data());
    for (unsigned int i = 1; i <= count; ++i)
      {
        if (state->options.data_at)
          entering = state->inlet_values(state->flow.domain().fit(
            state->options.data_at(state->time + length / 2)));
        const std::vector<double> leaving =
          state->advection->step(length, entering);
        for (std::size_t k = 0; k < entering.size(); ++k)
          state->entered +=
            length * state->network.inlets[k].flow * entering[k];
        for (std::size_t k = 0; k < leaving.size(); ++k)
          state->left += length * state->network.outlets[k].flow * leaving[k];
        state->time = i == count ? end : start + i * length;
        ++state->n_steps;
        if (state->options.on_step)
          state->options.on_step(*this);
      }
  }


  template <int dim>
  double
  Tracer<dim>::time() const
  {
    return state->time;
  }


  template <int dim>
  unsigned int
  Tracer<dim>::n_steps() const
  {
    return state->n_steps;
  }


  template <int dim>
  std::vector<typename Tracer<dim>::Outflow>
  Tracer<dim>::outflows(
    const std::vector<std::set<dealii::types::boundary_id>> &boundaries) const
  {
    const FlatMesh<dim> &mesh = state->flow.mesh();
    std::vector<Outflow> result(boundaries.size() +
                                state->flow.problem().data().wells.size());
    std::vector<double>  sums(3 * result.size());
    for (const auto &outlet : state->network.outlets)
      {
        const auto add = [&](const std::size_t i) {
          sums[3 * i] += outlet.flow;
          sums[3 * i + 1] +=
            state->advection ?
              outlet.flow * state->advection->concentrations[outlet.cell] :
              0;
          sums[3 * i + 2] += outlet.flow * state->travel_times[outlet.cell];
        };
        if (outlet.well != no_index)
          add(boundaries.size() + outlet.well);
        for (std::size_t i = 0;
             i < boundaries.size() && outlet.face != no_index;
             ++i)
          if (boundaries[i].count(mesh.face(outlet.face).boundary_id) > 0)
            add(i);
      }
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    for (std::size_t i = 0; i < result.size(); ++i)
      if (const double rate = sums[3 * i]; rate > 0)
        result[i] = {rate, sums[3 * i + 1] / rate, sums[3 * i + 2] / rate};
    return result;
  }


  template <int dim>
  typename Tracer<dim>::Amounts
  Tracer<dim>::amounts() const
  {
    const long double stored =
      state->advection ?
        std::inner_product(state->volumes.begin(),
                           state->volumes.end(),
                           state->advection->concentrations.begin(),
                           0.L) :
        0;
    std::vector<double> sums = {static_cast<double>(state->entered),
                                static_cast<double>(state->left),
                                static_cast<double>(stored)};
    dealii::Utilities::MPI::sum(sums, state->flow.mesh().communicator(), sums);
    return {sums[0], sums[1], sums[2]};
  }


  template <int dim>
  std::array<double, 2>
  Tracer<dim>::range() const
  {
    std::vector<double> ends(2, -HUGE_VAL);
    for (const double value : concentrations())
      ends = {std::max(ends[0], -value), std::max(ends[1], value)};
    dealii::Utilities::MPI::max(ends, state->flow.mesh().communicator(), ends);
    return {0 - ends[0], ends[1]};
  }


  template <int dim>
  std::vector<double>
  Tracer<dim>::concentrations() const
  {
    std::vector<double> values = state->advection ?
                                   state->advection->concentrations :
                                   std::vector<double>();
    values.resize(state->volumes.size());
    return values;
  }


  template <int dim>
  const std::vector<double> &
  Tracer<dim>::travel_times() const
  {
    return state->travel_times;
  }


  template <int dim>
  dealii::Vector<double>
  Tracer<dim>::cell_concentrations() const
  {
    return state->flow.domain().user_means(concentrations());
  }


  template <int dim>
  dealii::Vector<double>
  Tracer<dim>::cell_travel_times() const
  {
    return state->flow.domain().user_means(travel_times());
  }


  template <int dim>
  void
  Tracer<dim>::add_to(SolutionFigures &figures) const
  {
    const Result<dim>       &flow       = state->flow;
    const NamedIds           boundaries = flow.boundaries();
    std::vector<std::string> names;
    for (const auto &named : boundaries)
      names.push_back(named.first);
    for (std::size_t i = 0; i < flow.problem().data().wells.size(); ++i)
      {
        const std::string name = flow.problem().data().well_name(i);
        names.push_back(boundaries.count(name) > 0 ? "well " + name : name);
      }
    const std::vector<Outflow> leaving    = outflows(ids_of(boundaries));
    double                     total_rate = 0;
    for (const Outflow &outflow : leaving)
      total_rate += outflow.rate;
    for (std::size_t i = 0; i < names.size(); ++i)
      if (leaving[i].rate > 1e-12 * total_rate)
        {
          figures.concentration[names[i]] = leaving[i].concentration;
          figures.travel_time[names[i]]   = leaving[i].travel_time;
        }

    const Amounts totals         = amounts();
    const auto [least, greatest] = range();
    figures.totals               = {{"entered", totals.entered},
                                    {"left", totals.left},
                                    {"stored", totals.stored},
                                    {"imbalance", totals.imbalance()},
                                    {"least", least},
                                    {"greatest", greatest}};
    figures.time                 = time();
    figures.n_steps              = n_steps();

    // A probe reads the mean over the cells that hold it.
    for (const auto &[name, probe] : flow.probes_and_sections().probes)
      {
        std::vector<double> sums = {0, static_cast<double>(probe.cells.size())};
        for (const auto &holder : probe.cells)
          sums[0] += state->advection ?
                       state->advection->concentrations[holder.first] :
                       0;
        dealii::Utilities::MPI::sum(sums, flow.mesh().communicator(), sums);
        figures.probe_concentration[name] = sums[0] / sums[1];
      }
  }


  template <int dim>
  Assessment
  Tracer<dim>::assess(Assessment of_flow) const
  {
    add_to(of_flow.figures);
    of_flow.notes.add(Note::Level::assumption,
                      {"The bounds are those of the steady flow. They do not "
                       "cover the tracer."});
    if (of_flow.figures.totals.at("entered") == 0)
      of_flow.notes.warn("no tracer has entered. Give a Concentration to a "
                         "boundary or a well through which the flow enters.");
    return of_flow;
  }


  template class Tracer<2>;
  template class Tracer<3>;
  SALTUS_INSTANTIATE(pore_volumes);
} // namespace saltus
