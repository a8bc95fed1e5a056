#pragma once

#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * A numbering of unknowns that belong to cells. Local numbers list the owned
   * unknowns first, then the others that owned and ghost cells have.
   */
  class DofMap
  {
  public:
    DofMap() = default;

    /**
     * @p keys has a row for each cell. Entries with the same key, below
     * @p n_keys, are one unknown. Keys mean nothing on another rank, and a
     * ghost cell may have no_index where it shares nothing with an owned cell.
     */
    template <int dim>
    DofMap(const FlatMesh<dim> &mesh, Graph keys, unsigned int n_keys);

    /**
     * Unknowns that no two cells share.
     */
    template <int dim>
    static DofMap
    broken(const FlatMesh<dim> &mesh, const PerKind<unsigned int> &n_per_cell);

    Indices
    operator[](const unsigned int cell) const
    {
      return cell_dofs[cell];
    }

    unsigned int
    n_owned() const
    {
      return partitioner->locally_owned_size();
    }

    unsigned int
    n_local() const
    {
      return n_owned() + partitioner->n_ghost_indices();
    }

    /**
     * The pattern that couples the unknowns of each cell.
     */
    Graph
    cell_couplings() const;

    /**
     * The pattern that couples the unknowns of each cell with those of its
     * @p neighborhoods.
     */
    Graph
    face_couplings(const Graph &neighborhoods) const;

    /**
     * Adds the ghost entries of the local vector @p values to their owners'.
     */
    void
    sum_to_owners(double *values) const;

    void
    update_ghosts(double *values) const;

    Graph                                                      cell_dofs;
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  };
} // namespace saltus
