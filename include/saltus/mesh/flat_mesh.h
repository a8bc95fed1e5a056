#pragma once

#include <saltus/base/graph.h>
#include <saltus/base/internal/exchange.h>
#include <saltus/mesh/cell_geometry.h>
#include <saltus/mesh/internal/small_tensors.h>
#include <saltus/mesh/mesh_data.h>

#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/grid/tria.h>

#include <functional>
#include <memory>
#include <optional>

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

    /**
     * On the coarse side of a hanging face, `vertices` are those of the cell's
     * whole face, and the face is the half or quarter at this one of them.
     */
    unsigned int corner = no_index;
  };


  /**
   * A face and its one or two sides. Side 0 is the finer cell, or else the one
   * with the lower global index; it orders the face's vertices, and the normal
   * points out of it. All ranks thus agree on a face, and so do its two cells
   * on any mesh.
   */
  struct Face
  {
    /**
     * The boundary ids of the faces of FlatMesh::parted(): of both sides of a
     * sealed one, and of an open one.
     */
    static constexpr dealii::types::boundary_id
      sealed_id = dealii::numbers::internal_face_boundary_id - 1,
      parted_id = sealed_id - 1;
    /**
     * Those of an inner face with a sheet on side 0 or 1, and of a face on the
     * axis.
     */
    static constexpr std::array<dealii::types::boundary_id, 2> sheeted_ids = {
      parted_id - 1, parted_id - 2};
    static constexpr dealii::types::boundary_id axis_id = parted_id - 3;

    /**
     * Whether this inner face has a sheet on that @p side; see Parting.
     */
    bool
    has_sheet(const unsigned int side) const
    {
      return boundary_id == sheeted_ids[side];
    }


    /**
     * Whether this is an inner face across which continuous functions may jump.
     */
    bool
    is_parted() const
    {
      return boundary_id == parted_id;
    }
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


  enum class Parting : unsigned char
  {
    none,
    /// The face still joins its cells, but they no longer share its vertices.
    open,
    /// It becomes two boundary faces.
    sealed,
    /// The face stays as it is. The cell on side 0, or on side 1, gains a
    /// boundary face in the same place, a sheet, which takes a part of that
    /// cell's outflow.
    sheet_on_0,
    sheet_on_1
  };


  /**
   * The active cells and faces of a mesh on this rank, as flat arrays, which
   * are several times faster to walk than deal.II's iterators. Owned cells come
   * first, then ghost cells.
   */
  template <int dim>
  class FlatMesh
  {
  public:
    using CellIterator =
      typename dealii::Triangulation<dim>::active_cell_iterator;

    /**
     * The triangulation must not change while this object lives. Quadrilaterals
     * and hexahedra may have hanging nodes. Periodic faces become inner ones;
     * they must be translates of each other.
     */
    explicit FlatMesh(const dealii::Triangulation<dim> &triangulation);

    explicit FlatMesh(const dealii::Triangulation<dim> &&) = delete;

    /**
     * The mesh that make_triangulation() would give, in a fraction of the time
     * and memory, but without triangulation() and iterator(). @p mesh may also
     * be this rank's part alone.
     */
    FlatMesh(const MeshData                  &mesh,
             MPI_Comm                         communicator,
             dealii::types::boundary_id       unlabelled_id = 0,
             const std::vector<unsigned int> &groups        = {});

    /**
     * The same without groups. The cells and vertices of a large mesh may come
     * in another order, which keeps neighbours close in memory; on a mesher's
     * file that makes a solve several times as fast. origin() gives the cells
     * of @p mesh.
     */
    static FlatMesh
    reordered(const MeshData            &mesh,
              MPI_Comm                   communicator,
              dealii::types::boundary_id unlabelled_id = 0);

    bool
    is_reordered() const
    {
      return has_own_order;
    }

    /**
     * A copy with the same cells, in which each inner face is as @p partings
     * says. A vertex gets a copy for each set of its cells that other faces
     * connect. Faces have new numbers if any is sealed. New boundary faces get
     * their old one's entry of @p ids, or else Face::sealed_id. Collective.
     */
    FlatMesh
    parted(const std::vector<Parting>                    &partings,
           const std::vector<dealii::types::boundary_id> &ids = {}) const;

    /**
     * A copy that stands for the body which this 2D mesh sweeps out in a turn
     * about x = 0. Its measures and area vectors, and the weights of CellValues
     * and FaceValues, have the factor 2 pi x. Faces on the axis get
     * Face::axis_id. Throws an InputError at @p place for a negative x.
     * Collective.
     */
    FlatMesh
    revolved(const std::string &place) const;

    bool
    is_axial() const
    {
      return dim == 2 && axial;
    }

    /**
     * 2 pi x if is_axial(), and else 1.
     */
    double
    weight(const Point<dim> &x) const
    {
      return is_axial() ? 2 * M_PI * x[0] : 1;
    }

    /**
     * The same at the centre of a cell.
     */
    double
    mean_weight(unsigned int cell) const;

    /**
     * Whether any rank has a sheet; see Parting.
     */
    bool
    has_sheets() const
    {
      return first_sheet != no_index;
    }

    bool
    is_sheet(const Face &face) const
    {
      return index_of(face) >= first_sheet;
    }

    /**
     * The inner face that a @p sheet lies on.
     */
    const Face &
    face_under(const Face &sheet) const
    {
      return faces[cell_faces[sheet.cells[0]][embedding(sheet, 0).face_number]];
    }

    /**
     * Whether this is a boundary face that parted() has made.
     */
    bool
    lies_inside(const Face &face) const
    {
      return !was_inner.empty() && was_inner[index_of(face)];
    }


    /**
     * The owned cells that @p keeps marks, whose origins are their indices
     * here. A face of the boundary gets the id that @p id_of gives it; one that
     * is new gets 0. The extent and the spread stay those of the whole.
     * Collective.
     */
    FlatMesh
    patch(const std::vector<bool>                                       &keeps,
          const std::function<dealii::types::boundary_id(const Face &)> &id_of)
      const;

    /**
     * Whether any rank has a parted face.
     */
    bool
    has_parted_faces() const
    {
      return any_face_is_parted;
    }

    bool
    has_sealed_faces() const
    {
      return any_face_is_sealed;
    }

    /**
     * Whether any rank has a periodic face.
     */
    bool
    has_periodic_faces() const
    {
      return any_face_is_periodic;
    }

    /**
     * From a point of the face in side 0 to the same point in side 1. It is
     * zero unless the face is periodic.
     */
    Tensor<1, dim>
    shift(const Face &face) const
    {
      if (!any_face_is_periodic || face.at_boundary())
        return {};
      const unsigned int i = hangs(face) ? embedding(face, 1).corner : 0;
      return vertices[cell_vertices[face.cells[1]]
                                   [embedding(face, 1).vertices[i]]] -
             face_corner(face, i);
    }

    bool
    is_periodic(const Face &face) const
    {
      return shift(face) != Tensor<1, dim>();
    }

    bool
    has_triangulation() const
    {
      return tria != nullptr;
    }

    const dealii::Triangulation<dim> &
    triangulation() const;

    MPI_Comm
    communicator() const
    {
      return partitioner->get_mpi_communicator();
    }

    /**
     * Relates the local indices of cells to global ones.
     */
    const std::shared_ptr<const Partitioner> &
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
     * Returns the number of owned and ghost cells.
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
      AssertIndexRange(active_cell_index, local_indices.size());
      return local_indices[active_cell_index];
    }

    dealii::types::material_id
    material_id(const unsigned int cell) const
    {
      AssertIndexRange(cell, n_cells());
      return records[cell].material_id;
    }

    /**
     * The cell of the MeshData, or the coarse cell, that this one lies in.
     */
    unsigned int
    origin(const unsigned int cell) const
    {
      return records[cell].origin;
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
      AssertIndexRange(cell, n_cells());
      return records[cell].measure;
    }

    double
    diameter(unsigned int cell) const;

    double
    diameter(const Face &face) const;

    /**
     * Indices for vertex(); the triangulation's own, if there is one and
     * the mesh is not parted.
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
      return static_cast<unsigned int>(vertices.size());
    }

    /**
     * The faces by their numbers in the cell; a face with finer neighbours
     * gives its first subface there, and the others at the end. A ghost cell
     * has no_index for a face whose other side is not here. The sheets of an
     * owned cell come last.
     */
    Indices
    faces_of(const unsigned int cell) const
    {
      return cell_faces[cell];
    }

    Indices
    faces_without_sheets(const unsigned int cell) const
    {
      const Indices all = cell_faces[cell];
      unsigned int  n   = all.size();
      while (has_sheets() && all[n - 1] != no_index &&
             all[n - 1] >= first_sheet)
        --n;
      return {all.begin(), n};
    }

    const Face &
    face(const unsigned int index) const
    {
      AssertIndexRange(index, n_faces());
      return faces[index];
    }

    unsigned int
    index_of(const Face &face) const
    {
      AssertIndexRange(&face - faces.data(), n_faces());
      return static_cast<unsigned int>(&face - faces.data());
    }

    /**
     * Returns the boundary faces of the owned cells.
     */
    const std::vector<unsigned int> &
    boundary_faces() const
    {
      return owned_boundary;
    }

    /**
     * Whether any rank has a hanging face.
     */
    bool
    has_hanging_faces() const
    {
      return any_face_hangs;
    }

    bool
    hangs(const Face &face) const
    {
      return !face.at_boundary() && embedding(face, 1).corner != no_index;
    }

    static constexpr unsigned int n_subfaces = 1U << (dim - 1);

    /**
     * The hanging @p face and the others that share its coarse cell's face.
     */
    std::array<unsigned int, n_subfaces>
    subfaces(const Face &face) const;

    /**
     * The mean of the face's vertices.
     */
    Point<dim>
    centre(const Face &face) const;

    /**
     * The same in the cell on this @p side, which differs on a periodic face.
     */
    Point<dim>
    centre(const Face &face, const unsigned int side) const
    {
      return side == 0 ? centre(face) : centre(face) + shift(face);
    }

    /**
     * The integral of the normal over the face.
     */
    Tensor<1, dim>
    area_vector(const Face &face) const;

    /**
     * The same or its negative, in half the time.
     */
    Tensor<1, dim>
    unsigned_area_vector(const Face &face) const;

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
     * The sides of the axis-parallel box around the whole mesh.
     */
    const Tensor<1, dim> &
    extent() const
    {
      return box_sides;
    }

    /**
     * Twelve times the covariance of the points of the mesh. For a box, however
     * it lies, n * spread() * n is the square of the side along n.
     */
    const dealii::SymmetricTensor<2, dim> &
    spread() const
    {
      return second_moments;
    }

    /**
     * For each cell, itself and its neighbours across faces.
     */
    Graph
    neighborhoods() const;

    /**
     * For each cell, the two cells of each of its parted faces.
     */
    Graph
    parted_neighborhoods() const;

    /**
     * Fills the ghost cells' part of @p data, which holds @p stride numbers for
     * each cell, from their owners.
     */
    void
    update_ghosts(std::vector<double> &data, unsigned int stride = 1) const;

  private:
    FlatMesh() = default;

    /**
     * A face whose two cells do not share its vertices: a hanging or a periodic
     * one. The `first` cell is its side 0.
     */
    struct Link
    {
      unsigned int  first, face_number, second;
      FaceEmbedding in_second;
    };

    void
    read_cells();

    std::vector<Link>
    find_links();

    std::optional<Link>
    periodic_link(unsigned int cell, unsigned int face_number) const;

    std::vector<Link>
    periodic_links(const MeshData &mesh) const;

    /**
     * Reads this rank's part of @p mesh, a MeshData that it may move from.
     */
    template <typename Data>
    void
    read(Data                           &&mesh,
         MPI_Comm                         communicator,
         dealii::types::boundary_id       unlabelled_id,
         const std::vector<unsigned int> &groups);

    void
    read_part(const MeshData            &mesh,
              MPI_Comm                   communicator,
              dealii::types::boundary_id unlabelled_id);

    void
    measure_cells();

    void
    seal_faces(const FlatMesh                                &whole,
               const std::vector<Parting>                    &partings,
               const std::vector<dealii::types::boundary_id> &ids);

    void
    add_sheets(const FlatMesh                                &whole,
               const std::vector<Parting>                    &partings,
               const std::vector<dealii::types::boundary_id> &ids);

    void
    split_vertices(const std::vector<bool> &may_split);

    /**
     * @p name(cell, face number) is below @p n_names, and the same from both
     * sides of a face that is not among the @p links.
     */
    void
    collect_faces(
      unsigned int                                                   n_names,
      const std::function<unsigned int(unsigned int, unsigned int)> &name,
      const std::vector<Link>                                       &links);

    /**
     * The place in faces_of() of the subface at vertex @p i of a cell's face.
     */
    unsigned int
    subface_slot(unsigned int cell,
                 unsigned int face_number,
                 unsigned int i) const;

    unsigned short
    add_embedding(const FaceEmbedding &embedding);

    const Point<dim> &
    face_corner(const Face &face, unsigned int i) const;

    struct CellRecord
    {
      double        measure = 0;
      int           index   = 0;
      unsigned char level   = 0;
      CellKind      kind    = simplex;
      bool          affine  = true;

      /**
       * A bit for each face with finer neighbours.
       */
      unsigned char              split_faces = 0;
      dealii::types::material_id material_id = 0;
      unsigned int               origin      = 0;
    };

    const dealii::Triangulation<dim> *tria = nullptr;
    std::vector<Point<dim>>           vertices;

    std::shared_ptr<const Partitioner> partitioner;

    unsigned int                n_owned = 0;
    std::vector<CellRecord>     records;
    std::vector<unsigned int>   local_indices;
    Graph                       cell_vertices;
    Graph                       cell_faces;
    std::vector<Face>           faces;
    std::vector<FaceEmbedding>  face_embeddings;
    std::vector<unsigned short> embeddings_by_code;
    std::vector<unsigned int>   owned_boundary;
    bool any_face_hangs = false, any_face_is_parted = false,
         any_face_is_sealed = false, any_face_is_periodic = false;
    PerKind<bool>  kinds_present = {};
    Tensor<1, dim> box_sides;

    dealii::SymmetricTensor<2, dim> second_moments;

    bool              axial       = false;
    unsigned int      first_sheet = no_index;
    std::vector<bool> was_inner;
    bool              has_own_order = false;
  };
} // namespace saltus
