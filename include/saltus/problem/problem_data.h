#pragma once

#include <saltus/base/parameters.h>
#include <saltus/problem/field.h>
#include <saltus/problem/interface.h>
#include <saltus/problem/per_cell.h>

#include <deal.II/grid/tria.h>

#include <map>
#include <optional>

namespace saltus
{
  namespace internal
  {
    class BoxSolver;
  } // namespace internal

  enum class BoundaryType
  {
    /// u = value.
    dirichlet,
    /// q.n = value, with the outward normal.
    neumann,
    /// q.n = transfer_coefficient (u - value).
    robin,
    /// u has one unknown value, and the outward flow is the total. It needs a
    /// DiffusionSolver.
    uniform
  };

  enum class Symmetry
  {
    plane,
    /// The mesh is a half plane of a body of revolution: x is the radius, and y
    /// runs along the axis. Flows, totals and volumes are for the whole turn.
    axial
  };

  template <int dim>
  struct BoundaryCondition
  {
    BoundaryType        type                 = BoundaryType::neumann;
    ScalarFunction<dim> value                = 0.;
    ScalarFunction<dim> transfer_coefficient = 0.;

    /**
     * The tracer's concentration in the fluid that enters here.
     */
    ScalarFunction<dim> concentration = 0.;

    /**
     * The outward flow through a uniform boundary, or in place of `value`
     * through a Neumann boundary, over which it is spread evenly.
     */
    std::optional<double> total = {};

    /**
     * Boundaries with the same name share one total, and one value of u.
     */
    std::string name = {}, place = {};

    static BoundaryCondition
    with_total(const BoundaryType type, const double total)
    {
      return {type, 0., 0., 0., total};
    }
  };


  /**
   * A source that is spread evenly over the volume of some materials, in place
   * of their f. Without materials it takes the place of ProblemData::source.
   */
  struct TotalSource
  {
    double                               total     = 0;
    std::set<dealii::types::material_id> materials = {};

    /**
     * For a DiffusionSolver on a MeshData: the material, in place of the ids.
     */
    std::string name  = {};
    std::string place = {};
  };

  /**
   * A function for the whole domain, with exceptions for some materials.
   *
   * @code
   * data.porosity              = 0.2;
   * data.porosity.materials[1] = 0.05;
   * @endcode
   */
  template <int dim>
  struct Property : ScalarFunction<dim>
  {
    using Field<dim, double>::Field;

    /**
     * The function that holds in a cell; null if `by_origin` does.
     */
    const ScalarFunction<dim> *
    function_in(const dealii::types::material_id material) const
    {
      const auto own = materials.find(material);
      return own != materials.end() ? &own->second : by_origin ? nullptr : this;
    }

    double
    in_cell(const dealii::types::material_id material,
            const unsigned int               origin,
            const Point<dim>                &x) const
    {
      const ScalarFunction<dim> *function = function_in(material);
      return function != nullptr ? (*function)(x) : by_origin(origin);
    }

    /**
     * Whether it is this constant in every material.
     */
    bool
    equals(const double value) const
    {
      const auto is_it = [value](const ScalarFunction<dim> &own) {
        return own.is_constant() && own({}) == value;
      };
      return is_it(*this) && !by_origin &&
             std::all_of(materials.begin(),
                         materials.end(),
                         [&](const auto &own) { return is_it(own.second); }) &&
             std::all_of(named.begin(), named.end(), [&](const auto &own) {
               return is_it(own.second);
             });
    }

    std::map<dealii::types::material_id, ScalarFunction<dim>> materials;

    /**
     * The same by names, for a MeshData.
     */
    std::map<std::string, ScalarFunction<dim>> named;

    /**
     * If set, it takes the place of the function for the whole domain.
     */
    std::function<double(unsigned int origin)> by_origin;
  };

  /**
   * A point or a segment. Without a radius it is a source in the cells that it
   * touches. With one it has a value of u of its own, which does not depend on
   * the mesh; that needs a DiffusionSolver.
   */
  template <int dim>
  struct Well
  {
    Point<dim>  start;
    Point<dim>  end;
    double      rate = 0;
    std::string place;

    /**
     * In place of the two points: the blocks that share the rate by their
     * volumes. With a radius, they must lie in a straight row.
     */
    std::vector<unsigned int> blocks = {};

    double radius = 0, skin = 0;

    /**
     * u in the well, in place of the rate.
     */
    std::optional<double> value = {};

