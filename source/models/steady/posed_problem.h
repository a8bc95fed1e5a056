#pragma once

// What a DiffusionSolver shares with its results.

#include <saltus/problem/problem.h>

#include <boost/signals2/connection.hpp>

namespace saltus::internal
{


  /**
   * A FlatMesh, and how it stands to the user's mesh.
   */
  template <int dim>
  struct Domain
  {
    /**
     * Throws if there is a triangulation and it has changed.
     */
    void
    require_current() const;

    /**
     * The ids of the flat mesh that stand for the user's @p id, or for a @p
     * name.
     */
    BoundaryIds
    ids_of(dealii::types::boundary_id id) const;

    BoundaryIds
    ids_of(const std::string &name) const;

    std::shared_ptr<const FlatMesh<dim>> flat;

    /**
     * The flat mesh's boundary ids by the user's, and its material ids, over
     * all ranks.
     */
    std::map<dealii::types::boundary_id, BoundaryIds> boundaries;
    std::set<dealii::types::material_id>              materials;

    /**
     * For a triangulation.
     */
    bool                               has_changed = false;
    boost::signals2::scoped_connection listener;

    /**
     * For a MeshData: its active cells, and the user's cell or block for each
     * of those, out of so many.
     */
    std::optional<MeshData>   arrays;
    std::vector<unsigned int> user_cells;
    unsigned int              n_user_cells = 0;

    /**
     * What it was made for, by the cells of the whole MeshData.
     */
    std::vector<bool>      is_active, is_impermeable;
    std::set<unsigned int> inner_labels;

    /**
     * See DiffusionSolver::AdditionalData.
     */
    std::vector<unsigned int> groups;
    bool                      groups_are_polygons = false;
    std::vector<std::string>  caveats;
    Warnings                  warnings;
  };


  template <int dim>
  struct PosedProblem
  {
    std::shared_ptr<const Domain<dim>>  domain;
    std::shared_ptr<const Problem<dim>> problem;
  };


  /**
   * Collective. Finds the ids that @p flat has.
   */
  template <int dim>
  std::shared_ptr<Domain<dim>>
  make_domain(std::shared_ptr<const FlatMesh<dim>> flat);
} // namespace saltus::internal
