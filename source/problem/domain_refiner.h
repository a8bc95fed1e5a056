#pragma once

#include <saltus/mesh/adaptive_mesh.h>
#include <saltus/problem/domain.h>

#include "mesh/refinement/marks.h"
#include "problem/curved_cuts.h"
#include "problem/star_plan.h"

namespace saltus::internal
{
  /**
   * Makes finer domains along the directions that their errors ask for, and
   * lets them follow the jumps of the data. Simplices are halved along their
   * edges. Quadrilaterals and hexahedra are cut by slabs while that is cheap,
   * and then get hanging nodes. All functions are collective.
   */
  template <int dim>
  class DomainRefiner
  {
  public:
    /** Returns whether the @p domain has whole arrays, which refined() needs.
     */
    static bool
    can_refine(const Domain<dim> &domain);

    /**
     * Returns a domain with whole arrays for one of a triangulation, and
     * changes the @p data to suit it. Returns nothing for a triangulation with
     * hanging nodes or periodic faces, or if the data name faces by their
     * manifolds.
     */
    static std::optional<Domain<dim>>
    copied(const Domain<dim> &domain, ProblemData<dim> &data);

    /** Returns the @p domain cut along the jumps of the data, or itself if they
     * have none. The finer domains then follow those jumps too. */
    Domain<dim>
    following_jumps(const Domain<dim>      &domain,
                    const ProblemData<dim> &data,
                    double                  most_cells);

    /**
     * Returns the domain in which the owned cells are refined as their @p marks
     * say. Where that would give more than @p most_cells, the cells with the
     * least errors are spared. Returns nothing if there is no room for a step
     * that is worth a solve. A domain with hanging nodes cannot be refined
     * twice.
     */
    std::optional<Domain<dim>>
    refined(const Domain<dim>           &domain,
            const std::vector<CellMark> &marks,
            double                       most_cells);

    /** Returns the @p domain with each cell halved along every direction. */
    Domain<dim>
    halved(const Domain<dim> &domain);

    /** Cuts the cells at these @p levels of each coordinate. Returns nothing if
     * none is cut. */
    std::optional<Domain<dim>>
    cut_at(const Domain<dim>                        &domain,
           const std::array<std::vector<double>, 3> &levels);

    /** Returns the plan for the stars of a domain, or for those with a strong
     * power alone. */
    using StarPlanner =
      std::function<StarPlan(const Domain<dim> &, bool only_strong)>;

    /**
     * Returns the @p domain in triangles, made ready for patches. It has lost
     * its hanging nodes, and the cells that made them. If all stars would need
     * more than @p most_cells, the milder ones are left out. Returns nothing if
     * none is left, and sets the @p needed_cells.
     */
    std::optional<Domain<dim>>
    with_stars(const Domain<dim> &domain,
               const StarPlanner &plan_of,
               double             most_cells,
               double            &needed_cells);

    /** Returns whether the cells of a @p domain are too large for some curved
     * jump in them. */
    static bool
    hides_jumps(const Domain<dim> &domain);

  private:
    using Cells = typename Domain<dim>::Cells;

    /** Returns the marks of the background's cells, on all ranks. */
    static std::vector<CellMark>
    gathered(const Domain<dim> &domain, const std::vector<CellMark> &marks);

    static const MeshData &
    background_of(const Domain<dim> &domain);

    /** Returns the domain of a @p finer mesh that was made from its background.
     */
    Domain<dim>
    with_background(const Domain<dim>               &domain,
                    MeshData                         finer,
                    double                           most_cells,
                    const std::vector<unsigned int> &together = {});

    /** Returns the domain on the cells that a @p forest has now, which grew
     * from its background. */
    static Domain<dim>
    on_forest(const Domain<dim>                 &domain,
              std::shared_ptr<AdaptiveMesh<dim>> forest);

    std::optional<Domain<dim>>
    refined_forest(const Domain<dim>                 &domain,
                   std::shared_ptr<AdaptiveMesh<dim>> forest,
                   std::vector<double>                errors,
                   double                             most_cells) const;

    std::optional<Domain<dim>>
    refined_hypercubes(const Domain<dim>           &domain,
                       const std::vector<CellMark> &marks,
                       double                       most_cells);

    std::optional<Domain<dim>>
    refined_simplices(const Domain<dim>    &domain,
                      std::vector<CellMark> marks,
                      double                most_cells);

    MeshBreaks breaks{ProblemData<dim>()};
    bool       has_curves = false;

    /** A forest is refined in place, so one that the user has made is left
     * alone. */
    std::weak_ptr<AdaptiveMesh<dim>> own_forest;
  };
} // namespace saltus::internal
