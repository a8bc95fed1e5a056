#pragma once

#include <saltus/base/expression.h>

#include <deal.II/base/point.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/grid/tria.h>

#include <functional>
#include <map>
#include <optional>
#include <string>

namespace saltus
{
  using dealii::Point;
  using dealii::SymmetricTensor;
  using dealii::Tensor;


  /**
   * A constant, or a function of the position that threads may share.
   */
  template <int dim, typename Value>
  class Field
  {
  public:
    Field(const Value &constant = Value())
      : constant(constant)
    {
    }

    template <
      typename Function,
      typename = std::enable_if_t<
        !std::is_same_v<Function, Field> &&
        std::is_invocable_r_v<Value, const Function &, const Point<dim> &>>>
    Field(const Function &function)
      : constant()
      , function(function)
    {
    }

    bool
    is_constant() const
    {
      return !function;
    }

    Value
    operator()(const Point<dim> &x) const
    {
      return function ? function(x) : constant;
    }

    /**
     * The values at many points.
     */
    void
    evaluate(const std::vector<Point<dim>> &points,
             std::vector<Value>            &values) const
    {
      values.resize(points.size());
      if (at_many_points && !points.empty())
        return at_many_points(points, values);
      for (std::size_t i = 0; i < points.size(); ++i)
        values[i] = (*this)(points[i]);
    }

    /**
     * If set, a faster way to those; the values have their size.
     */
    std::function<void(const std::vector<Point<dim>> &, std::vector<Value> &)>
      at_many_points;

    /**
     * Where the user gave it, for messages.
     */
    std::string place;

    /**
     * If set, the formulas of the function's components. The bounds search
     * these for jumps; any other function is only sampled.
     */
    std::vector<Expression> formulas;

  private:
    Value                                    constant;
    std::function<Value(const Point<dim> &)> function;
  };

  template <int dim>
  using ScalarFunction = Field<dim, double>;

  template <int dim>
  using TensorFunction = Field<dim, SymmetricTensor<2, dim>>;


  enum class BoundaryType
  {
    /// u = value.
    dirichlet,
    /// q.n = value, with the outward normal.
    neumann,
    /// q.n = transfer_coefficient (u - value).
    robin
  };

  template <int dim>
  struct BoundaryCondition
  {
    BoundaryType        type                 = BoundaryType::neumann;
    ScalarFunction<dim> value                = 0.;
    ScalarFunction<dim> transfer_coefficient = 0.;
  };


  /**
   * A source in the cells that hold a point, or that a segment crosses.
   */
  template <int dim>
  struct Well
  {
    Point<dim>  start;
    Point<dim>  end;
    double      rate = 0;
    std::string place;
  };


  /**
   * The data of -div(K grad u) = f, with the flux q = -K grad u.
   */
  template <int dim>
  struct ProblemData
  {
    /**
     * K comes from the first of these that has it: the cell's material, the
     * cell itself, the FlatMesh::origin() of the cell, the whole domain.
     */
    std::map<dealii::types::material_id, TensorFunction<dim>>
      material_coefficients;
    std::function<std::optional<SymmetricTensor<2, dim>>(
      const typename dealii::Triangulation<dim>::active_cell_iterator &)>
                        cell_coefficient;
    TensorFunction<dim> coefficient = dealii::unit_symmetric_tensor<dim>();

    std::map<dealii::types::material_id, ScalarFunction<dim>> material_sources;
    ScalarFunction<dim>                                       source = 0.;
    std::vector<Well<dim>>                                    wells;

    /**
     * A boundary that is not listed has no flow.
     */
    std::map<dealii::types::boundary_id, BoundaryCondition<dim>> boundaries;

    std::optional<ScalarFunction<dim>>        exact_solution;
    std::optional<Field<dim, Tensor<1, dim>>> exact_gradient;

    /**
     * Solve for u minus Problem::datum(), so that a small drop on a large
     * pressure keeps its digits.
     */
    bool subtract_datum = false;

    std::function<SymmetricTensor<2, dim>(unsigned int origin)>
      coefficient_by_origin;

    /**
     * f gains this constant in the cells of each FlatMesh::origin(). It lets
     * wells keep their cells while the mesh is refined.
     */
    std::function<double(unsigned int origin)> well_density_by_origin;
  };
} // namespace saltus