    /**
     * The tracer's concentration in the fluid that the well brings in.
     */
    double concentration = 0;

    /**
     * If set, the share of the rate per volume in the cells of each
     * FlatMesh::origin(). It lets a well keep its cells under refinement.
     */
    std::function<double(unsigned int origin)> density_by_origin = {};

    /** An improving run sets this, since it refines towards the well. One
     * without a radius is then a true point or line source, whose rate goes by
     * K, and the density only weighs its u. */
    bool is_resolved = false;

    /** It also sets this for a well in 2D whose cells may be narrower than it
     * is. The methods then see a far thinner well, and what that adds to the
     * drop is taken off again. */
    bool is_thinned = false;

    /**
     * The name of its figures; by default its number, from 1.
     */
    std::string name = {};
  };

  /**
   * How a well meets one owned cell. It spreads its flow with the density
   * 1 / |T| + slope . (x - centre), and sees the mean of u with the same
   * weight.
   */
  template <int dim>
  struct WellConnection
  {
    unsigned int well, cell;

    /**
     * The flow into the cell is this share of the well's rate; or, if there is
     * a `level`, the conductance times its excess over that mean.
     */
    double                share = 0, conductance = 0;
    std::optional<double> level = {};

    Point<dim>     centre = {};
    Tensor<1, dim> slope  = {};

    /** For Well::is_thinned, what the whole well's level has too much for each
     * unit of its rate. */
    double added_resistance = 0;
  };


  /**
   * A surface whose flow is reported. It counts towards the `normal`.
   */
  template <int dim>
  struct SectionData
  {
    Tensor<1, dim> normal;

    /**
     * A point of a plane. Without it, the name of the section is that of a
     * group of inner faces.
     */
    std::optional<Point<dim>> position = {};
    std::string               place    = {};
  };


  /** The data whose jumps a mesh can be cut along. */
  enum class DataKind : unsigned char
  {
    coefficient,
    /// f and the level of the reaction.
    source,
    reaction,
    porosity,
    /// The values and the transfer coefficients.
    boundary
  };


  /**
   * What a MeshData adds to the user's data, as functions of
   * FlatMesh::origin(). Domain::fit() sets it.
   */
  template <int dim>
  struct MeshProperties
  {
    /**
     * K and f from the file or from per_cell(), where there are any.
     */
    std::function<std::optional<SymmetricTensor<2, dim>>(unsigned int origin)>
                                               coefficient = {};
    std::function<double(unsigned int origin)> source      = {};

    /**
     * The block of a cell, and the resistance between two blocks with these K.
     * That adds to the resistances of the interfaces.
     */
    std::function<unsigned int(unsigned int origin)> block = {};
    std::function<double(const std::array<unsigned int, 2> &,
                         const std::array<SymmetricTensor<2, dim>, 2> &)>
      block_resistance = {};

    /**
     * The true area over that of the face between two blocks, where those are
     * voxels or have a thickness. An interface acts on the true area.
     */
    std::function<double(const std::array<unsigned int, 2> &)> area_share = {};

    /**
     * Where flat faces stand for a curved jump of some data, a cell takes them
     * from one point on its side of the jump. This returns that point, if there
     * is one.
     */
    std::function<std::optional<Point<dim>>(unsigned int origin, DataKind)>
      anchor = {};

    /** On a mesh that has been made for patches, returns the corner of a cell
     * that is singular, or no_index. The cells round such a vertex lie on one
     * rank. */
    std::function<unsigned int(unsigned int origin)> apex = {};

    /** If this is set, the bounds of an effective coefficient have a patch at
     * each vertex, where the cells make a grid of boxes. */
    std::shared_ptr<internal::BoxSolver> box_solver = {};

    /**
     * Whether a well is a source in the whole of each block that it touches.
     */
    bool wells_fill_blocks = false;

    /**
     * The share of a flow by which the problem may differ from the model that
     * it stands for. The bounds on a flow between two fixed values widen by it.
     */
    double model_tolerance = 0;

    /**
     * Whether the ids are those of a Domain, and no longer the user's.
     */
    bool is_fitted = false;
  };


  /**
   * The data of s du/dt - div(K grad u) + c u = f, with the flux q = -K grad u.
   */
  template <int dim>
  struct ProblemData
  {
    /**
     * Returns whether `coefficient` has been given.
     */
    bool
    has_coefficient() const
    {
      return !coefficient.is_default;
    }

