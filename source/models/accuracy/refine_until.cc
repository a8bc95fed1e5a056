#include <saltus/base/internal/stopwatch.h>

#include "base/instantiate.h"
#include "base/progress.h"
#include "base/text.h"
#include "models/accuracy/refine_domain.h"
#include "problem/wells.h"
#include "singular/boxes/box_solver.h"

namespace saltus
{
  namespace
  {
    /** Returns about how many unknowns would meet the @p tolerance, at the rate
     * of the last @p steps. */
    double
    needed_unknowns(const std::vector<Improvement> &steps,
                    const double                    tolerance)
    {
      const Improvement &last = steps.back();
      double             rate = last.degree > 1 ? 1 : 0.7;
      for (auto step = steps.rbegin();
           step != steps.rend() && step->method == last.method &&
           step->degree == last.degree;
           ++step)
        if (const double growth = static_cast<double>(last.n_dofs) /
                                  static_cast<double>(step->n_dofs);
            growth > 1.05)
          {
            rate = std::clamp(
              std::log(step->error / last.error) / std::log(growth), 0.01, 2.);
            if (growth > 2)
              break;
          }
      return static_cast<double>(last.n_dofs) *
             std::pow(last.error / tolerance, 1 / rate);
    }

    /** Returns whether a large mesh is hardly better than one that was far
     * smaller. */
    bool
    has_stalled(const std::vector<Improvement> &steps)
    {
      // What patches on boxes leave lies in the angles round the edges, which
      // halving keeps.
      const Improvement &last = steps.back();
      if (steps.size() > 1 &&
          steps.end()[-2].method == internal::methods_of_boxes)
        return last.error > 0.8 * steps.end()[-2].error && last.n_dofs > 50000;
      return last.n_dofs > 100000 &&
             std::any_of(
               steps.begin(), steps.end(), [&last](const Improvement &step) {
                 return step.method == last.method &&
                        step.degree == last.degree &&
                        30 * step.n_dofs < last.n_dofs && step.error < 1 &&
                        last.error > 0.9 * step.error;
               });
    }

    /** Carries the steps and the times of an @p earlier assessment over to the
     * @p last, which has its own step. */
    void
    add_steps(const SolutionFigures &earlier,
              const double           seconds,
              const Accuracy        &accuracy,
              Assessment            &last)
    {
      std::vector<Improvement> &steps = last.figures.improvements;
      steps.back().n_dofs             = last.figures.n_dofs;
      steps.back().n_pieces =
        last.figures.n_pieces.value_or(last.figures.n_cells);
      steps.back().error   = last.error;
      steps.back().seconds = seconds;
      steps.insert(steps.begin(),
                   earlier.improvements.begin(),
                   earlier.improvements.end());
      for (const auto phase : {&Times::mesh,
                               &Times::assembly,
                               &Times::setup,
                               &Times::solve,
                               &Times::flux,
                               &Times::output,
                               &Times::bound})
        last.figures.times.*phase += earlier.times.*phase;
      if (last.error > accuracy.tolerance && std::isfinite(last.error))
        last.figures.needed_unknowns =
          needed_unknowns(steps, accuracy.tolerance);
    }

    /** Replaces the @p last assessment by that of the present mesh, or returns
     * why a later step has none. */
    std::optional<Obstacle>
    assess_next(Refinable      &subject,
                const Accuracy &accuracy,
                const double    time_of_refining,
                Assessment     &last)
    {
      last.cell_errors = {};
      Stopwatch stopwatch;
      try
        {
          Assessment next = subject.assess(accuracy);
          next.figures.times.mesh += time_of_refining;
          if (accuracy.improves)
            add_steps(
              last.figures, time_of_refining + stopwatch.lap(), accuracy, next);
          last = std::move(next);
          return {};
        }
      catch (const SolverError &)
        {
          if (last.figures.improvements.empty())
            throw;
          return internal::ends_improving(
            Stop::stuck, "the solver does not converge on the next mesh.");
        }
      catch (const internal::WellTooWide &)
        {
          if (last.figures.improvements.empty())
            throw;
          return internal::ends_improving(
            Stop::well, "a well would be too wide for its cells.");
        }
    }

