#include "driver/doubts.h"

#include <iomanip>

#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
    constexpr double far_off = 0.1;

    /**
     * A flow and its error: the names of those above a limit, and the worst.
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
     * With two digits, so that the text does not depend on round-off.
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


    /**
     * How to get a better mesh, by settings that the @p input does not have
     * yet.
     */
    std::string
    refinement_cure(const Input &input, const bool flows_can_be_bounded)
    {
      if (input.mesh.agglomerates > 0)
        return "Raise Mesh/Agglomerates, or remove it";
      std::vector<std::string> settings;
      if (!input.study.is_adaptive())
        settings.emplace_back("Study/Type = adaptive");
      if (flows_can_be_bounded && input.study.goal != Goal::flow)
        settings.emplace_back("Study/Goal = flow");
      if (input.study.tolerance == 0 || input.study.tolerance > far_off)
        settings.emplace_back("Study/Tolerance = 0.02");
      if (input.study.cycles < 20)
        settings.emplace_back("Study/Cycles = 40");
      return settings.empty() ?
               "Start from a finer mesh" :
               "To refine the mesh, set " + join(settings, ", ");
    }


    std::string
    method_cure(const Input &input)
    {
      const std::string &name = input.methods.name;
      if (name == "weak galerkin" || name == "interior penalty")
        return input.methods.discretization.degree < 2 ?
                 "; or try Method/Degree = 2." :
                 ".";
      return "; or try Method/Name = weak galerkin.";
    }
  } // namespace


  Warnings
  doubts_of_flows(const Input                               &input,
                  const CycleSummary                        &summary,
                  const double                               relative_error,
                  const std::map<std::string, BoundaryFlow> &flows)
  {
    Suspects uncertain, wrong, unbounded, unresolved, unsettled;
    for (const auto &[name, flow] : flows)
      {
        if (!flow.is_held)
          continue;
        const double error = flow.bounds ?
                               flow.possible_error() :
                               std::numeric_limits<double>::infinity();
        if (!flow.bounds)
          unbounded.consider(
            name, relative_error, input.study.goal == Goal::flow ? -1 : 0.3);
        // Bounds that meet leave no doubt of a flow that misses them.
        else if (flow.gap() < 1e-5 && summary.bound_caveats.empty())
          wrong.consider(name, error, 5e-4);
        else
          uncertain.consider(name, error, far_off);
        if (error > 1e-3)
          {
            unresolved.consider(name,
                                flow.round_off /
                                  std::max(std::abs(flow.value), flow.scale),
                                3e-4);
            unsettled.consider(name, summary.flows_settled ? 0 : 1, 0);
          }
      }

    Warnings doubts;
    if (!uncertain.names.empty())
      doubts.push_back(uncertain.subject() + " may be off by " +
                       amount(uncertain.worst) + ", as its bounds show. " +
                       refinement_cure(input, true) + method_cure(input));
    if (!wrong.names.empty())
      doubts.push_back(wrong.subject() + " is off by " + amount(wrong.worst) +
                       ", through the method's error or the limits of double "
                       "precision: take it from its bounds, which are tight" +
                       method_cure(input));
    if (unbounded.worst > 0.3)
      doubts.push_back(unbounded.subject() +
                       " has no bounds, and may be far off: the error in the "
                       "energy norm may be " +
                       amount(unbounded.worst) + ". " +
                       refinement_cure(input, true) + method_cure(input));
    if (!unbounded.names.empty() && input.study.goal == Goal::flow)
      doubts.push_back(
        unbounded.subject() +
        " cannot be bounded, since Dirichlet faces of two boundaries touch. "
        "Join those boundaries under one "
        "name, part them by a Neumann face, or make one a Robin boundary.");
    if (!unresolved.names.empty())
      doubts.push_back(unresolved.subject() +
                       " is too small beside u for double precision, and may "
                       "have fewer than three digits." +
                       " Method/Name = continuous galerkin keeps more.");
    if (!unsettled.names.empty())
      doubts.push_back(unsettled.subject() +
                       " had not settled when the solver had to stop" +
                       (summary.iterations >= input.solver.max_iterations ?
                          ". Raise Solver/Maximum iterations." :
                          ": double precision cannot give its digits. Lessen "
                          "the contrast, or the stretching of the cells."));
    return doubts;
  }


  Warnings
  doubts_of_effective_coefficient(const Input        &input,
                                  const CycleSummary &summary)
  {
    Suspects axes;
    for (const auto &[axis, k] : summary.effective_coefficient)
      axes.consider(axis, std::sqrt(1 + k.gap()) - 1, far_off);
    if (axes.names.empty() && summary.effective_tensor)
      axes.consider("some direction",
                    std::sqrt(1 + summary.effective_tensor->gap()) - 1,
                    far_off);
    if (axes.names.empty())
      return {};
    return {"the effective coefficient along " + join(axes.names, ", ") +
            " may be off by " + amount(axes.worst) + ", as its bounds show. " +
            refinement_cure(input, false) + "."};
  }


  Warnings
  doubts_of_coarse_model(const Input &input, const CoarseModel &model)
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
    if (blocks.names.empty())
      return {};
    return {formatted(
      "in {} of the {} coarse blocks a coefficient may be off by more than {}, "
      "and in block {} by {}, as the bounds in upscaled.csv show. {}.",
      blocks.names.size(),
      model.blocks.size(),
      amount(far_off),
      model.grid.describe(worst),
      amount(blocks.worst),
      refinement_cure(input, false))};
  }
} // namespace saltus::internal
