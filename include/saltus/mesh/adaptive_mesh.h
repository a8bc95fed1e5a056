#pragma once

#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * Returns the flat view of a @p triangulation, which it keeps alive.
   */
  template <int dim>
  std::shared_ptr<const FlatMesh<dim>>
  owning_view(
    const std::shared_ptr<const dealii::Triangulation<dim>> &triangulation)
  {
    return {new FlatMesh<dim>(*triangulation),
            [triangulation](const FlatMesh<dim> *view) { delete view; }};
  }


  /** Returns whether a @p cell is large enough to be refined. */
  template <int dim>
  bool
  can_be_halved(const FlatMesh<dim> &mesh, unsigned int cell);


  /**
   * A mesh that is refined where the error is. Quadrilaterals and hexahedra go
   * on p4est and get hanging nodes. Simplices are bisected; for that every rank
   * keeps the whole mesh as plain arrays. A mesh with a curved shape is refined
   * as simplices.
   */
  template <int dim>
  class AdaptiveMesh
  {
  public:
    /**
     * The arguments are those of make_triangulation(). Simplices get a deal.II
     * triangulation only if @p with_triangulation. A mesh that @p is_periodic
     * goes through make_periodic() each time, and is refined as simplices. The
     * cells that it then has stay on one rank if they have the same number in
     * @p groups, until it is refined.
     */
    AdaptiveMesh(const MeshData                  &first,
                 MPI_Comm                         communicator,
                 dealii::types::boundary_id       unlabelled_id      = 0,
                 bool                             with_triangulation = false,
                 bool                             is_periodic        = false,
                 const std::vector<unsigned int> &groups             = {});

    /**
     * Valid until the next refine().
     */
    const FlatMesh<dim> &
    flat() const
    {
      return *current;
    }

    /**
     * Returns the same with shared ownership. After the next refine() it keeps
     * its arrays, but its iterators are invalid.
     */
    const std::shared_ptr<const FlatMesh<dim>> &
    shared_flat() const
    {
      return current;
    }

    /**
     * The cell of the first mesh that holds the cells with this
     * FlatMesh::origin().
     */
    unsigned int
    first_cell(const unsigned int origin) const
    {
      const unsigned int cell = in_arrays(origin);
      return ancestors.empty() ? cell : ancestors[cell];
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

    /**
     * Returns the misfit of each FlatMesh::origin(), or nothing if the mesh has
     * no curved shape.
     */
    std::optional<ShapeMisfit>
    shape_misfit(bool is_axial = false) const;

    /**
     * What make_periodic() has assumed, and the caveats that it has added.
     */
    std::vector<std::string> assumptions, caveats;

  private:
    unsigned int
    in_arrays(const unsigned int origin) const
    {
      return is_periodic ? periodic_parents[origin] : origin;
    }

    /**
     * Takes a @p finer mesh for the simplices.
     */
    void
    replace_simplices(MeshData finer);


    void
    make_flat(const std::vector<unsigned int> &groups = {});

    MPI_Comm                   communicator;
    dealii::types::boundary_id unlabelled_id;
    bool                       with_triangulation, is_periodic;

    std::optional<MeshData>                     simplices;
    std::vector<unsigned int>                   ancestors, periodic_parents;
    std::shared_ptr<dealii::Triangulation<dim>> triangulation;
    std::shared_ptr<const FlatMesh<dim>>        current;
  };
} // namespace saltus
