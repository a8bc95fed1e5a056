#pragma once

#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * A mesh that is refined where the error is. Quadrilaterals and hexahedra go
   * on p4est and get hanging nodes. Simplices are bisected; for that every rank
   * keeps the whole mesh as plain arrays.
   */
  template <int dim>
  class AdaptiveMesh
  {
  public:
    /**
     * The arguments are those of make_triangulation(). Simplices get a deal.II
     * triangulation only if @p with_triangulation.
     */
    AdaptiveMesh(const MeshData            &first,
                 MPI_Comm                   communicator,
                 dealii::types::boundary_id unlabelled_id      = 0,
                 bool                       with_triangulation = false);

    /**
     * Valid until the next refine().
     */
    const FlatMesh<dim> &
    flat() const
    {
      return *current;
    }

    /**
     * The cell of the first mesh that holds the cells with this
     * FlatMesh::origin().
     */
    unsigned int
    first_cell(const unsigned int origin) const
    {
      return ancestors.empty() ? origin : ancestors[origin];
    }

    /**
     * Halves the fewest cells that hold @p fraction of the sum of @p errors,
     * which has the squared error of each owned cell (Doerfler's marking).
     * Returns false if no cell with an error is large enough to be halved.
     */
    bool
    refine(std::vector<double> errors, double fraction = 0.5);

    /**
     * The share of the sum of @p errors in cells at the deepest level, which
     * are too small to be halved.
     */
    double
    share_at_deepest_level(const std::vector<double> &errors) const;

  private:
    bool
    can_be_halved(unsigned int cell) const;

    void
    make_flat();

    MPI_Comm                                    communicator;
    dealii::types::boundary_id                  unlabelled_id;
    bool                                        with_triangulation;
    std::optional<MeshData>                     simplices;
    std::vector<unsigned int>                   ancestors;
    std::unique_ptr<dealii::Triangulation<dim>> triangulation;
    std::unique_ptr<FlatMesh<dim>>              current;
  };
} // namespace saltus
