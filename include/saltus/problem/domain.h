#pragma once

#include <saltus/base/notes.h>
#include <saltus/base/readings.h>
#include <saltus/mesh/curved_shape.h>
#include <saltus/mesh/flat_mesh.h>
#include <saltus/problem/problem_data.h>

namespace saltus
{
  namespace internal
  {
    class ActiveMesh;

    template <int dim>
    class DomainRefiner;
  } // namespace internal

  /**
   * A boundary or a material, by its id or, on a MeshData, by its name.
   */
  struct Key
  {
    template <
      typename Given,
      typename = std::enable_if_t<std::is_convertible_v<Given, unsigned int> ||
                                  std::is_convertible_v<Given, std::string>>>
    Key(const Given &given)
    {
      if constexpr (std::is_convertible_v<Given, std::string>)
        name = given;
      else
        id = given;
    }

    std::optional<unsigned int> id;
    std::string                 name;
  };

  /**
   * The boundary or material ids of a FlatMesh that stand for one of the
   * user's.
   */
  using Ids      = std::set<unsigned int>;
  using NamedIds = std::map<std::string, Ids>;

  /**
   * Returns the sets of ids in the order of their names.
   */
  std::vector<Ids>
  ids_of(const NamedIds &named);

  /**
   * Returns the share of a mesh that this rank and its machine hold, for
   * check_mesh_size(). Collective.
   */
  MeshShare
  mesh_share(MPI_Comm communicator, bool comes_in_parts);


  /**
   * Gives each cell the material whose @p number belongs to its centre. Throws
   * an InputError at @p place for one that is not whole. It is collective if
   * the
   * @p mesh is a rank's part.
   */
  void
  number_materials(MeshData                                         &mesh,
                   const std::function<double(const Coordinates &)> &number,
                   const std::string                                &place,
                   MPI_Comm communicator);


  /**
   * How a Domain prepares a MeshData.
   */
  struct MeshOptions
  {
    /**
     * Whether to join coincident nodes, and to refuse parts that touch without
     * matching. A crack with a boundary condition stays open.
     */
    bool merges_nodes = true;

    /**
     * Whether to cut hexahedra into tetrahedra if any is no parallelepiped.
     */
    bool cuts_warped_hexahedra = true;

    /**
     * How often every cell is halved. The coarser meshes serve the geometric
     * multilevel solvers.
     */
    Setting<unsigned int> refinements = 0;

    /**
     * A vertex towards which those refinements are graded; see Grading.
     */
    Setting<std::vector<double>> grading_point = {};
    double                       grading_ratio = 0.2;

    /**
     * If positive, the cells are grouped into so many polytopes for the
     * reconstructed method.
     */
    Setting<unsigned int> agglomerates = 0;

    /**
     * Whether opposite sides are joined; see make_periodic().
     */
    bool is_periodic = false;

    /**
     * Polygons cannot be refined, so a mesh that is going to be refined
     * adaptively starts from their triangles.
     */
    bool keeps_polygons = true;

    /**
     * Whether to cut the cells along the planes on which a formula of the data
     * jumps. DiffusionSolver::improve() does that by itself, but the solver
     * refuses a K that is zero in a part of a cell unless this is set.
     */
    bool follows_planes = false;

    /**
     * Assembly::mesh_loop needs this.
     */
    bool needs_triangulation = false;

    /**
     * False saves a copy of the mesh, and Domain::updated() then throws.
     */
    bool keeps_inactive_cells = true;

    /**
     * The mesh is refused at once if it would not fit in memory after so many
     * further refinements, with so many bytes of a method for each cell. The
     * message names the place of this setting.
     */
    Setting<unsigned int> later_refinements                                = 0;
    std::function<double(unsigned int dimension, CellKind)> bytes_per_cell = {};
  };


  /**
   * The user's mesh, made ready to solve on. A MeshData is merged, cut,
   * labelled, cleared of inactive cells and ordered for the cache. A Domain
   * does not change, and is cheap to copy.
   *
   * The constructors, updated(), refined() and the functions that say so are
   * collective.
   */
  template <int dim>
  class Domain
  {
  public:
    /**
     * Takes the whole @p mesh on each rank, or each rank's part from
     * make_box_part(). The @p data decide which cells are active and which
     * cracks stay open.
     *
     * Throws an InputError for a mesh that does not conform or is too large,
     * for a name that it lacks, for two conditions on one face, and for a cell
     * whose K is missing or neither zero nor positive definite.
     */
    Domain(MeshData                mesh,
           const ProblemData<dim> &data,
           MPI_Comm                communicator,
           const MeshOptions      &options = {});

    /**
     * These two take the mesh as it is. It must outlive the domain and its
     * copies.
     */
    explicit Domain(const dealii::Triangulation<dim> &triangulation);
    explicit Domain(const FlatMesh<dim> &mesh);
    explicit Domain(const dealii::Triangulation<dim> &&) = delete;
    explicit Domain(const FlatMesh<dim> &&)              = delete;

    Domain(std::shared_ptr<const internal::ActiveMesh> active,
           MPI_Comm                                    communicator);

    /**
     * Returns the domain of a @p piece that was cut from the arrays() of
     * another, on this rank alone. Its fit() takes data that the other has
     * fitted, and follows the piece's `parents`.
     */
    static Domain
    of_piece(MeshData piece, bool is_periodic);

