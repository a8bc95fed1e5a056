#include "models/accuracy/improving_run.h"

#include <saltus/base/internal/stopwatch.h>

#include "base/progress.h"
#include "bounds/total_flow.h"
#include "models/accuracy/boxed_step.h"
#include "models/accuracy/figure_marks.h"
#include "models/accuracy/refine_domain.h"
#include "problem/wells.h"
#include "singular/patched_methods.h"


namespace saltus::internal
{
  namespace
  {
    /** Above so many cells, a first solve that is right is not held up by the
     * proofs of its means. */
    constexpr std::size_t most_cells_to_prove = 300000;

    template <int dim>
    std::size_t
    count_cells(const Domain<dim> &domain)
    {
      return domain.mesh().cell_partitioner()->size();
    }

    template <int dim>
    double
    spread_of(const Problem<dim> &problem, const Solution<dim> &solution)
    {
      const std::vector<double> &values =
        solution.potential->coefficients.values;
      const auto [least, greatest] =
        std::minmax_element(values.begin(), values.end());
      const MPI_Comm communicator = problem.mesh().communicator();
      return dealii::Utilities::MPI::max(values.empty() ? -HUGE_VAL : *greatest,
                                         communicator) -
             dealii::Utilities::MPI::min(values.empty() ? HUGE_VAL : *least,
                                         communicator);
    }

  } // namespace


  template <int dim>
  ImprovingRun<dim>::ImprovingRun(SteadySolver<dim>      &user,
                                  const ProblemData<dim> &data,
                                  const Accuracy         &accuracy)
    : user(user)
    , meshes(user.domain(), data, accuracy)
    , n_user_cells(user.domain().n_user_cells())
  {
    if (&meshes.domain.mesh() != &user.domain().mesh())
      pose();
  }


  template <int dim>
  void
  ImprovingRun<dim>::pose()
  {
    typename SteadySolver<dim>::Options options = user.options();
    options.keeps_setup                         = false;
    auto next = std::make_unique<SteadySolver<dim>>(user.methods(), options);
    next->pose(meshes.domain, meshes.domain.fit(meshes.data), Reuse::nothing);
    on_finer_mesh = std::move(next);
  }


  template <int dim>
  void
  ImprovingRun<dim>::take_answer(Solved<dim>       solved_,
                                 ErrorEstimate     estimate,
                                 const ValueRange &range)
  {
    keep_in_range(*solved_.problem, range, solved_.solution);
    judgement.reset();
    answer = posed().result_of(std::move(solved_));
    answer->set_estimate(std::move(estimate));
  }


  template <int dim>
  void
  ImprovingRun<dim>::solve_alone(const Accuracy &accuracy)
  {
    Solved<dim>         first   = posed().solve();
    const Problem<dim> &problem = *first.problem;
    Stopwatch           stopwatch;
    ProgressLine::set_phase("bounding the error");
    ErrorEstimate estimate =
      error_bound(problem, first.solution, user.options().solver.multigrid);
    const ValueRange range(problem);

    jumps.emplace(problem);
    for (unsigned int number = 0; number < problem.data().wells.size();
         ++number)
      if (is_singular(problem.data(), problem.data().wells[number]))
        wells.emplace_back(problem, number, accuracy.tolerance);
    const bool may_prove =
      count_cells(meshes.domain) <= most_cells_to_prove &&
      first.solution.conservative_flux && wells.empty() &&
      ConformingPotential<dim>::degree_for(first.solution) <= 2;
    const std::optional<Solution<dim>> unclamped =
      may_prove ? std::optional(first.solution) : std::nullopt;
    take_answer(std::move(first), std::move(estimate), range);
    const ProbesAndSections<dim> &probes = *posed().probes_and_sections();
    judgement.emplace(*answer,
                      probes,
                      problem,
                      answer->estimate(),
                      doubts_from_bound(*answer,
                                        probes,
                                        answer->estimate(),
                                        spread_of(problem, answer->solution())),
                      range,
                      *jumps,
                      wells);
    has_all_proofs = true;
    if (unclamped && judgement->verdicts.weigh() <= accuracy.tolerance &&
        !range.is_at_rest)
      {
        const Pair<dim> pair(problem, *unclamped, &*unclamped);
        Prover<dim>(posed(), pair, *answer, *judgement, has_finite_energy())
          .prove(accuracy.tolerance, false, hard_figures, HUGE_VAL);
      }
    judgement->figures.times.bound += stopwatch.lap();
  }


