#pragma once

#include <saltus/bounds/unit_drop.h>

namespace saltus
{
  /**
   * The energy of the flow under any mean gradient g, which is g . K g times
   * the volume for the effective tensor K, between two guaranteed bounds.
   *
   * u - g . x is zero on the Dirichlet boundaries, and takes the same values on
   * both sides of a periodic face. No flow crosses the other boundaries. The
   * bounds come from the methods of UnitDrop, with one solve of each for each
   * axis.
   */
  template <int dim>
  class UnitGradients
  {
  public:
    /**
     * Solves on the conducting_medium() of @p medium. Collective. Throws as
     * UnitDrop does.
     */
    UnitGradients(const FlatMesh<dim>                        &mesh,
                  const ProblemData<dim>                     &medium,
                  const std::set<dealii::types::boundary_id> &dirichlet_ids,
                  unsigned int                                degree = 2,
                  const SolverParameters                     &solver = {},
                  const CellGroups                           &groups = {});

    const Problem<dim> problem;

    /**
     * As in UnitDrop, for u = -x, -y and -z on average.
     */
    std::array<Solution<dim>, dim> solutions;

    /**
     * For each group: its energy, and the volume of its parts that carry a flow
     * under a gradient along each axis.
     */
    std::vector<TensorEnclosure> energies;
    std::vector<Coordinates>     connected_volumes;

    /**
     * Each owned cell's share of the relative gaps, for AdaptiveMesh::refine().
     */
    std::vector<double> cell_gaps;

    /**
     * See UnitDrop.
     */
    std::vector<std::string> caveats, sampled;
    Warnings                 warnings;
    bool                     bounds_hold = true;
  };
} // namespace saltus
