#pragma once

#include "models/steady/posed_problem.h"

namespace saltus::internal
{
  /**
   * A user's MeshData, with its whole boundary labelled, from which the domain
   * of each ProblemData is cut.
   */
  template <int dim>
  class ArrayMesh
  {
  public:
    /**
     * A crack stays open if @p data has a condition for it.
     */
    ArrayMesh(MeshData                mesh,
              const ProblemData<dim> &data,
              MPI_Comm                communicator,
              bool                    needs_triangulation,
              bool                    cuts_warped_hexahedra);

    /**
     * The domain of @p data, which is @p earlier if the same cells are active.
     * The data are put in its terms: ids for names, and the mesh's own K.
     */
    std::shared_ptr<const Domain<dim>>
    fit(ProblemData<dim>                  &data,
        std::shared_ptr<const Domain<dim>> earlier) const;

  private:
    /**
     * Whether the mesh's own K holds where @p data has none for a material or a
     * cell.
     */
    bool
    has_own_coefficient(const ProblemData<dim> &data) const;

    std::vector<bool>
    find_active_cells(const ProblemData<dim> &data) const;

    /**
     * For each cell, whether its K is the mesh's own and has a zero along an
     * axis.
     */
    std::vector<bool>
    find_impermeable_cells(const ProblemData<dim> &data) const;

    /**
     * Those of @p data for the labels of `mesh`.
     */
    std::map<dealii::types::boundary_id, BoundaryCondition<dim>>
    conditions(const ProblemData<dim> &data) const;

    std::shared_ptr<const Domain<dim>>
    cut(const std::vector<bool> &is_active,
        const std::vector<bool> &is_impermeable,
        const ProblemData<dim>  &data) const;

    MeshData mesh;
    MPI_Comm communicator;
    bool     needs_triangulation;
    Warnings warnings;

    /**
     * For each cell, its place among so many values of per_cell().
     */
    std::vector<unsigned int> user_cells;
    unsigned int              n_user_cells = 0;

    /**
     * For each boundary label, the one that its faces had before they got their
     * sides.
     */
    std::vector<unsigned int> user_labels;
  };
} // namespace saltus::internal
