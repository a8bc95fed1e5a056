// The transient and the tracer study.

#include <saltus/models/transient.h>

#include "base/instantiate.h"
#include "driver/problem_data.h"
#include "driver/studies.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns whether any data of the study use t. Throws an InputError for
     * those that must not.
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
        look_at(!is_tracer,
                {&own.source,
                 &own.properties.total_source,
                 &own.properties.reaction_level});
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
    void
    follow_flow(const Study                            &study,
                DiffusionSolver<dim>                    solver,
                std::function<ProblemData<dim>(double)> data_at)
    {
      const std::vector<double> &times = study.input.study.times;
      const auto                 on_step =
        [&](const double                            time,
            const Result<dim>                      &result,
            const typename Transient<dim>::Volumes &volumes) {
          SolutionFigures step = result.readings();
          step.time            = time;
          volumes.add_to(step, result);
          study.results.summary.history.add_row(step);
          ProgressLine::set_time(time, times.back());
        };
      Transient<dim> transient(std::move(solver),
                               {study.input.study.time_tolerance,
                                study.input.problem.starts_steady(),
                                std::move(data_at),
                                HUGE_VAL,
                                on_step});
      start_results(study, transient.solver());
      for (const double time : times)
        {
          const Result<dim> result = transient.advance_to(time);
          study.results.report(result.notes());
          const Assessment assessment = transient.assess(result);
          write_result(study, result, time == times.back());
          study.results.add_cycle(assessment);
        }
    }

    template <int dim>
    void
    follow_tracer(const Study                                   &study,
                  DiffusionSolver<dim>                           solver,
                  const std::function<ProblemData<dim>(double)> &data_at)
    {
      const std::vector<double> &times = study.input.study.times;
      // A bad porosity is refused before the solve.
      pore_volumes(solver.problem());
      start_results(study, solver);
      const Result<dim> flow =
        study.input.study.improves() ?
          solver.improve(study.input.study.accuracy(),
                         [&study](const Assessment &step) {
                           study.results.show_step(step);
                         }) :
          solver.solve();
      study.results.report(flow.notes());

      typename Tracer<dim>::AdditionalData options;
      options.data_at = data_at;
      options.on_step = [&](const Tracer<dim> &tracer) {
        SolutionFigures step;
        tracer.add_to(step);
        study.results.summary.history.add_row(step);
        ProgressLine::set_time(tracer.time(), times.back());
      };
      Stopwatch    stopwatch;
      Tracer<dim>  tracer(flow, options);
      const double time_of_sweep = stopwatch.lap();
      Assessment   of_flow       = flow.assess(study.input.study.accuracy());
      of_flow.figures.times.flux += time_of_sweep;
      for (const double time : times)
        {
          stopwatch.lap();
          ProgressLine::set_phase("carrying the tracer");
          tracer.advance_to(time);
          of_flow.figures.times.solve += stopwatch.lap();
          write_result(study, flow, time == times.back(), &tracer);
          study.results.add_cycle(tracer.assess(of_flow));
          of_flow.figures.times = {};
        }
    }
  } // namespace


  template <int dim>
  void
  run_time_study(const Study &study)
  {
    DiffusionSolver<dim> solver = solver_of_cycle<dim>(study, 0);
    std::function<ProblemData<dim>(double)> data_at;
    if (data_change(study.input))
      data_at = [&study, domain = solver.domain()](const double time) {
        return problem_data<dim>(study.input.problem, *domain.arrays(), time);
      };
    if (study.input.study.type == StudyParameters::Type::tracer)
      follow_tracer(study, std::move(solver), data_at);
    else
      follow_flow(study, std::move(solver), data_at);
  }


  SALTUS_INSTANTIATE(run_time_study);
} // namespace saltus