    /**
     * Returns K at a point @p x of a cell of a MeshData that these data were
     * fitted to.
     */
    SymmetricTensor<2, dim>
    coefficient_in(dealii::types::material_id material,
                   unsigned int               origin,
                   const Point<dim>          &x) const;

    /**
     * Returns whether something other than a boundary may fix the level of u.
     */
    bool
    fixes_level_inside() const;

    /**
     * Returns `materials`, and then the other names that any entry uses.
     */
    std::vector<Setting<std::string>>
    material_names() const;

    /**
     * Returns the name of the well with this @p number, from 0.
     */
    std::string
    well_name(std::size_t number) const;

    std::array<Property<dim> *, 5>
    properties()
    {
      return {&porosity, &reaction, &storage, &initial_value, &reaction_level};
    }

    /**
     * K comes from the first of these that has it: the cell's material, the
     * cell itself, the mesh file, the whole domain. See per_cell().
     */
    std::map<dealii::types::material_id, TensorFunction<dim>>
      material_coefficients;
    std::function<std::optional<SymmetricTensor<2, dim>>(
      const typename dealii::Triangulation<dim>::active_cell_iterator &)>
                        cell_coefficient;
    TensorFunction<dim> coefficient = TensorFunction<dim>::by_default(1);

    std::map<dealii::types::material_id, ScalarFunction<dim>> material_sources;
    ScalarFunction<dim>                                       source = 0.;
    std::vector<Well<dim>>                                    wells;

    /**
     * A boundary that is not listed takes `default_boundary`, or else has no
     * flow.
     */
    std::map<dealii::types::boundary_id, BoundaryCondition<dim>> boundaries;

    std::optional<ScalarFunction<dim>>        exact_solution;
    std::optional<Field<dim, Tensor<1, dim>>> exact_gradient;

    /**
     * Solve for u minus Problem::datum(), so that a small drop on a large
     * pressure keeps its digits.
     */
    bool subtract_datum = false;

    /**
     * f comes from the first of these that has it: the cell's material, the
     * cell itself, the whole domain. See per_cell().
     */
    std::function<std::optional<double>(
      const typename dealii::Triangulation<dim>::active_cell_iterator &)>
      cell_source = {};

    /**
     * For a DiffusionSolver on a MeshData: the same as `boundaries`,
     * `material_coefficients` and `material_sources`, by the names or numbers
     * that a parameter file would use, such as "inlet" or "xmin".
     */
    std::map<std::string, BoundaryCondition<dim>> named_boundaries   = {};
    std::map<std::string, TensorFunction<dim>>    named_coefficients = {};
    std::map<std::string, ScalarFunction<dim>>    named_sources      = {};

    std::vector<Interface> interfaces = {};

    /**
     * The share of the volume that holds fluid. While it is 1, a deck's own
     * holds.
     */
    Property<dim> porosity = 1.;

    /**
     * c; and for a Transient, s and u at the start.
     */
    Property<dim> reaction = 0., storage = 0., initial_value = 0.;

    Setting<Symmetry> symmetry = Symmetry::plane;

    std::vector<TotalSource> total_sources = {};

    /**
     * Inner faces that count as the boundary with this id. u is continuous
     * there, and the outward flux is what leaves from both sides together. On a
     * MeshData it is enough to name the group in `named_boundaries`.
     *
     * @code
     * data.inner_boundaries[7] = saltus::Interface::on_manifold(1);
     * data.boundaries[7]       = {saltus::BoundaryType::dirichlet, 0.};
     * @endcode
     */
    std::map<dealii::types::boundary_id, Interface> inner_boundaries = {};

    /**
     * For a DiffusionSolver: the condition of all other boundaries. On a
     * MeshData the name "default" stands for it too.
     */
    std::optional<BoundaryCondition<dim>> default_boundary = {};

    /**
     * The points and the surfaces that Result::assess() reads, by their names.
     */
    std::map<std::string, Setting<Point<dim>>> probes   = {};
    std::map<std::string, SectionData<dim>>    sections = {};

    /**
     * Materials that a MeshData must have. Messages give their places, and
     * lists follow their order.
     */
    std::vector<Setting<std::string>> materials = {};

    /** The value that the reaction draws u to: its term is c (u - level). */
    Property<dim> reaction_level = 0.;

    MeshProperties<dim> from_mesh = {};
  };
} // namespace saltus
