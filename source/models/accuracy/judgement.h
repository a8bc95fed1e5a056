#pragma once

#include "bounds/dirichlet_jumps.h"
#include "models/accuracy/doubts.h"
#include "models/accuracy/verdicts.h"
#include "postprocess/extremes.h"
#include "postprocess/value_range.h"

namespace saltus::internal
{
  /** The figures of one result, each with a verdict that needs no further
   * solve. All functions are collective. */
  template <int dim>
  class Judgement
  {
  public:
    /**
     * The @p jumps tell which flows are infinite. The bounds of the @p estimate
     * are for the @p bounded problem, whose uniform boundaries may have other
     * levels than the result's.
     */
    Judgement(const Result<dim>            &result,
              const ProbesAndSections<dim> &probes,
              const Problem<dim>           &bounded,
              const ErrorEstimate          &estimate,
              Doubts<dim>                   doubts,
              const ValueRange             &range,
              const DirichletJumps         &jumps);

    /** Returns the assessment with the verdicts as they are now. */
    Assessment
    assessment(double tolerance);

    Doubts<dim>     doubts;
    Verdicts        verdicts;
    SolutionFigures figures;
    Notes           notes;

    /** Why the errors are not complete. */
    bool do_bounds_cross = false, misses_data = false, has_well_model = false;

    bool
    is_guaranteed() const
    {
      return notes.messages(Note::Level::caveat).empty();
    }

    /** Whether each owned cell touches a well that is not resolved, and each
     * cell's share of the shape's error. */
    std::vector<bool>   is_at_well;
    std::vector<double> shape_errors;

  private:
    void
    leave_out_singular_cells(const DirichletJumps &jumps);
    void
    judge_flows(const Problem<dim>   &bounded,
                const ErrorEstimate  &estimate,
                const DirichletJumps &jumps);
    void
    judge_boundary_values();
    void
    judge_materials();
    void
    judge_probes_and_sections(const ProbesAndSections<dim> &probes);
    void
    judge_wells();

    /** Returns the extremes of the result on these @p sets of ids. */
    std::vector<std::array<Extreme, 2>>
    extremes_in(const std::vector<Ids> &sets) const;

    /** Sets a figure to an @p extreme, which is the greatest if the @p end is
     * 1, and judges it. */
    void
    judge_extreme(const FigureKey &key,
                  const Extreme   &extreme,
                  unsigned int     end,
                  double          &figure);

    const Result<dim>    result;
    const Problem<dim>  &problem;
    const FlatMesh<dim> &mesh;
    const ValueRange     range;

    ExtremeOptions<dim> for_extremes;
  };
} // namespace saltus::internal
