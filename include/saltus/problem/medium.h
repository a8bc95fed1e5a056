#pragma once

#include <saltus/fe/quadrature.h>
#include <saltus/mesh/flat_mesh.h>
#include <saltus/problem/problem_data.h>

namespace saltus
{
  /**
   * The material of a problem, laid on a mesh: K, the reaction, the storage,
   * the resistances, and the faces at which they part the mesh. A Medium never
   * changes, and its copies share one set of tables. So any number of problems
   * can be posed on it, and K is sampled and stored once.
   */
  template <int dim>
  class Medium
  {
  public:
    /**
     * Samples @p data on @p mesh, which must outlive this object and its
     * copies. A ghost cell takes its K from the rank that owns it. If the same
     * faces part an @p earlier medium, the two share their mesh().
     *
     * Collective. Throws an InputError on all ranks if K is not positive
     * definite, if an interface has no face or a negative resistance, or if the
     * data name materials, which only a MeshData can do.
     */
    Medium(const FlatMesh<dim> &mesh,
           ProblemData<dim>     data,
           const Medium        *earlier = nullptr);

    Medium(const FlatMesh<dim> &&, ProblemData<dim>) = delete;

    /**
     * Returns the mesh that was given. With interfaces, inner boundaries or
     * axial symmetry it returns a FlatMesh::parted() or FlatMesh::revolved()
     * copy of it. Spaces and faces must be those of the mesh that is returned.
     */
    const FlatMesh<dim> &
    mesh() const
    {
      return *tables->mesh;
    }

    /**
     * Returns whether K differs within the cell. A function that is the same
     * throughout the cell does not.
     */
    bool
    coefficient_varies(const unsigned int cell) const
    {
      return tables->is_varying[cell] != 0;
    }

    /**
     * Returns the function that gives K in the cell, or null if a constant
     * does.
     */
    const TensorFunction<dim> *
    coefficient_function(const unsigned int cell) const
    {
      return tables->coefficient_functions[cell];
    }

    /**
     * Returns whether all cells of all ranks are affine, K is constant in each,
     * and the mesh has neither an axis nor sheets.
     */
    bool
    is_cellwise_uniform() const
    {
      return tables->is_cellwise_uniform;
    }

    /**
     * Returns K at the centre of the cell.
     */
    const SymmetricTensor<2, dim> &
    coefficient(const unsigned int cell) const
    {
      AssertIndexRange(cell, tables->coefficients.size());
      return tables->coefficients[cell];
    }

    /**
     * Returns K at a point strictly inside the cell. Throws an InputError if it
     * is not positive definite there.
     */
    SymmetricTensor<2, dim>
    coefficient(const unsigned int cell, const Point<dim> &x) const
    {
      return coefficient_varies(cell) ?
               evaluate_checked(*coefficient_function(cell), x) :
               coefficient(cell);
    }

    /**
     * Does the same at a point that may lie on a face, as seen from inside the
     * cell.
     */
    SymmetricTensor<2, dim>
    coefficient_from_inside(unsigned int cell, const Point<dim> &x) const;

    /**
     * Returns whether K differs by more than a thousandth across the centre of
     * an interior face.
     */
    bool
    coefficient_jumps(const Face &face) const;

    /**
     * Returns c at a point. Throws an InputError if it is negative or infinite.
     */
    double
    reaction(unsigned int cell, const Point<dim> &x) const;

    /** Returns the MeshProperties::anchor of a cell, if it has one. */
    std::optional<Point<dim>>
    anchor(const unsigned int cell, const DataKind kind) const
    {
      const auto &of_origin = tables->data.from_mesh.anchor;
      return of_origin ? of_origin(mesh().origin(cell), kind) : std::nullopt;
    }

    /**
     * What an owned cell takes up for each unit of u.
     */
    struct Uptake
    {
      /**
       * The integrals of c and s, and the conductances of wells with a level.
       */
      double reaction = 0, storage = 0, wells = 0;

      /**
       * Whether c or s differs within the cell.
       */
      bool varies = false;
    };

    /**
     * Returns the rules that integrate c and s against two functions of this
     * @p degree.
     */
    static Rules<dim>
    uptake_rules(const unsigned int degree)
    {
      return make_rules<dim>(std::max(2 * degree, 4U) + 2);
    }

