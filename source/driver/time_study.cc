// The transient and the tracer study.

#include <saltus/base/internal/stopwatch.h>
#include <saltus/models/tracer.h>
#include <saltus/models/transient.h>

#include "base/instantiate.h"
#include "base/text.h"
#include "driver/cycles.h"
#include "driver/gauges.h"

namespace saltus
{
  namespace
  {
    /**
     * Whether any data of the study use t. Throws an InputError for those that
     * must not.
     */
    bool
    data_change(const Input &input)
    {
      const ProblemParameters &problem = input.problem;
      const bool is_tracer = input.study.type == StudyParameters::Type::tracer;
      bool       changes   = false;
      const auto look_at =
        [&](const bool may_change,
            const std::initializer_list<const Setting<std::string> *> entries) {
          for (const Setting<std::string> *entry : entries)
            if (problem.depends_on_time(*entry))
              {
                if (!may_change)
                  throw InputError(
                    entry->place,
                    is_tracer ?
                      "the flow of a tracer study is steady: "
                      "only the concentrations may use t." :
                      "this entry must not change in time. Only "
                      "sources, boundary values, totals, and the rates "
                      "and values of wells may use t.");
                changes = true;
              }
        };
      const auto look_at_medium = [&](const auto &own) {
        look_at(false,
                {&own.coefficient,
                 &own.properties.reaction,
                 &own.properties.storage,
                 &own.properties.porosity});
        look_at(!is_tracer, {&own.source, &own.properties.total_source});
      };
      look_at_medium(problem);
      look_at(false, {&problem.material});
      look_at(!is_tracer, {&problem.exact_solution, &problem.exact_gradient});
      for (const MaterialParameters &material : problem.materials)
        look_at_medium(material);
      for (const BoundaryParameters &boundary : problem.boundaries)
        {
          look_at(false, {&boundary.transfer_coefficient});
          look_at(!is_tracer, {&boundary.value, &boundary.total});
          look_at(true, {&boundary.concentration});
        }
      for (const WellParameters &well : problem.wells)
        {
          look_at(false, {&well.position, &well.radius, &well.skin});
          look_at(!is_tracer, {&well.rate, &well.value});
          look_at(true, {&well.concentration});
        }
      for (const InterfaceParameters &interface : problem.interfaces)
        look_at(false, {&interface.resistance});
      for (const ProbeParameters &probe : problem.probes)
        look_at(false, {&probe.position});
      for (const SectionParameters &section : problem.sections)
        look_at(false, {&section.position, &section.normal});
      return changes;
    }


    template <int dim>
    std::function<ProblemData<dim>(double)>
    data_in_time(const Cycle<dim> &cycle)
    {
      if (!data_change(cycle.input))
        return {};
      return [&layout = cycle.layout](const double time) {
        return layout.template problem_data<dim>(time);
      };
    }


    /**
     * Every step has the same figures.
     */
    void
    add_row(History &history, const CycleSummary &step)
    {
      std::vector<double> &row = history.rows.emplace_back();
      const auto           add = [&](const double value, const auto &...name) {
        row.push_back(value);
        if (history.rows.size() == 1)
          history.columns.push_back((std::string() + ... + name));
      };
      add(step.time.value_or(0), "time");
      for (const auto &[key, figures] :
           {std::pair("totals.", &step.totals),
            {"concentration.", &step.concentration},
            {"boundary_flux.", &step.boundary_flux},
            {"section_flux.", &step.section_flux},
            {"boundary_volume.", &step.boundary_volume},
            {"well_volume.", &step.well_volume}})
        for (const auto &[name, value] : *figures)
          add(value, key, name);
      for (const auto &[name, well] : step.wells)
        {
          add(well.rate, "wells.", name, ".rate");
          add(well.u, "wells.", name, ".u");
        }
      for (const auto &[name, probe] : step.probes)
        add(probe.u, "probes.", name, ".u");
      for (const auto &[name, value] : step.probe_concentration)
        add(value, "probes.", name, ".concentration");
    }