  template <int dim>
  void
  ImprovingRun<dim>::solve_pair(const Accuracy &accuracy)
  {
    // If this step fails, its pair must not prove the figures of the last.
    has_all_proofs = true;
    Stopwatch stopwatch;
    solved = PairSolver<dim>(posed(), degree, false).solve();
    for (WellSurroundings<dim> &well : wells)
      for (const Solved<dim> *own : {&solved->enriched, &solved->weak})
        well.check_aim(*own->problem);
    MeanSolution<dim> mean(*solved, accuracy.tolerance, [this] {
      return degree == 1 || !wells.empty() ?
               nullptr :
               PairSolver<dim>(posed(), 1, false).enriched_potential();
    });
    const ValueRange &range = mean.range;
    if (accuracy.keeps_method)
      mean.mean = posed().solve();
    Solved<dim> &chosen = mean.mean;
    ProgressLine::set_phase("bounding the error");
    ErrorEstimate estimate =
      error_bound_from(*solved->pair, *chosen.problem, chosen.solution);
    if (!accuracy.keeps_method)
      mean.set_flux(*solved, estimate.total_flow, !meshes.data.probes.empty());
    const double relative_gap =
      !has_finite_energy() ? 0 :
                             2 * std::pow(std::min(estimate.relative(), 1.), 2);
    take_answer(std::move(chosen), std::move(estimate), range);

    const ProbesAndSections<dim> &probes = *posed().probes_and_sections();
    judgement.emplace(
      *answer,
      probes,
      *solved->enriched.problem,
      answer->estimate(),
      doubts_from_pair(*answer, probes, *solved, mean, relative_gap),
      range,
      *jumps,
      wells);
    singular_probes.judge(
      answer->mesh(), probes, accuracy.tolerance, *judgement);
    has_all_proofs = range.is_at_rest;
    if (judgement->verdicts.weigh() <= accuracy.tolerance &&
        !judgement->misses_data && !has_all_proofs)
      prove(accuracy, false);
    judgement->figures.times.bound +=
      stopwatch.lap() - judgement->figures.times.total();
  }


  template <int dim>
  bool
  ImprovingRun<dim>::take_up_boxes(const bool is_quick)
  {
    const Problem<dim>           &problem = *posed().problem();
    const std::vector<Well<dim>> &given   = problem.data().wells;
    if (dim == 2 || !std::all_of(given.begin(), given.end(), is_idle<dim>))
      return false;
    const FixedBoundaries fixed(problem);
    return fixed.has_two_levels() &&
           meshes.take_up_boxes(problem,
                                {true, false, is_quick, fixed.inlet()});
  }


