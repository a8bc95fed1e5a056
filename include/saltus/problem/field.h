#pragma once

#include <saltus/base/errors.h>
#include <saltus/formula/expression.h>

#include <deal.II/base/function.h>
#include <deal.II/base/point.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/base/tensor_function.h>

#include <functional>
#include <string>

namespace saltus
{
  using dealii::Point;
  using dealii::SymmetricTensor;
  using dealii::Tensor;

  namespace internal
  {
    /**
     * Whether @p Given stands for a coefficient without being a
     * SymmetricTensor.
     */
    template <int dim, typename Value, typename Given>
    inline constexpr bool is_other_form_of_tensor =
      std::is_same_v<Value, SymmetricTensor<2, dim>> &&
      (std::is_arithmetic_v<Given> || std::is_same_v<Given, Tensor<2, dim>>);

    template <int dim>
    SymmetricTensor<2, dim>
    as_coefficient(const double k)
    {
      return k * dealii::unit_symmetric_tensor<dim>();
    }

    template <int dim>
    SymmetricTensor<2, dim>
    as_coefficient(const Tensor<2, dim> &K)
    {
      if ((K - transpose(K)).norm() > 1e-12 * K.norm())
        throw InputError("", "K is not symmetric.");
      return symmetrize(K);
    }

    template <int dim, typename Function>
    inline constexpr bool is_dealii_function =
      std::is_base_of_v<dealii::Function<dim>, Function> ||
      std::is_base_of_v<dealii::TensorFunction<1, dim>, Function> ||
      std::is_base_of_v<dealii::TensorFunction<2, dim>, Function>;

    /**
     * These throw an InputError if @p function has a number of components that
     * does not fit.
     */
    template <int dim>
    void
    evaluate(const dealii::Function<dim> &function,
             const Point<dim>            &x,
             double                      &value);

    template <int dim>
    void
    evaluate(const dealii::Function<dim> &function,
             const Point<dim>            &x,
             Tensor<1, dim>              &value);

    template <int dim>
    void
    evaluate(const dealii::Function<dim> &function,
             const Point<dim>            &x,
             SymmetricTensor<2, dim>     &value);

    template <int dim>
    void
    evaluate(const dealii::TensorFunction<1, dim> &function,
             const Point<dim>                     &x,
             Tensor<1, dim>                       &value)
    {
      value = function.value(x);
    }

    template <int dim>
    void
    evaluate(const dealii::TensorFunction<2, dim> &function,
             const Point<dim>                     &x,
             SymmetricTensor<2, dim>              &value)
    {
      value = as_coefficient<dim>(function.value(x));
    }
  } // namespace internal


  /**
   * A constant, or a function of the position that threads may share.
   *
   * @code
   * data.coefficient = 1e-3;
   * data.coefficient = [](const Point<2> &x) { return 1 + x[0]; };
   * data.source      = std::make_shared<dealii::FunctionParser<2>>("x * y");
   * @endcode
   *
   * K may be given as a number, a Tensor or a SymmetricTensor, or as a
   * dealii::Function with the components k, or the diagonal, or the upper
   * triangle by rows.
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

    template <
      typename Given,
      std::enable_if_t<internal::is_other_form_of_tensor<dim, Value, Given>,
                       int> = 0>
    Field(const Given &k)
      : constant(internal::as_coefficient<dim>(k))
    {
    }

    template <
      typename Function,
      typename Given = std::decay_t<
        std::invoke_result_t<const Function &, const Point<dim> &>>,
      std::enable_if_t<internal::is_other_form_of_tensor<dim, Value, Given>,
                       bool> = true>
    Field(const Function &k)
      : constant()
      , function([k](const Point<dim> &x) {
        return internal::as_coefficient<dim>(k(x));
      })
    {
    }

    /**
     * A dealii::Function or dealii::TensorFunction, which must not change.
     */
    template <
      typename Function,
      std::enable_if_t<internal::is_dealii_function<dim, Function>, int> = 0>
    Field(const std::shared_ptr<Function> &given)
      : constant()
    {
      AssertThrow(given != nullptr,
                  dealii::ExcMessage("The function is null."));
      if constexpr (std::is_base_of_v<dealii::Function<dim>, Function>)
        if (typeid(*given) ==
              typeid(dealii::Functions::ConstantFunction<dim>) ||
            typeid(*given) == typeid(dealii::Functions::ZeroFunction<dim>))
          {
            internal::evaluate<dim>(*given, Point<dim>(), constant);
            return;
          }
      function = [given](const Point<dim> &x) {
        Value value{};
        internal::evaluate<dim>(*given, x, value);
        return value;
      };
    }

    /**
     * The same by a reference, so it must outlive this object and its copies. A
     * temporary is moved in.
     */
    template <typename Function,
              std::enable_if_t<
                internal::is_dealii_function<dim, std::decay_t<Function>> &&
                  !std::is_invocable_v<const std::decay_t<Function> &,
                                       const Point<dim> &>,
                char> = 0>
    // NOLINTNEXTLINE(bugprone-forwarding-reference-overload)
    Field(Function &&given)
      : Field(share(std::forward<Function>(given)))
    {
    }

    /**
     * Returns a constant that is marked as no choice of the user's.
     */
    static Field
    by_default(const double value)
    {
      Field field(value);
      field.is_default = true;
      return field;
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

    bool is_default = false;

  private:
    template <typename Function>
    static std::shared_ptr<const std::decay_t<Function>>
    share(Function &&given)
    {
      if constexpr (std::is_lvalue_reference_v<Function>)
        return {std::shared_ptr<void>(), &given};
      else
        return std::make_shared<const std::decay_t<Function>>(
          std::forward<Function>(given));
    }

    Value                                    constant;
    std::function<Value(const Point<dim> &)> function;
  };

  template <int dim>
  using ScalarFunction = Field<dim, double>;

  template <int dim>
  using TensorFunction = Field<dim, SymmetricTensor<2, dim>>;
} // namespace saltus