    /**
     * Returns n . K n |F|^2 / |T|, which is the flow through the face for a
     * unit drop across the cell on this @p side.
     */
    double
    conductance(const Face &face, unsigned int side = 0) const;

    /**
     * Returns the resistance of an inner face. Where that is too small to
     * matter, the face is not parted.
     */
    double
    resistance(const Face &face) const
    {
      return tables->resistances.empty() ?
               0 :
               tables->resistances[mesh().index_of(face)];
    }

    /**
     * Returns the faces with a resistance whose side 0 this rank owns.
     */
    const std::vector<unsigned int> &
    interface_faces() const
    {
      return tables->interface_faces;
    }

    /**
     * Returns whether the data name an interface, an inner boundary or a
     * multiplier.
     */
    bool
    has_interfaces() const
    {
      const ProblemData<dim> &data = tables->data;
      return !data.interfaces.empty() || data.from_mesh.block_resistance ||
             !data.inner_boundaries.empty();
    }

    /**
     * Returns the size of a boundary face. The two sides of an inner face have
     * half each.
     */
    double
    boundary_size(const Face &face) const
    {
      return mesh().area_vector(face).norm() /
             (mesh().lies_inside(face) && !mesh().is_sheet(face) ? 2 : 1);
    }

    /**
     * Returns the number of parts of the domain, which are the sets of cells
     * that faces connect.
     */
    unsigned int
    n_parts() const
    {
      return tables->n_parts;
    }

    /**
     * Returns the number of the cell's part, which is the same on all ranks.
     */
    unsigned int
    part(const unsigned int cell) const
    {
      return tables->parts[cell];
    }

    /**
     * Returns the cells of this rank that stand for a part. Each part has one
     * such cell on one rank, among its most conductive.
     */
    const std::vector<unsigned int> &
    representatives() const
    {
      return tables->representatives;
    }

  protected:
    /**
     * Returns s at a point. Throws an InputError if it is negative or infinite.
     */
    double
    storage_coefficient(unsigned int cell, const Point<dim> &x) const;

    /**
     * Returns the uptake of each owned cell, without the wells. It is
     * integrated on the first call, so a steady problem never asks for s.
     * Collective.
     */
    const std::vector<Uptake> &
    cell_uptakes(bool with_storage) const;

    struct Tables
    {
      ProblemData<dim>                     data;
      const FlatMesh<dim>                 *given_mesh, *mesh;
      std::shared_ptr<const FlatMesh<dim>> revolved_mesh, parted_mesh;

      /**
       * These two go by the faces of the given mesh.
       */
      std::vector<Parting>                    partings;
      std::vector<dealii::types::boundary_id> inner_ids;

      std::vector<double>       resistances;
      std::vector<unsigned int> interface_faces;

      std::vector<SymmetricTensor<2, dim>>     coefficients;
      std::vector<const TensorFunction<dim> *> coefficient_functions;
      std::vector<char>                        is_varying;
      bool                                     is_cellwise_uniform;

      /**
       * The order of the flow that a unit drop causes through the tightest rock
       * or interface.
       */
      double least_conductance;

      std::optional<std::vector<Uptake>> steady_uptakes, transient_uptakes;

      unsigned int              n_parts;
      std::vector<unsigned int> parts, representatives;
    };
    std::shared_ptr<Tables> tables;

  private:
    static SymmetricTensor<2, dim>
    evaluate_checked(const TensorFunction<dim> &function, const Point<dim> &x);

    void
    revolve_mesh(const Medium *earlier);

    void
    sample_coefficients();

    void
    part_mesh(const Medium *earlier);

    /**
     * Sets the resistance of each face, and the id of each that lies on an
     * inner boundary. Returns whether each interface, and then each inner
     * boundary, has a face on any rank.
     */
    std::vector<unsigned int>
    find_inner_faces(bool with_inner_boundaries);

    void
    choose_partings();

    void
    find_least_conductance();

    void
    choose_representatives();
  };


  /**
   * K^-1, without overflow at any scale.
   */
  template <int dim>
  SymmetricTensor<2, dim>
  resistivity(const SymmetricTensor<2, dim> &K)
  {
    const double scale = 1 / trace(K);
    return scale * invert(scale * K);
  }
} // namespace saltus
