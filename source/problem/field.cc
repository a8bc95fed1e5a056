#include <saltus/problem/field.h>

#include <deal.II/lac/vector.h>

#include "base/tensor_components.h"
#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
    template <int dim>
    std::array<double, 6>
    components(const dealii::Function<dim> &function,
               const Point<dim>            &x,
               const bool                   fits,
               const char                  *wanted)
    {
      if (!fits)
        throw InputError(
          "",
          formatted("a Function has {} components, but needs {}.",
                    function.n_components,
                    wanted));
      if (function.n_components == 1)
        return {function.value(x, 0)};
      dealii::Vector<double> values(function.n_components);
      function.vector_value(x, values);
      std::array<double, 6> result = {};
      std::copy(values.begin(), values.end(), result.begin());
      return result;
    }
  } // namespace


  template <int dim>
  void
  evaluate(const dealii::Function<dim> &function,
           const Point<dim>            &x,
           double                      &value)
  {
    value = components(function, x, function.n_components == 1, "one")[0];
  }


  template <int dim>
  void
  evaluate(const dealii::Function<dim> &function,
           const Point<dim>            &x,
           Tensor<1, dim>              &value)
  {
    const auto values = components(
      function, x, function.n_components == dim, "one for each direction");
    for (unsigned int d = 0; d < dim; ++d)
      value[d] = values[d];
  }


  template <int dim>
  void
  evaluate(const dealii::Function<dim> &function,
           const Point<dim>            &x,
           SymmetricTensor<2, dim>     &value)
  {
    const auto values =
      components(function,
                 x,
                 is_component_count(function.n_components, dim),
                 "those of k, of the diagonal of K, or of its upper triangle");
    value =
      to_tensor<SymmetricTensor<2, dim>>(values.data(), function.n_components);
  }


  template void
  evaluate(const dealii::Function<2> &, const Point<2> &, double &);
  template void
  evaluate(const dealii::Function<2> &, const Point<2> &, Tensor<1, 2> &);
  template void
  evaluate(const dealii::Function<2> &,
           const Point<2> &,
           SymmetricTensor<2, 2> &);
  template void
  evaluate(const dealii::Function<3> &, const Point<3> &, double &);
  template void
  evaluate(const dealii::Function<3> &, const Point<3> &, Tensor<1, 3> &);
  template void
  evaluate(const dealii::Function<3> &,
           const Point<3> &,
           SymmetricTensor<2, 3> &);
} // namespace saltus::internal