    const FlatMesh<dim> &
    mesh() const;

    /**
     * Returns the active cells before any adaptive refinement, or null if the
     * domain was not made from a MeshData.
     */
    const MeshData *
    arrays() const;

    /**
     * Returns the @p data in the terms of mesh(), as a Problem takes them: with
     * ids for names, and with the mesh's own K, porosity and multipliers. They
     * refer to this domain. Throws an InputError for an id or a name that the
     * mesh lacks.
     */
    ProblemData<dim>
    fit(ProblemData<dim> data) const;

    /**
     * Makes the values of per_cell() for a MeshData the same on all ranks: each
     * cell gets those of the rank that owns it. Collective.
     */
    void
    share_cell_values(ProblemData<dim> &data) const;

    /**
     * Returns the domain of other @p data. It has the same mesh() unless other
     * cells are active, or the triangulation has changed.
     */
    Domain
    updated(const ProblemData<dim> &data) const;

    /**
     * Returns the domain in which the fewest cells are halved that hold this @p
     * fraction of the @p errors of the owned cells, or nothing if none of them
     * is large enough. Only the latest domain of a whole MeshData can be
     * refined; for any other this throws an InputError.
     */
    std::optional<Domain>
    refined(std::vector<double> errors, double fraction) const;

    /**
     * Returns the share of the @p errors in cells that are too small to be
     * halved. Collective.
     */
    double
    share_at_deepest_level(const std::vector<double> &errors) const;

    /**
     * Throws an InputError if mesh() has too many cells for the memory of the
     * machine. Collective.
     */
    void
    check_size() const;

    /**
     * Returns whether the triangulation has been refined, moved or given other
     * ids since this domain was made. Collective.
     */
    bool
    is_out_of_date() const;

    /**
     * Throws an InputError if the triangulation has been refined or moved.
     */
    void
    require_current() const;

    /**
     * These return the ids of mesh() that stand for the user's @p key, and
     * throw an InputError if the mesh has no such boundary or material.
     */
    Ids
    boundary(const Key &key) const;

    Ids
    material(const Key &key) const;

    /**
     * These return the boundaries and the materials that a summary lists. What
     * lies in none of the others is called "default".
     */
    const NamedIds &
    boundaries() const;

    const NamedIds &
    materials() const;

    /**
     * Returns the number that output files show for each material id, or
     * nothing if that is the id itself.
     */
    std::vector<double>
    material_numbers() const;

    /**
     * Returns the cell of arrays() that holds the cells with this
     * FlatMesh::origin().
     */
    unsigned int
    first_cell(unsigned int origin) const;

    /**
     * Returns the user's cell that holds a @p cell of mesh(): a cell of the
     * MeshData, a block of one that came cut, or an active_cell_index().
     */
    unsigned int
    user_cell(unsigned int cell) const;

    /**
     * Returns for each of the user's cells the sum of the @p values of the
     * owned cells in it. Throws an InputError if the triangulation has changed.
     */
    dealii::Vector<double>
    user_sums(const std::vector<double> &values) const;

    /**
     * Likewise returns their means, which are zero where this rank owns
     * nothing. It is collective if splits_user_cells().
     */
    dealii::Vector<double>
    user_means(std::vector<double> values) const;

    /**
     * Returns whether several ranks may own pieces of one of the user's cells.
     */
    bool
    splits_user_cells() const;

    /**
     * Returns the number of blocks or elements after the uniform refinements,
     * if the cells of mesh() are the tetrahedra that those were cut into.
     */
    std::optional<std::size_t>
    n_blocks() const;

    /** Returns the number of the user's active cells after the uniform
     * refinements, however they were cut. */
    std::size_t
    n_user_cells() const;

    /** Returns whether the boundaries and the materials have names, as those of
     * a user's MeshData do. */
    bool
    has_names() const
    {
      return active != nullptr;
    }

    /**
     * Returns the polygon or the agglomerate of each cell, if there are any.
     */
    const std::vector<unsigned int> &
    groups() const;

    bool
    groups_are_polygons() const;

    /**
     * Returns the meshes for Task::levels.
     */
    std::vector<const MeshData *>
    levels() const;

    /**
     * Returns what the cells miss of a curved shape, by FlatMesh::origin(), or
     * nothing if the mesh has no such shape.
     */
    const std::optional<ShapeMisfit> &
    shape_misfit() const;

    /**
     * Returns for each owned cell how far its flat faces are from a curved jump
     * of the data that they stand for, as a share of its size. It is empty if
     * there is no such jump.
     */
    std::vector<double>
    jump_misfits() const;

    /**
     * Returns where K comes from, and which data of the files are not used.
     */
    Provenance
    provenance() const;

    /**
     * Returns the warnings about the mesh and its data, and what withdraws the
     * guarantee of every bound on it.
     */
    Notes
    notes() const;

  private:
    friend class internal::DomainRefiner<dim>;
    struct Cells;

    Domain() = default;

    /**
     * This is null unless the user gave a MeshData.
     */
    std::shared_ptr<const internal::ActiveMesh> active;
    std::shared_ptr<const Cells>                cells;
  };
} // namespace saltus