  template <int dim>
  bool
  ImprovingRun<dim>::solve_boxes()
  {
    if constexpr (dim == 3)
      {
        std::optional<BoxedStep> step =
          BoxedStep::solve(posed(), *meshes.box_solver);
        if (step && step->estimate.warnings.empty())
          {
            Stopwatch                               stopwatch;
            const std::shared_ptr<const Problem<3>> problem =
              step->solved.problem;
            const ValueRange range(*problem);
            const auto       coarser = meshes.has_halved_all_boxes ?
                                         judgement->figures.probes :
                                         std::map<std::string, PointReading>();
            take_answer(
              std::move(step->solved), std::move(step->estimate), range);

            // The doubt within one box is far too large for a smooth flux,
            // which the change from boxes of twice the size shows.
            for (const auto &[name, earlier] : coarser)
              {
                const std::vector<double> now =
                  answer->probe(meshes.data.probes.at(name).value).flux;
                const double change = std::hypot(now[0] - earlier.flux[0],
                                                 now[1] - earlier.flux[1],
                                                 now[2] - earlier.flux[2]);
                double      &doubt  = step->doubts.probe_fluxes.at(name);
                doubt               = std::clamp(2 * change, doubt / 10, doubt);
              }
            judgement.emplace(*answer,
                              *posed().probes_and_sections(),
                              *problem,
                              answer->estimate(),
                              std::move(step->doubts),
                              range,
                              jumps.emplace(*problem),
                              wells);
            judgement->figures.times.bound += stopwatch.lap();
            has_all_proofs = true;
            return true;
          }
      }
    meshes.box_solver.reset();
    return false;
  }


  template <int dim>
  void
  ImprovingRun<dim>::prove(const Accuracy &accuracy, const bool is_final)
  {
    Prover<dim> prover(
      posed(), *solved->pair, *answer, *judgement, has_finite_energy());
    prover.prove(accuracy.tolerance,
                 is_final,
                 hard_figures,
                 std::max(meshes.budget, usual_allowance) / 4);
    failures       = std::move(prover.failures);
    has_all_proofs = failures.empty() || is_final;
  }


  template <int dim>
  Assessment
  ImprovingRun<dim>::assess(const Accuracy &accuracy)
  {
    failures.clear();
    if (!answer && !accuracy.keeps_method)
      take_up_boxes(true);
    if (meshes.box_solver && solve_boxes())
      degree = 2;
    else if (degree == 0)
      solve_alone(accuracy);
    else
      solve_pair(accuracy);
    judgement->figures.n_cells      = n_user_cells;
    judgement->figures.improvements = {
      degree == 0 || accuracy.keeps_method ?
        Improvement{user.methods().name, user.options().discretization.degree} :
        Improvement{meshes.box_solver ? methods_of_boxes :
                    solved->pair->patches() != nullptr ?
                                        methods_with_patches :
                                        "enriched galerkin and weak galerkin",
                    degree}};
    Assessment assessment = judgement->assessment(accuracy.tolerance);
    assessment.figures.improvements[0].figure =
      judgement->verdicts.worst_figure;
    return assessment;
  }


  template <int dim>
  void
  ImprovingRun<dim>::close_in_on_probes(const Assessment &last)
  {
    constexpr unsigned int         n_levels = 6;
    const std::vector<std::string> names    = singular_probes.suspects();
    for (unsigned int level = 0; level < n_levels && !names.empty(); ++level)
      {
        const Domain<dim>         domain  = meshes.domain;
        const Problem<dim>        problem = meshes.bare_problem();
        const FlatMesh<dim>      &mesh    = problem.mesh();
        std::vector<unsigned int> cells;
        for (const std::string &name : names)
          for (const auto &holder :
               Probe<dim>(mesh, meshes.data.probes.at(name).value).cells)
            if (mesh.diameter(holder.first) >
                SingularProbes::least_share / 2 * mesh.extent().norm())
              cells.push_back(holder.first);
        Marker<dim> marker(problem);
        marker.add_around(cells, {});
        if (meshes.refine(marker, degree, last))
          return;
      }
  }


  template <int dim>
  bool
  ImprovingRun<dim>::close_in_on_wells(const Assessment &last)
  {
    constexpr unsigned int most_levels = 120;
    for (unsigned int level = 0; !wells.empty(); ++level)
      {
        const Domain<dim>  domain  = meshes.domain;
        const Problem<dim> problem = meshes.bare_problem();
        Marker<dim>        marker(problem);
        for (WellSurroundings<dim> &well : wells)
          {
            well.measure(problem.mesh());
            well.mark(problem.mesh(), marker.marks);
          }
        marker.has_marks = dealii::Utilities::MPI::logical_or(
          std::any_of(marker.marks.begin(),
                      marker.marks.end(),
                      [](const CellMark &mark) { return mark.error > 0; }),
          problem.mesh().communicator());
        if (level == most_levels || meshes.refine(marker, degree, last))
          return level > 0;
      }
    return false;
  }


