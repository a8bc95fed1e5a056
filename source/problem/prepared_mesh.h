#pragma once

#include <saltus/problem/domain.h>

#include "mesh/group_index.h"

namespace saltus::internal
{
  /**
   * A user's MeshData that conforms, is cut and refined as the options ask, and
   * has its whole boundary labelled.
   */
  struct PreparedMesh
  {
    /**
     * Of the @p data only the names and the ids count. Collective.
     */
    template <int dim>
    PreparedMesh(MeshData                mesh,
                 const ProblemData<dim> &data,
                 MPI_Comm                communicator,
                 const MeshOptions      &options);

    /**
     * Cuts the cells along the planes on which the formulas of the labelled @p
     * data break. Returns whether that has changed the mesh.
     */
    template <int dim>
    bool
    follow_planes(const ProblemData<dim> &data);

    /**
     * Returns for each of the @p labels whether any rank has @p assigned it.
     */
    std::vector<bool>
    labels_in_use(const Labels                    &labels,
                  const std::vector<unsigned int> &assigned) const;

    /**
     * Returns the number of cells of the whole mesh. Collective.
     */
    double
    n_cells_of_all_parts() const;

    /**
     * Throws an InputError if @p group is a side such as xmin that lacks faces
     * which seem to belong to it, unless the user leaves those out.
     */
    void
    require_whole_side(unsigned int group) const;

    MeshData mesh;

    /**
     * The meshes that were refined to give it, the coarsest first.
     */
    std::vector<MeshData> coarser;

    /**
     * The ranks that have the other parts of the mesh.
     */
    MPI_Comm sharers;

    /**
     * The box around the mesh, inactive cells included.
     */
    std::array<Coordinates, 2> bounding_box = {};

    /**
     * For each cell, its place among so many values of per_cell().
     */
    std::vector<unsigned int> user_cells;
    unsigned int              n_user_cells = 0;

    /** After follow_planes(), the cell that each piece was cut from. Otherwise
     * it is empty. */
    std::vector<unsigned int> uncut_cells;

    /**
     * For each boundary label, the one that its faces had before they got their
     * sides.
     */
    std::vector<unsigned int> user_labels;

    /**
     * Whether each material label has cells, and each boundary label has faces
     * on the boundary or inside. Inactive cells count.
     */
    std::vector<bool> has_cells, has_outer_faces, has_inner_faces;

    std::optional<GroupIndex> material_index, boundary_index;
    Notes                     notes;

  private:
    template <int dim>
    void
    merge_nodes(const ProblemData<dim> &data);

    /**
     * Carries `user_cells` over to the cells that were just made from the
     * earlier ones.
     */
    void
    follow_parents();

    void
    check_size(MPI_Comm communicator, const MeshOptions &options) const;

    void
    label_faces();

    /**
     * See label_boundary().
     */
    std::map<unsigned int, double> missed_shares;
  };
} // namespace saltus::internal
