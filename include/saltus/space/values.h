#pragma once

#include <saltus/fe/elements.h>
#include <saltus/fe/quadrature.h>
#include <saltus/mesh/flat_mesh.h>

namespace saltus
{
  /**
   * The values and reference gradients of an element at some points.
   */
  template <int dim>
  class ShapeTable
  {
  public:
    ShapeTable() = default;

    ShapeTable(const dealii::FiniteElement<dim> &element,
               const std::vector<Point<dim>>    &points);

    unsigned int
    n_functions() const
    {
      return n;
    }

    const double *
    values(const unsigned int q) const
    {
      return &all_values[std::size_t(q) * n];
    }

    const Tensor<1, dim> *
    gradients(const unsigned int q) const
    {
      return &all_gradients[std::size_t(q) * n];
    }

    double
    value(const unsigned int q, const double *coefficients) const
    {
      return std::inner_product(values(q), values(q) + n, coefficients, 0.);
    }

    Tensor<1, dim>
    gradient(const unsigned int q, const double *coefficients) const
    {
      return std::inner_product(
        gradients(q), gradients(q) + n, coefficients, Tensor<1, dim>());
    }

  private:
    unsigned int                n = 0;
    std::vector<double>         all_values;
    std::vector<Tensor<1, dim>> all_gradients;
  };

  template <int dim>
  PerKind<ShapeTable<dim>>
  tabulate(const Elements<dim> &elements, const Rules<dim> &rules);


  /**
   * The geometry of a cell at the points of a rule: the mapping half of
   * deal.II's FEValues, at a fraction of its cost on an affine cell.
   */
  template <int dim>
  class CellValues
  {
  public:
    CellValues(const FlatMesh<dim> &mesh, const Rules<dim> &rules)
      : mesh(&mesh)
      , rules(rules)
    {
    }

    void
    reinit(const unsigned int new_cell)
    {
      cell                  = new_cell;
      const Indices corners = mesh->vertices_of(cell);
      geometry.reinit(mesh->kind(cell),
                      mesh->is_affine(cell),
                      [&](const unsigned int v) -> const Point<dim> & {
                        return mesh->vertex(corners[v]);
                      });
      maps.resize(geometry.affine ? 1 : size());
      for (unsigned int q = 0; q < maps.size(); ++q)
        {
          const Tensor<2, dim> J = geometry.jacobian(rules[kind()].point(q));
          maps[q]                = {J, invert(J), dealii::determinant(J)};
        }
    }

    CellKind
    kind() const
    {
      return geometry.kind;
    }

    unsigned int
    size() const
    {
      return rules[kind()].size();
    }

    Point<dim>
    point(const unsigned int q) const
    {
      return geometry.point(rules[kind()].point(q));
    }

    /**
     * Returns the quadrature weight, which includes the factor 2 pi x of axial
     * symmetry.
     */
    double
    JxW(const unsigned int q) const
    {
      return determinant(q) * rules[kind()].weight(q) * weight(q);
    }

    double
    weight(const unsigned int q) const
    {
      return mesh->is_axial() ? mesh->weight(point(q)) : 1;
    }

    /**
     * Whether JxW over the rule's weight is the same at all points.
     */
    bool
    is_uniform() const
    {
      return geometry.affine && !mesh->is_axial();
    }

    double
    determinant(const unsigned int q) const
    {
      return map(q).determinant;
    }

    const Tensor<2, dim> &
    jacobian(const unsigned int q) const
    {
      return map(q).jacobian;
    }

    /**
     * A reference gradient times this, from the right, is the true gradient.
     */
    const Tensor<2, dim> &
    inverse_jacobian(const unsigned int q) const
    {
      return map(q).inverse;
    }

    unsigned int      cell = no_index;
    CellGeometry<dim> geometry;

  private:
    struct LocalMap
    {
      Tensor<2, dim> jacobian, inverse;
      double         determinant = 0;
    };

    const LocalMap &
    map(const unsigned int q) const
    {
      return maps[geometry.affine ? 0 : q];
    }

    const FlatMesh<dim>  *mesh;
    Rules<dim>            rules;
    std::vector<LocalMap> maps;
  };


  /**
   * A rule on faces, with its points in the reference cell for each way that a
   * face lies in a cell of the mesh. Point q is the same place from both sides.
   */
  template <int dim>
  struct FaceRule
  {
    FaceRule(const FlatMesh<dim> &mesh, const PerKind<unsigned int> &degrees);

    FaceRule(const FlatMesh<dim> &mesh, const unsigned int degree)
      : FaceRule(mesh, {degree, degree})
    {
    }

    /** Takes the same @p rule for both kinds of cell. */
    FaceRule(const FlatMesh<dim> &mesh, const Quadrature<dim - 1> &rule);

    /**
     * A table for each embedding.
     */
    std::vector<ShapeTable<dim>>
    tabulate(const Elements<dim> &elements) const;

    const FlatMesh<dim>                 &mesh;
    PerKind<Quadrature<dim - 1>>         quadratures;
    std::vector<std::vector<Point<dim>>> points;

  private:
    void
    place_points();
  };


  /**
   * The geometry of a face at the points of a rule. Normals point out of
   * side 0.
   */
  template <int dim>
  class FaceValues
  {
  public:
    void
    reinit(const FaceRule<dim> &rule, const Face &face);

    unsigned int
    size() const
    {
      return static_cast<unsigned int>(weights.size());
    }

    Point<dim>
    point(const unsigned int q) const
    {
      return geometries[0].point((*reference_points[0])[q]);
    }

    const Tensor<1, dim> &
    normal(const unsigned int q) const
    {
      return normals[geometries[0].affine ? 0 : q];
    }

    const Tensor<2, dim> &
    inverse_jacobian(const unsigned int side, const unsigned int q) const
    {
      return inverses[side][geometries[side].affine ? 0 : q];
    }

    /**
     * JxW for each point.
     */
    std::vector<double> weights;
    double              measure = 0;
    Tensor<1, dim>      mean_normal;

  private:
    std::array<CellGeometry<dim>, 2>               geometries;
    std::array<const std::vector<Point<dim>> *, 2> reference_points = {};
    std::array<std::vector<Tensor<2, dim>>, 2>     inverses;
    std::vector<Tensor<1, dim>>                    normals;
  };
} // namespace saltus
