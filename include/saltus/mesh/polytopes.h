#pragma once

#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * Polygons and polyhedra, as connected groups of the cells of a mesh. Each
   * lies on one rank. The owned ones come first, in reverse Cuthill-McKee
   * order, which suits incomplete factorisations. Of the others, only the ghost
   * cells are here.
   */
  template <int dim>
  class Polytopes
  {
  public:
    /**
     * Cells with the same entry in @p groups form one polytope. Without
     * entries, each cell is one.
     */
    explicit Polytopes(const FlatMesh<dim>             &mesh,
                       const std::vector<unsigned int> &groups = {});

    unsigned int
    size() const
    {
      return members.n_rows();
    }

    unsigned int
    n_owned() const
    {
      return partitioner->locally_owned_size();
    }

    /**
     * The polytope across a face of @p polytope, or no_index.
     */
    unsigned int
    across(const unsigned int polytope, const Face &face) const
    {
      return face.at_boundary() ?
               no_index :
               of_cell[face.cells[1 - side_of(polytope, face)]];
    }

    unsigned int
    side_of(const unsigned int polytope, const Face &face) const
    {
      return of_cell[face.cells[0]] == polytope ? 0 : 1;
    }

    bool
    is_simplex(const unsigned int polytope) const
    {
      return members[polytope].size() == 1 &&
             mesh.kind(members[polytope][0]) == simplex;
    }

    const FlatMesh<dim>      &mesh;
    std::vector<unsigned int> of_cell;
    Graph                     members;

    /**
     * The faces of the mesh around each polytope.
     */
    Graph faces;

    /**
     * Each polytope and those that share a face with it, ascending.
     */
    Graph neighborhoods;

    std::shared_ptr<const Partitioner> partitioner;

  private:
    void
    connect(unsigned int count);
  };
} // namespace saltus
