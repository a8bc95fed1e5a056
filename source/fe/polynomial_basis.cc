#include <saltus/fe/internal/polynomial_basis.h>

#include <algorithm>
#include <numeric>

#include "base/dense.h"
#include "base/instantiate.h"

namespace saltus
{
  namespace
  {
    template <std::size_t n>
    unsigned int
    total_degree(const std::array<unsigned int, n> &exponents)
    {
      return std::accumulate(exponents.begin(), exponents.end(), 0U);
    }

    template <int dim>
    DenseMatrix
    values_at(const PolynomialBasis<dim>    &basis,
              const std::vector<Point<dim>> &points)
    {
      DenseMatrix values(basis.n(), points.size());
      for (unsigned int i = 0; i < basis.n(); ++i)
        for (unsigned int q = 0; q < points.size(); ++q)
          values(i, q) = basis.compute_value(i, points[q]);
      return values;
    }

    template <typename List>
    unsigned int
    highest_exponent(const List &exponents)
    {
      unsigned int highest = 0;
      for (const auto &monomial : exponents)
        highest = std::max(highest,
                           *std::max_element(monomial.begin(), monomial.end()));
      return highest;
    }
  } // namespace


  template <int dim>
  Exponents<dim>
  monomial_exponents(const CellKind kind, const unsigned int degree)
  {
    Exponents<dim> result;
    for (unsigned int code = 0;
         code < dealii::Utilities::fixed_power<dim>(degree + 1);
         ++code)
      {
        std::array<unsigned int, dim> exponents{};
        for (unsigned int d = 0, rest = code; d < dim; ++d, rest /= degree + 1)
          exponents[d] = rest % (degree + 1);
        if (kind == hypercube || total_degree(exponents) <= degree)
          result.push_back(exponents);
      }
    std::stable_sort(
      result.begin(), result.end(), [](const auto &a, const auto &b) {
        return total_degree(a) < total_degree(b);
      });
    return result;
  }


