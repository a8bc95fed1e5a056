#pragma once

#include <saltus/base/graph.h>
#include <saltus/mesh/cell_geometry.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/grid/tria.h>

#include <memory>

namespace saltus
{
  /**
   * How a face lies in one of its cells.
   */
  struct FaceEmbedding
  {
    CellKind     kind;
    unsigned int face_number;

    /**
     * The cell's numbers for the face's vertices, in the face's order.
     */
    std::array<unsigned int, 4> vertices;
  };


  /**
   * A face and its one or two sides. Side 0 is the cell with the lower global
   * index; it orders the face's vertices, and the normal points out of it. All
   * ranks thus agree on a face, and so do its two cells on any mesh.
   */
  struct Face
  {
    bool
    at_boundary() const
    {
      return cells[1] == no_index;
    }

    unsigned int
    n_sides() const
    {
      return at_boundary() ? 1 : 2;
    }

    unsigned int
    side_of(const unsigned int cell) const
    {
      return cells[0] == cell ? 0 : 1;
    }

    std::array<unsigned int, 2>   cells      = {no_index, no_index};
    std::array<unsigned short, 2> embeddings = {};
    dealii::types::boundary_id    boundary_id =
      dealii::numbers::internal_face_boundary_id;
  };


  /**
   * The active cells and faces of a deal.II triangulation on this rank, as flat
   * arrays, which are several times faster to walk than its iterators. Owned
   * cells come first, then ghost cells. The triangulation must have no hanging
   * nodes, and must not change while this object lives.
   */
  template <int dim>
  class FlatMesh
  {
  public:
    using CellIterator =
      typename dealii::Triangulation<dim>::active_cell_iterator;

    explicit FlatMesh(const dealii::Triangulation<dim> &triangulation);

    const dealii::Triangulation<dim> &
    triangulation() const
    {
      return *tria;
    }

    MPI_Comm
    communicator() const
    {
      return partitioner->get_mpi_communicator();
    }

    /**
     * Relates the local indices of cells to global ones.
     */
    const std::shared_ptr<const dealii::Utilities::MPI::Partitioner> &
    cell_partitioner() const
    {
      return partitioner;
    }

    unsigned int
    n_owned_cells() const
    {
      return n_owned;
    }

    /**
     * Owned and ghost cells.
     */
    unsigned int
    n_cells() const
    {
      return static_cast<unsigned int>(records.size());
    }

    unsigned int
    n_faces() const
    {
      return static_cast<unsigned int>(faces.size());
    }

    CellIterator
    iterator(unsigned int cell) const;

    /**
     * The local index of the cell with this active_cell_index().
     */
    unsigned int
    local_index(const unsigned int active_cell_index) const
    {
      return local_indices[active_cell_index];
    }

    CellKind
    kind(const unsigned int cell) const
    {
      return records[cell].kind;
    }

    /**
     * Whether any rank has a cell of this kind.
     */
    bool
    has(const CellKind kind) const
    {
      return kinds_present[kind];
    }

    bool
    is_affine(const unsigned int cell) const
    {
      return records[cell].affine;
    }

    double
    measure(const unsigned int cell) const
    {
      return records[cell].measure;
    }

    double
    diameter(unsigned int cell) const;

    double
    diameter(const Face &face) const;

    /**
     * Indices into the triangulation's vertices.
     */
    Indices
    vertices_of(const unsigned int cell) const
    {
      return cell_vertices[cell];
    }

    const Point<dim> &
    vertex(const unsigned int index) const
    {
      return vertices[index];
    }

    unsigned int
    n_vertices() const
    {
      return tria->n_vertices();
    }

    /**
     * A ghost cell has no_index for a face whose other side is not here.
     */
    Indices
    faces_of(const unsigned int cell) const
    {
      return cell_faces[cell];
    }

    const Face &
    face(const unsigned int index) const
    {
      return faces[index];
    }

    /**
     * The mean of the face's vertices.
     */
    Point<dim>
    centre(const Face &face) const;

    /**
     * The integral of the normal over the face.
     */
    Tensor<1, dim>
    area_vector(const Face &face) const;

    const std::vector<FaceEmbedding> &
    embeddings() const
    {
      return face_embeddings;
    }

    const FaceEmbedding &
    embedding(const Face &face, const unsigned int side) const
    {
      return face_embeddings[face.embeddings[side]];
    }

    CellGeometry<dim>
    geometry(const unsigned int cell) const
    {
      const Indices corners = cell_vertices[cell];
      return {kind(cell),
              is_affine(cell),
              [&](const unsigned int v) -> const Point<dim> & {
                return vertices[corners[v]];
              }};
    }

    /**
     * Whether this rank computes the face's values while at the owned @p cell.
     * A face between two ranks is visited on both.
     */
    bool
    visits_from(const unsigned int cell, const Face &face) const
    {
      return face.cells[0] == cell || face.cells[0] >= n_owned;
    }

    /**
     * The sides of the axis-parallel box around the whole mesh.
     */
    const Tensor<1, dim> &
    extent() const
    {
      return box_sides;
    }

    /**
     * For each cell, itself and its neighbours across faces.
     */
    Graph
    neighborhoods() const;

    /**
     * Fills the ghost cells' part of @p data, which holds @p stride numbers for
     * each cell, from their owners.
     */
    void
    update_ghosts(std::vector<double> &data, unsigned int stride = 1) const;

  private:
    void
    number_cells();

    void
    measure_cells();

    void
    collect_faces();

    unsigned short
    add_embedding(unsigned int cell,
                  unsigned int face_number,
                  const Face  &face);

    const Point<dim> &
    face_corner(const Face &face, unsigned int i) const;

    struct CellRecord
    {
      double        measure = 0;
      int           index   = 0;
      unsigned char level   = 0;
      CellKind      kind    = simplex;
      bool          affine  = true;
    };

    const dealii::Triangulation<dim>                          *tria;
    const Point<dim>                                          *vertices;
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;

    unsigned int               n_owned = 0;
    std::vector<CellRecord>    records;
    std::vector<unsigned int>  local_indices;
    Graph                      cell_vertices;
    Graph                      cell_faces;
    std::vector<Face>          faces;
    std::vector<FaceEmbedding> face_embeddings;
    std::vector<unsigned int>  embeddings_by_code;
    PerKind<bool>              kinds_present = {};
    Tensor<1, dim>             box_sides;
  };
} // namespace saltus
