#pragma once

#include "bounds/dirichlet_jumps.h"
#include "models/accuracy/doubts.h"
#include "models/accuracy/verdicts.h"
#include "models/accuracy/well_surroundings.h"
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
     * levels than the result's. The @p wells are those that the run resolves,
     * as measured on this mesh.
     */
    Judgement(const Result<dim>                        &result,
              const ProbesAndSections<dim>             &probes,
              const Problem<dim>                       &bounded,
              const ErrorEstimate                      &estimate,
              Doubts<dim>                               doubts,
              const ValueRange                         &range,
              const DirichletJumps                     &jumps,
              const std::vector<WellSurroundings<dim>> &wells);

    /** Returns the assessment with the verdicts as they are now. */
    Assessment
    assessment(double tolerance);

    Doubts<dim>     doubts;
    Verdicts        verdicts;
    SolutionFigures figures;
    Notes           notes;

    /** Why the errors are not complete. */
    bool do_bounds_cross = false, misses_data = false, misses_wells = false;

    bool
    is_guaranteed() const
    {
      return notes.messages(Note::Level::caveat).empty();
    }

    /** Returns the cells' @p errors, with zero at the wells. The model of a
     * well makes up for those. */
    std::vector<double>
    without_wells(std::vector<double> errors) const;

    /** Whether each owned cell touches a well, and whether it must keep its
     * size for that. Both are empty without such wells. */
    std::vector<bool> is_at_well, is_spared;

    /** Each cell's share of the shape's error. */
    std::vector<double> shape_errors;

    /** For each of the wells, the figures whose errors lie much in its model.
     */
    std::vector<std::vector<FigureKey>> figures_of_wells;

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
    void
    add_wells_to_probes();

    /** Lets u at the wall of a well count for the extremes. At a point source
     * that is infinite. */
    void
    add_wall(unsigned int index);
    void
    find_cells_of_wells();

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

    const Result<dim>                        result;
    const Problem<dim>                      &problem;
    const FlatMesh<dim>                     &mesh;
    const ValueRange                         range;
    const std::vector<WellSurroundings<dim>> wells;

    ExtremeOptions<dim> for_extremes;

    /** The cells of `is_at_well` that touch only sources at which u is finite.
     */
    std::vector<bool> is_at_sheet;
  };
} // namespace saltus::internal