  template <int dim>
  std::optional<Obstacle>
  ImprovingRun<dim>::refine(const Assessment &last, const Accuracy &accuracy)
  {
    if (meshes.box_solver)
      {
        std::optional<Obstacle> obstacle =
          meshes.halve_boxes(answer->problem());
        if (!obstacle)
          pose();
        return obstacle;
      }
    const bool is_first = degree == 0;
    if (!is_first && last.is_complete &&
        judgement->verdicts.only_lasting_errors_miss(accuracy.tolerance))
      return ends_improving(Stop::well,
                            "a probe is so near to a well that the wall of the "
                            "well bends the flow there.");
    if (is_first)
      {
        degree = meshes.has_room_for(2) ? 2 : 1;
        keep_cells_of_wells(meshes.domain, answer->problem(), meshes.data);
      }
    if (is_first && !accuracy.keeps_method && !judgement->misses_data &&
        take_up_boxes(false))
      return {};
    std::optional<Obstacle> obstacle;
    const bool              has_cut =
      is_first && !meshes.data.wells.empty() && meshes.follow_jumps();

    // Degree 2 often copes with mild powers. A strong one may spoil a value of
    // u, however little energy it has.
    if (judgement->misses_data && !has_cut)
      obstacle = meshes.resolve_data(degree, last);
    else if (degree == 2 && !accuracy.keeps_method &&
             meshes.take_up_patches(
               {&answer->problem()},
               judgement->without_wells(answer->error_bound().cell_squares),
               {is_first ? 0.02 : 0, is_first ? 1 : 0.3}))
      hard_figures.clear();
    else if (!is_first)
      obstacle =
        meshes.refine(marks_of_figures<dim>(*answer,
                                            *judgement,
                                            solved->misfit(),
                                            failures,
                                            jumps->are_present,
                                            marking_fraction(last, accuracy),
                                            accuracy.tolerance),
                      degree,
                      last);
    for (std::size_t i = 0; i < wells.size() && !is_first; ++i)
      for (const FigureKey &key : judgement->figures_of_wells[i])
        if (judgement->verdicts.of_figures.at(key).relative >
            accuracy.tolerance)
          wells[i].narrow();
    if (!close_in_on_wells(last) && obstacle && !is_first)
      return obstacle;
    close_in_on_probes(last);
    for (const WellSurroundings<dim> &well : wells)
      {
        meshes.data.wells[well.number].is_resolved = true;
        meshes.data.wells[well.number].is_thinned  = well.is_thinned;
      }
    if (&meshes.domain.mesh() != &posed().domain().mesh() || !wells.empty())
      pose();
    solved.reset();
    return {};
  }


  template <int dim>
  void
  ImprovingRun<dim>::conclude(Assessment &last, const Accuracy &accuracy)
  {
    meshes.mend_forecast(last);
    if (has_all_proofs || !solved || judgement->misses_data)
      return;
    Stopwatch stopwatch;
    prove(accuracy, true);
    const Assessment proven = judgement->assessment(accuracy.tolerance);
    last.figures.accuracy   = proven.figures.accuracy;
    last.figures.boundary_flux_bounds = proven.figures.boundary_flux_bounds;
    last.figures.improvements.back().error = last.error = proven.error;
    last.figures.times.bound += stopwatch.lap();
    last.is_complete = proven.is_complete;
    last.notes.add(proven.notes);
  }


  template <int dim>
  Result<dim>
  ImprovingRun<dim>::result(const Outcome &outcome)
  {
    answer->set_outcome(outcome);
    return *answer;
  }


  template class ImprovingRun<2>;
  template class ImprovingRun<3>;
} // namespace saltus::internal