    template <int dim>
    void
    follow_flow(Cycle<dim>          &cycle,
                DiffusionSolver<dim> solver,
                const Gauges<dim>   &gauges)
    {
      const std::vector<double> &times = cycle.input.study.times;
      const NamedBoundaries boundaries = cycle.layout.reported_boundaries();
      CycleSummary          step;
      const auto            on_step =
        [&](const double                            time,
            const Result<dim>                      &result,
            const typename Transient<dim>::Volumes &volumes) {
          step.time = time;
          gauges.read(result, step);
          const std::vector<double> fluxes =
            result.boundary_fluxes(ids_of(boundaries));
          auto flux = fluxes.begin();
          for (const auto &[name, ids] : boundaries)
            {
              step.boundary_flux[name] = *flux++;
              double &volume = step.boundary_volume[name] = 0;
              for (const dealii::types::boundary_id id : ids)
                if (const auto own = volumes.boundaries.find(id);
                    own != volumes.boundaries.end())
                  volume += own->second;
            }
          for (std::size_t i = 0; i < volumes.wells.size(); ++i)
            step.well_volume[gauges.well_names[i]] = volumes.wells[i];
          step.totals = {{"stored", volumes.stored},
                         {"source", volumes.source},
                         {"reacted", volumes.reacted},
                         {"imbalance", volumes.imbalance()}};
          add_row(cycle.results.summary.history, step);
          ProgressLine::set_time(time, times.back());
        };
      Transient<dim> transient(std::move(solver),
                               {cycle.input.study.time_tolerance,
                                cycle.input.problem.starts_steady(),
                                data_in_time(cycle),
                                HUGE_VAL,
                                on_step});
      cycle.results.start(cycle.layout, cycle.layout.describe_boundaries());

      for (const double time : times)
        {
          const Result<dim> result = transient.advance_to(time);
          cycle.record(result, gauges);
          CycleSummary &summary   = cycle.summary;
          summary.time            = time;
          summary.n_steps         = transient.n_steps();
          summary.boundary_volume = step.boundary_volume;
          summary.well_volume     = step.well_volume;
          summary.totals          = step.totals;
          summary.assumptions.push_back(
            formatted("The error of the time steps is estimated, and held near "
                      "{} of the change of u.",
                      cycle.input.study.time_tolerance));
          cycle.write(result, time == times.back());
          cycle.submit(time != times.back());
        }
    }


    /**
     * Sets the figures of the tracer. Through a boundary or a well that lets
     * nothing out there are none.
     */
    template <int dim>
    void
    read_tracer(const Tracer<dim>     &tracer,
                const NamedBoundaries &boundaries,
                const Gauges<dim>     &gauges,
                CycleSummary          &summary)
    {
      std::vector<std::string> names;
      for (const auto &named : boundaries)
        names.push_back(named.first);
      for (const std::string &name : gauges.well_names)
        names.push_back(boundaries.count(name) > 0 ? "well " + name : name);
      const auto outflows = tracer.outflows(ids_of(boundaries));
      double     total    = 0;
      for (const auto &outflow : outflows)
        total += outflow.rate;
      for (std::size_t i = 0; i < names.size(); ++i)
        if (outflows[i].rate > 1e-12 * total)
          {
            summary.concentration[names[i]] = outflows[i].concentration;
            summary.travel_time[names[i]]   = outflows[i].travel_time;
          }
      const auto                  amounts = tracer.amounts();
      const std::array<double, 2> range   = tracer.range();
      summary.totals                      = {{"entered", amounts.entered},
                                             {"left", amounts.left},
                                             {"stored", amounts.stored},
                                             {"imbalance", amounts.imbalance()},
                                             {"least", range[0]},
                                             {"greatest", range[1]}};
      summary.probe_concentration = gauges.read(tracer.concentrations());
      summary.time                = tracer.time();
      summary.n_steps             = tracer.n_steps();
    }


    template <int dim>
    void
    follow_tracer(Cycle<dim>          &cycle,
                  DiffusionSolver<dim> solver,
                  const Gauges<dim>   &gauges)
    {
      const std::vector<double> &times = cycle.input.study.times;
      const NamedBoundaries boundaries = cycle.layout.reported_boundaries();
      const auto            data_at    = data_in_time(cycle);
      pore_volumes(solver.problem());
      cycle.results.start(cycle.layout, cycle.layout.describe_boundaries());
      const Result<dim> flow = solve_or_explain(solver);

      Stopwatch    stopwatch;
      Tracer<dim>  tracer(flow, {data_at, [&](const Tracer<dim> &own) {
                                  CycleSummary step;
                                  read_tracer(own, boundaries, gauges, step);
                                  add_row(cycle.results.summary.history, step);
                                  ProgressLine::set_time(own.time(),
                                                         times.back());
                                }});
      const double flight_time = stopwatch.lap();
      cycle.record(flow, gauges);
      cycle.summary.times.flux += flight_time;
      cycle.summary.assumptions.emplace_back(
        "The bounds are those of the steady flow. They do not cover the "
        "tracer.");
      for (const double time : times)
        {
          stopwatch.lap();
          ProgressLine::set_phase("carrying the tracer");
          tracer.advance_to(time);
          cycle.summary.times.solve += stopwatch.lap();
          read_tracer(tracer, boundaries, gauges, cycle.summary);
          cycle.write(flow, time == times.back(), &tracer);
          if (time == times.back() && tracer.amounts().entered == 0)
            cycle.doubts.emplace_back(
              "no tracer has entered. Give a Concentration to a boundary or a "
              "well through which the flow enters.");
          cycle.submit(time != times.back());
        }
    }
  } // namespace


  template <int dim>
  void
  follow_in_time(Cycle<dim> &cycle)
  {
    cycle.is_one_of_several     = true;
    DiffusionSolver<dim> solver = cycle.make_solver();
    const Gauges<dim>    gauges(cycle.input.problem,
                             cycle.layout.mesh,
                             solver.problem(),
                             cycle.results.new_warnings);
    if (cycle.input.study.type == StudyParameters::Type::tracer)
      follow_tracer(cycle, std::move(solver), gauges);
    else
      follow_flow(cycle, std::move(solver), gauges);
  }


  SALTUS_INSTANTIATE(follow_in_time);
} // namespace saltus