    std::optional<Obstacle>
    refine_next(Refinable        &subject,
                const Assessment &last,
                const Accuracy   &accuracy)
    {
      if (accuracy.improves && has_stalled(last.figures.improvements))
        return internal::ends_improving(
          Stop::stuck, "finer meshes no longer lessen the error.");

      // The results so far are worth more than an error.
      ProgressLine::set_phase("refining");
      try
        {
          return subject.refine(last, accuracy);
        }
      catch (const internal::WellTooWide &error)
        {
          return accuracy.improves ?
                   internal::ends_improving(
                     Stop::well, "a well would be too wide for its cells.") :
                   internal::ends_early(
                     Stop::well,
                     formatted(", since on the next mesh {}", error.what()));
        }
    }
  } // namespace


  template <int dim>
  std::optional<Obstacle>
  internal::refine_domain(Domain<dim>      &domain,
                          const Assessment &assessment,
                          const Accuracy   &accuracy)
  {
    // Refining the other cells would then add many and gain little.
    if (const double share =
          domain.share_at_deepest_level(assessment.cell_errors);
        share > 0.25 &&
        assessment.error *
            (assessment.shares_are_squares ? std::sqrt(share) : share) >
          0.8 * accuracy.tolerance)
      return internal::ends_early(
        Stop::stuck,
        ": much of the error lies in cells at the deepest level of refinement, "
        "which are too small to be halved. u is too singular there, as where "
        "conductive cells touch at a corner; round off or widen such "
        "contacts.");

    const std::optional<Domain<dim>> finer =
      domain.refined(assessment.cell_errors, accuracy.refinement_fraction);
    if (!finer)
      return internal::ends_early(
        Stop::stuck, ": no cell with an error is large enough to be refined.");
    try
      {
        finer->check_size();
      }
    catch (const InputError &error)
      {
        return internal::ends_early(Stop::memory,
                                    formatted(": {}", error.what()));
      }
    domain = *finer;
    return {};
  }


  Outcome
  refine_until(Refinable                                     &subject,
               const Accuracy                                &accuracy,
               const std::function<void(const Assessment &)> &observe)
  {
    Outcome                 outcome;
    Assessment             &last             = outcome.last;
    double                  time_of_refining = 0;
    unsigned int            n_cycles         = 0;
    std::optional<Obstacle> obstacle;
    while (!obstacle &&
           !(obstacle = assess_next(subject, accuracy, time_of_refining, last)))
      {
        ++n_cycles;
        if (observe)
          observe(last);
        if (last.error <= accuracy.tolerance || n_cycles >= accuracy.max_cycles)
          break;
        Stopwatch stopwatch;
        obstacle         = refine_next(subject, last, accuracy);
        time_of_refining = stopwatch.lap();
      }
    if (obstacle && !obstacle->note.text.empty())
      last.notes.add(obstacle->note);
    if (accuracy.improves)
      subject.conclude(last, accuracy);

    // The last proofs of an improving run may meet the tolerance after all.
    const bool is_within = last.error <= accuracy.tolerance;
    outcome.stop =
      is_within && last.is_complete && (accuracy.improves || !obstacle) ?
        Stop::met :
      obstacle  ? obstacle->stop :
      is_within ? Stop::unproven :
                  Stop::cycles;
    if (outcome.stop != Stop::budget)
      last.figures.needed_unknowns.reset();
    if (outcome.stop != Stop::met && accuracy.tolerance > 0 &&
        !accuracy.improves)
      last.notes.warn(formatted("the tolerance of {} was not met after {} {}.",
                                accuracy.tolerance,
                                n_cycles,
                                n_cycles == 1 ? "cycle" : "cycles"),
                      outcome.stop == Stop::cycles ?
                        Note::Kind::too_few_cycles :
                        Note::Kind::other);
    return outcome;
  }


  SALTUS_INSTANTIATE(internal::refine_domain);
} // namespace saltus
