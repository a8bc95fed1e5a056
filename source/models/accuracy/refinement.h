#pragma once

#include <saltus/models/accuracy.h>

#include "models/accuracy/marker.h"
#include "problem/domain_refiner.h"
#include "singular/boxes/box_solver.h"

namespace saltus::internal
{
  /** The unknowns that an improving run may have on a mesh of any size. */
  inline constexpr double usual_allowance = 1.5e6;

  /** A solve with so few unknowns takes too little time to be worth saving. */
  inline constexpr double quick_unknowns = 30000;

  /** Returns the budget of a run whose first mesh has so many faces. */
  double
  budget_of(const Accuracy &accuracy, double n_faces);

  /** Returns the unknowns of the mixed method that goes with potentials of this
   * @p degree. Collective. */
  template <int dim>
  double
  face_unknowns(const FlatMesh<dim> &mesh, unsigned int degree);

  /** Returns the share of the errors to mark. It is the greater, the further
   * they are from the tolerance. */
  double
  marking_fraction(const Assessment &last, const Accuracy &accuracy);


  /** The meshes of an improving run, within its budget, and those of an
   * adaptive study that goes by directions. All functions are collective. */
  template <int dim>
  class Refinement
  {
  public:
    /** Starts from the @p first domain. An improving run follows the jumps of
     * the @p data at once, unless wells first need the user's cells. */
    Refinement(const Domain<dim> &first,
               ProblemData<dim>   data,
               const Accuracy    &accuracy);

    /** Cuts the cells along the jumps of the data, and returns whether there
     * are any. */
    bool
    follow_jumps();

    /** Returns whether the budget and the memory have room for potentials of
     * this @p degree on the present mesh. */
    bool
    has_room_for(unsigned int degree) const;

    /**
     * Refines as the @p marker says, for potentials of this @p degree, or
     * returns why it cannot. The @p last assessment tells whether more than the
     * usual allowance would pay.
     */
    std::optional<Obstacle>
    refine(const Marker<dim> &marker,
           unsigned int       degree,
           const Assessment  &last);

    /**
     * Refines without a solve until the cells resolve the peaks of the data, as
     * far as the budget allows. Returns why not, if it cannot take one step.
     */
    std::optional<Obstacle>
    resolve_data(unsigned int degree, const Assessment &last);

    /** The shares of the errors from which patches pay, at strong powers and at
     * any singular ones. */
    struct PatchDemand
    {
      double at_strong, at_any;
    };

    /** Makes this mesh and all later ones ready for patches, if singular
     * vertices of these @p problems hold enough of the @p errors. Returns
     * whether it has begun to do so. */
    bool
    take_up_patches(const std::vector<const Problem<dim> *> &problems,
                    const std::vector<double>               &errors,
                    const PatchDemand                       &demand);

    /** What a run asks of patches on boxes. */
    struct BoxDemand
    {
      /** Whether it is a steady run, whether u is given with a gradient, and
       * whether only a few materials of a high contrast are to be looked at. */
      bool        is_steady, has_gradient, is_quick;
      BoundaryIds inlet = {};
    };

    /** Sets the `box_solver`, if the cells of a @p problem on the present mesh
     * make a grid on which patches pay. Returns whether it has. */
    bool
    take_up_boxes(const Problem<dim> &problem, const BoxDemand &demand);

    /** Halves all those boxes, or returns why it cannot. */
    std::optional<Obstacle>
    halve_boxes(const Problem<dim> &problem);

    std::shared_ptr<BoxSolver> box_solver;
    bool                       has_halved_all_boxes = false;

    bool
    has_patches() const
    {
      return !patched_forcings.empty();
    }

    /** If the budget had no room for patches, this lets the @p last assessment
     * ask for that rather than for hopeless refinement. */
    void
    mend_forecast(Assessment &last) const
    {
      if (std::optional<double> &needed = last.figures.needed_unknowns;
          needed && unknowns_of_patches)
        needed = std::min(*needed, *unknowns_of_patches);
    }

    /** Returns the problem on the present mesh without its wells, which is
     * enough to mark cells for. */
    Problem<dim>
    bare_problem() const;

    /**
     * Returns whether an adaptive study of this @p problem is to call refine().
     * Halving flat solids along all their directions makes slivers and hanging
     * nodes, on which the solvers stall. The first answer stays.
     */
    bool
    goes_by_directions(const Problem<dim> &problem);

    /** The present mesh, and the data that it fits. Both are replaced when a
     * triangulation is first refined. */
    Domain<dim>      domain;
    ProblemData<dim> data;

    const double budget;

  private:
    /** Returns the most cells that so many @p unknowns and the memory allow. */
    double
    most_cells(unsigned int degree, double unknowns) const;

    /** Returns the unknowns that the budget and the memory have room for. */
    double
    affordable_unknowns() const;

    /** Makes the present mesh ready for patches, and returns whether it could.
     */
    bool
    make_stars();

    /** Moves to a copy of the triangulation, and returns the @p marks for that.
     */
    std::optional<std::vector<CellMark>>
    copy_triangulation(const std::vector<CellMark> &marks);

    const bool          is_budget_given, improves;
    const double        tolerance;
    std::optional<bool> is_flat;

    /** The conditions that the patches are for. There are none until patches
     * are taken up. */
    std::vector<Forcing<dim>> patched_forcings;

    /** That of the grid with patches. */
    std::optional<BoxSurvey> box_survey;
    bool                     keeps_boxes_even = false;

    /** What the patches would need, if there was no room for them. */
    std::optional<double> unknowns_of_patches;
    DomainRefiner<dim>    refiner;
  };
} // namespace saltus::internal
