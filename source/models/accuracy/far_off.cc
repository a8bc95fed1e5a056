#include "models/accuracy/far_off.h"

#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
    constexpr double far_off = 0.1;

    /**
     * The names of the figures whose errors are above a limit, and the worst of
     * these errors.
     */
    struct Suspects
    {
      void
      consider(const std::string &name, const double error, const double limit)
      {
        if (!(error > limit))
          return;
        names.push_back(in_quotes(name));
        worst = std::max(worst, error);
      }

      std::string
      subject() const
      {
        constexpr std::size_t    most = 5;
        std::vector<std::string> shown(
          names.begin(), names.begin() + std::min(names.size(), most));
        if (names.size() > most)
          shown.push_back(formatted("{} more", names.size() - most));
        const std::string last = shown.back();
        shown.pop_back();
        return "the flow through " +
               (shown.empty() ? last : join(shown, ", ") + " and " + last);
      }

      std::vector<std::string> names;
      double                   worst = 0;
    };


    /**
     * Returns two digits, so that the text does not depend on round-off.
     */
    std::string
    amount(const double fraction)
    {
      if (!(fraction < 100))
        return "more than a factor of 100";
      return fraction < 0.995 ? formatted("{:.2g} %", 100 * fraction) :
                                formatted("a factor of {:.{}g}",
                                          1 + fraction,
                                          fraction < 98 ? 2 : 3);
    }


  } // namespace


  void
  warn_of_flows(const std::map<std::string, BoundaryFlow> &flows,
                const Goal                                 goal,
                const unsigned int                         max_iterations,
                Assessment                                &assessment)
  {
    const SolutionFigures &figures = assessment.figures;
    Notes                 &notes   = assessment.notes;
    const bool is_guaranteed = notes.messages(Note::Level::caveat).empty();

    Suspects uncertain, wrong, unbounded, unresolved, unsettled;
    for (const auto &[name, flow] : flows)
      {
        if (!flow.is_held)
          continue;
        const double error = flow.bounds ? flow.possible_error() : HUGE_VAL;
        if (!flow.bounds)
          unbounded.consider(
            name, assessment.error, goal == Goal::flow ? -1 : 0.3);
        // Bounds that meet leave no doubt of a flow that misses them.
        else if (flow.gap() < 1e-5 && is_guaranteed)
          wrong.consider(name, error, 5e-4);
        else
          uncertain.consider(name, error, far_off);
        if (error > 1e-3)
          {
            unresolved.consider(name,
                                flow.round_off /
                                  std::max(std::abs(flow.value), flow.scale),
                                3e-4);
            unsettled.consider(name, figures.flows_settled ? 0 : 1, 0);
          }
      }

    using Kind = Note::Kind;
    if (!uncertain.names.empty())
      notes.warn(formatted("{} may be off by {}, as its bounds show.",
                           uncertain.subject(),
                           amount(uncertain.worst)),
                 Kind::uncertain_flow);
    if (!wrong.names.empty())
      notes.warn(
        formatted(
          "{} is off by {}, through the method's error or the limits of double "
          "precision: take it from its bounds, which are tight.",
          wrong.subject(),
          amount(wrong.worst)),
        Kind::wrong_flow);
    if (unbounded.worst > 0.3)
      notes.warn(formatted("{} has no bounds, and may be far off: the error in "
                           "the energy norm may be {}.",
                           unbounded.subject(),
                           amount(unbounded.worst)),
                 Kind::uncertain_flow);
    if (!unbounded.names.empty() && goal == Goal::flow)
      notes.warn(unbounded.subject() +
                 " cannot be bounded, since Dirichlet faces of two boundaries "
                 "touch. Join those boundaries under one name, part them by a "
                 "Neumann face, or make one a Robin boundary.");
    if (!unresolved.names.empty())
      notes.warn(unresolved.subject() +
                   " is too small beside u for double precision, and may have "
                   "fewer than three digits.",
                 Kind::round_off);
    if (!unsettled.names.empty() && figures.iterations >= max_iterations)
      notes.warn(unsettled.subject() +
                   " had not settled when the solver had to stop.",
                 Kind::unsettled_flow);
    else if (!unsettled.names.empty())
      notes.warn(unsettled.subject() +
                 " had not settled when the solver had to stop: double "
                 "precision cannot give its digits. Lessen the contrast, or "
                 "the stretching of the cells.");
  }


  void
  warn_of_effective_coefficient(Assessment &assessment)
  {
    const SolutionFigures &figures = assessment.figures;
    Suspects               axes;
    for (const auto &[axis, k] : figures.effective_coefficient)
      axes.consider(axis, std::sqrt(1 + k.gap()) - 1, far_off);
    if (axes.names.empty() && figures.effective_tensor)
      axes.consider("some direction",
                    std::sqrt(1 + figures.effective_tensor->gap()) - 1,
                    far_off);
    if (!axes.names.empty())
      assessment.notes.warn(formatted("the effective coefficient along {} may "
                                      "be off by {}, as its bounds show.",
                                      join(axes.names, ", "),
                                      amount(axes.worst)),
                            Note::Kind::uncertain_coefficient);
  }


  void
  warn_of_coarse_blocks(const CoarseModel &model, Notes &notes)
  {
    Suspects     blocks;
    unsigned int worst = 0;
    for (unsigned int block = 0; block < model.blocks.size(); ++block)
      {
        blocks.consider(
          "", std::sqrt(1 + model.blocks[block].gap) - 1, far_off);
        worst =
          model.blocks[block].gap > model.blocks[worst].gap ? block : worst;
      }
    if (!blocks.names.empty())
      notes.warn(
        formatted("in {} of the {} coarse blocks a coefficient may be off by "
                  "more than {}, and in block {} by {}, as their bounds show.",
                  blocks.names.size(),
                  model.blocks.size(),
                  amount(far_off),
                  model.grid.describe(worst),
                  amount(blocks.worst)),
        Note::Kind::uncertain_coefficient);
  }
} // namespace saltus::internal
