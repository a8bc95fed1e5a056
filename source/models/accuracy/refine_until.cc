#include <saltus/base/internal/stopwatch.h>

#include "base/instantiate.h"
#include "base/progress.h"
#include "base/text.h"
#include "models/accuracy/refine_domain.h"
#include "problem/wells.h"

namespace saltus
{
  namespace
  {
    Obstacle
    ends_early(const Stop stop, const std::string &reason)
    {
      return {stop,
              {Note::Level::warning,
               Note::Kind::other,
               "the study ends early" + reason}};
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
      return ends_early(
        Stop::stuck,
        ": much of the error lies in cells at the deepest level of refinement, "
        "which are too small to be halved. u is too singular there, as where "
        "conductive cells touch at a corner; round off or widen such "
        "contacts.");

    const std::optional<Domain<dim>> finer =
      domain.refined(assessment.cell_errors, accuracy.refinement_fraction);
    if (!finer)
      return ends_early(
        Stop::stuck, ": no cell with an error is large enough to be refined.");
    try
      {
        finer->check_size();
      }
    catch (const InputError &error)
      {
        return ends_early(Stop::memory, formatted(": {}", error.what()));
      }
    domain = *finer;
    return {};
  }


  Outcome
  refine_until(Refinable                                     &subject,
               const Accuracy                                &accuracy,
               const std::function<void(const Assessment &)> &observe)
  {
    Outcome      outcome;
    Assessment  &last             = outcome.last;
    double       time_of_refining = 0;
    unsigned int n_cycles         = 0;
    for (;;)
      {
        last = {};
        last = subject.assess(accuracy);
        last.figures.times.mesh += time_of_refining;
        ++n_cycles;
        if (observe)
          observe(last);
        if (last.error <= accuracy.tolerance)
          return outcome;
        outcome.stop = Stop::cycles;
        if (n_cycles >= accuracy.max_cycles)
          break;

        // The results so far are worth more than an error.
        ProgressLine::set_phase("refining");
        Stopwatch               stopwatch;
        std::optional<Obstacle> obstacle;
        try
          {
            obstacle = subject.refine(last, accuracy);
          }
        catch (const internal::WellTooWide &error)
          {
            obstacle = ends_early(
              Stop::well,
              formatted(", since on the next mesh {}", error.what()));
          }
        if (obstacle)
          {
            outcome.stop = obstacle->stop;
            last.notes.add(obstacle->note);
            break;
          }
        time_of_refining = stopwatch.lap();
        outcome.stop     = Stop::met;
      }
    if (accuracy.tolerance > 0)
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
