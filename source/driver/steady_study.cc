#include "base/instantiate.h"
#include "base/text.h"
#include "driver/problem_data.h"
#include "driver/studies.h"

namespace saltus
{
  namespace
  {
    std::string
    describe_condition(const BoundaryParameters &section)
    {
      if (!section.total.value.empty())
        return (section.type == BoundaryType::uniform ?
                  "one u, outward flow " :
                  "even q.n, outward flow ") +
               section.total.value;
      if (section.type == BoundaryType::robin)
        return formatted("q.n = ({}) * (u - ({}))",
                         section.transfer_coefficient.value,
                         section.value.value);
      return (section.type == BoundaryType::dirichlet ? "u = " : "q.n = ") +
             section.value.value;
    }

    /**
     * The meshes of a convergence study, each with a solver of its own.
     */
    template <int dim>
    class FinerMeshes : public Refinable
    {
    public:
      explicit FinerMeshes(const Study &study)
        : study(study)
        , solver(solver_of_cycle<dim>(study, 0))
      {
        start_results(study, *solver);
      }

      Assessment
      assess(const Accuracy &accuracy) override
      {
        Assessment assessment =
          result.emplace(solver->solve()).assess(accuracy);
        // The study runs all its cycles, however small the error is.
        assessment.error = HUGE_VAL;
        return assessment;
      }

      std::optional<Obstacle>
      refine(const Assessment &, const Accuracy &) override
      {
        result.reset();
        solver.reset();
        solver = solver_of_cycle<dim>(study, ++cycle);
        return {};
      }

      const Result<dim> &
      last_result() const
      {
        return result.value();
      }

    private:
      const Study                        &study;
      std::optional<DiffusionSolver<dim>> solver;
      std::optional<Result<dim>>          result;
      unsigned int                        cycle = 0;
    };

    template <typename Subject>
    void
    run_cycles(const Study &study, Subject &subject)
    {
      const Outcome outcome =
        refine_until(subject,
                     study.input.study.accuracy(),
                     [&](const Assessment &assessment) {
                       study.results.report(subject.last_result().notes());
                       write_result(study, subject.last_result(), true);
                       study.results.add_cycle(assessment);
                     });
      study.results.conclude(outcome.stop, outcome.last.notes);
    }
  } // namespace


  template <int dim>
  DiffusionSolver<dim>
  solver_of_cycle(const Study &study, const unsigned int cycle)
  {
    ProgressLine::set_phase("making the mesh");
    MeshData         mesh = study.meshes.take_mesh(cycle);
    ProblemData<dim> data = problem_data<dim>(study.input.problem, mesh);
    auto             options =
      solver_options<dim>(study.input, study.meshes.options(cycle));
    options.keeps_setup = options.mesh.keeps_inactive_cells = false;
    return {std::move(mesh),
            study.communicator,
            std::move(data),
            study.input.methods,
            std::move(options)};
  }


  template <int dim>
  void
  start_results(const Study &study, const DiffusionSolver<dim> &solver)
  {
    std::map<std::string, std::string> descriptions = {
      {"", "u = the exact solution"}};
    for (const BoundaryParameters &section : study.input.problem.boundaries)
      descriptions[section.name] = describe_condition(section);

    // Faces may lie in several boundaries.
    const Domain<dim>                               &domain = solver.domain();
    std::map<unsigned int, std::vector<std::string>> names_by_id;
    for (const auto &[name, ids] : domain.boundaries())
      for (const unsigned int id : ids)
        names_by_id[id].push_back(name == "default" &&
                                      !domain.arrays()->boundaries.find(name) ?
                                    "(unnamed)" :
                                    name);

    std::set<std::pair<std::string, std::string>> lines;
    const auto &conditions = solver.problem().data().boundaries;
    for (const auto &[id, names] : names_by_id)
      lines.emplace(join(names, " & "),
                    conditions.count(id) > 0 ?
                      descriptions.at(conditions.at(id).name) :
                      "no flow");
    study.results.summary.is_axial =
      solver.problem().data().symmetry == Symmetry::axial;

    // Storage changes which parts float, and what drives a flow.
    const Notes all =
      study.input.study.type == StudyParameters::Type::transient ?
        domain.notes() :
        solver.notes();
    Notes lasting;
    for (const Note &note : all.all())
      if (note.kind != Note::Kind::probe_at_well ||
          !study.input.study.improves())
        lasting.add(note);
    study.results.start(
      domain.provenance(), {lines.begin(), lines.end()}, lasting);
  }


  template <int dim>
  void
  write_result(const Study       &study,
               const Result<dim> &result,
               const bool         with_pictures,
               const Tracer<dim> *tracer)
  {
    std::vector<VtuPiece::Array> cell_data;
    if (tracer != nullptr)
      cell_data = {{"concentration", 1, tracer->concentrations()},
                   {"time_of_flight", 1, tracer->travel_times()}};
    study.results.time_output([&] {
      if (study.input.output.fields == OutputParameters::Fields::vtu)
        study.results.write_fields(result.vtu_piece(cell_data));
      if (study.input.output.report && with_pictures)
        study.results.pictures = pictures_of(
          result.domain(),
          result.problem(),
          result.solution(),
          tracer == nullptr ? std::vector<double>() : cell_data[0].values);
    });
  }


  template <int dim>
  void
  run_steady_study(const Study &study)
  {
    if (!study.input.study.is_adaptive() && !study.input.study.improves())
      {
        FinerMeshes<dim> meshes(study);
        return run_cycles(study, meshes);
      }
    DiffusionSolver<dim> solver = solver_of_cycle<dim>(study, 0);
    start_results(study, solver);
    if (!study.input.study.improves())
      return run_cycles(study, solver);
    const Result<dim> result = solver.improve(
      study.input.study.accuracy(),
      [&study](const Assessment &step) { study.results.show_step(step); });
    write_result(study, result, true);
    study.results.add_cycle(result.assess());
    study.results.conclude(*result.stop(), result.notes());
  }


  SALTUS_INSTANTIATE(solver_of_cycle);
  SALTUS_INSTANTIATE(start_results);
  SALTUS_INSTANTIATE(write_result);
  SALTUS_INSTANTIATE(run_steady_study);
} // namespace saltus