  template <int dim>
  std::vector<Point<dim>>
  lattice_points(const CellKind kind, const unsigned int degree)
  {
    Exponents<dim> steps = monomial_exponents<dim>(kind, degree);
    std::sort(steps.begin(), steps.end(), [](const auto &a, const auto &b) {
      return std::lexicographical_compare(
        a.rbegin(), a.rend(), b.rbegin(), b.rend());
    });
    const double            centre = kind == simplex ? 1. / (dim + 1) : 0.5;
    std::vector<Point<dim>> points(steps.size());
    for (unsigned int i = 0; i < steps.size(); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        points[i][d] =
          degree == 0 ? centre : static_cast<double>(steps[i][d]) / degree;
    return points;
  }


  template <int dim>
  PolynomialBasis<dim>::PolynomialBasis(Exponents<dim>      exponents_,
                                        std::vector<double> coefficients_)
    : dealii::ScalarPolynomialsBase<dim>(
        highest_exponent(exponents_), coefficients_.size() / exponents_.size())
    , exponents(std::move(exponents_))
    , coefficients(std::move(coefficients_))
  {
  }


  template <int dim>
  PolynomialBasis<dim>
  PolynomialBasis<dim>::monomials(const Exponents<dim> &exponents)
  {
    return {exponents,
            entries_by_rows(
              DenseMatrix::Identity(exponents.size(), exponents.size()))};
  }


  template <int dim>
  PolynomialBasis<dim>
  PolynomialBasis<dim>::nodal(const CellKind                 kind,
                              const unsigned int             degree,
                              const std::vector<Point<dim>> &nodes)
  {
    const Exponents<dim> exponents = monomial_exponents<dim>(kind, degree);
    AssertThrow(nodes.size() == exponents.size(),
                dealii::ExcDimensionMismatch(nodes.size(), exponents.size()));
    return {exponents,
            entries_by_rows(inverse(values_at(monomials(exponents), nodes)))};
  }


  template <int dim>
  PolynomialBasis<dim>
  PolynomialBasis<dim>::orthonormal(const CellKind     kind,
                                    const unsigned int degree)
  {
    const Exponents<dim>  exponents = monomial_exponents<dim>(kind, degree);
    const Quadrature<dim> rule      = make_quadrature<dim>(kind, 2 * degree);
    const double          measure =
      std::accumulate(rule.get_weights().begin(), rule.get_weights().end(), 0.);

    DenseMatrix values = values_at(monomials(exponents), rule.get_points());
    for (unsigned int q = 0; q < rule.size(); ++q)
      values.col(q) *= std::sqrt(rule.weight(q) / measure);

    // A second pass removes what the conditioning of the first leaves.
    DenseMatrix coefficients =
      DenseMatrix::Identity(values.rows(), values.rows());
    for (unsigned int pass = 0; pass < 2; ++pass)
      {
        const DenseMatrix change =
          inverse(cholesky_factor(values.lazyProduct(values.transpose())));
        values       = change.lazyProduct(values).eval();
        coefficients = change.lazyProduct(coefficients).eval();
      }
    coefficients.row(0).setZero();
    coefficients(0, 0) = 1;
    return {exponents, entries_by_rows(coefficients)};
  }


  template <int dim>
  PolynomialBasis<dim>
  PolynomialBasis<dim>::with_constant() const
  {
    std::vector<double> extended = coefficients;
    for (const auto &monomial : exponents)
      extended.push_back(total_degree(monomial) == 0 ? 1 : 0);
    return {exponents, extended};
  }


  template <int dim>
  PolynomialBasis<dim>
  PolynomialBasis<dim>::zeros(const unsigned int count)
  {
    return {Exponents<dim>(1), std::vector<double>(count)};
  }


  template <int dim>
  double
  PolynomialBasis<dim>::partial(
    const unsigned int                   i,
    const Point<dim>                    &point,
    const std::array<unsigned int, dim> &orders) const
  {
    double sum = 0;
    for (unsigned int m = 0; m < exponents.size(); ++m)
      {
        double term = coefficients[i * exponents.size() + m];
        for (unsigned int d = 0; d < dim && term != 0; ++d)
          {
            unsigned int power = exponents[m][d];
            for (unsigned int k = 0; k < orders[d]; ++k)
              term *= power == 0 ? 0 : 2. * power--;
            for (; power > 0; --power)
              term *= 2 * point[d] - 1;
          }
        sum += term;
      }
    return sum;
  }


  template <int dim>
  template <int order>
  Tensor<order, dim>
  PolynomialBasis<dim>::derivative(const unsigned int i,
                                   const Point<dim>  &point) const
  {
    Tensor<order, dim> result;
    for (unsigned int k = 0; k < result.n_independent_components; ++k)
      {
        dealii::TableIndices<order>   directions;
        std::array<unsigned int, dim> orders{};
        for (unsigned int o = 0, rest = k; o < order; ++o, rest /= dim)
          {
            directions[o] = rest % dim;
            ++orders[rest % dim];
          }
        result[directions] = partial(i, point, orders);
      }
    return result;
  }


  template <int dim>
  void
  PolynomialBasis<dim>::evaluate(
    const Point<dim>            &point,
    std::vector<double>         &values,
    std::vector<Tensor<1, dim>> &gradients,
    std::vector<Tensor<2, dim>> &hessians,
    std::vector<Tensor<3, dim>> &third_derivatives,
    std::vector<Tensor<4, dim>> &fourth_derivatives) const
  {
    for (unsigned int i = 0; i < values.size(); ++i)
      values[i] = compute_value(i, point);
    for (unsigned int i = 0; i < gradients.size(); ++i)
      gradients[i] = derivative<1>(i, point);
    for (unsigned int i = 0; i < hessians.size(); ++i)
      hessians[i] = derivative<2>(i, point);
    for (unsigned int i = 0; i < third_derivatives.size(); ++i)
      third_derivatives[i] = derivative<3>(i, point);
    for (unsigned int i = 0; i < fourth_derivatives.size(); ++i)
      fourth_derivatives[i] = derivative<4>(i, point);
  }


  template <int dim>
  double
  PolynomialBasis<dim>::compute_value(const unsigned int i,
                                      const Point<dim>  &point) const
  {
    return partial(i, point, {});
  }


  template <int dim>
  Tensor<1, dim>
  PolynomialBasis<dim>::compute_1st_derivative(const unsigned int i,
                                               const Point<dim>  &point) const
  {
    return derivative<1>(i, point);
  }


  template <int dim>
  Tensor<2, dim>
  PolynomialBasis<dim>::compute_2nd_derivative(const unsigned int i,
                                               const Point<dim>  &point) const
  {
    return derivative<2>(i, point);
  }


  template <int dim>
  Tensor<3, dim>
  PolynomialBasis<dim>::compute_3rd_derivative(const unsigned int i,
                                               const Point<dim>  &point) const
  {
    return derivative<3>(i, point);
  }


  template <int dim>
  Tensor<4, dim>
  PolynomialBasis<dim>::compute_4th_derivative(const unsigned int i,
                                               const Point<dim>  &point) const
  {
    return derivative<4>(i, point);
  }


  template <int dim>
  Tensor<1, dim>
  PolynomialBasis<dim>::compute_grad(const unsigned int i,
                                     const Point<dim>  &point) const
  {
    return derivative<1>(i, point);
  }


  template <int dim>
  Tensor<2, dim>
  PolynomialBasis<dim>::compute_grad_grad(const unsigned int i,
                                          const Point<dim>  &point) const
  {
    return derivative<2>(i, point);
  }


  template <int dim>
  std::unique_ptr<dealii::ScalarPolynomialsBase<dim>>
  PolynomialBasis<dim>::clone() const
  {
    return std::make_unique<PolynomialBasis>(*this);
  }


  template <int dim>
  std::string
  PolynomialBasis<dim>::name() const
  {
    return "PolynomialBasis";
  }


  template class PolynomialBasis<1>;
  template class PolynomialBasis<2>;
  template class PolynomialBasis<3>;
  template decltype(monomial_exponents<1>) monomial_exponents<1>;
  template decltype(lattice_points<1>)     lattice_points<1>;
  SALTUS_INSTANTIATE(monomial_exponents);
  SALTUS_INSTANTIATE(lattice_points);
} // namespace saltus
