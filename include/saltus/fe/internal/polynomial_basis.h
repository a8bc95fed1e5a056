#pragma once

#include <saltus/fe/quadrature.h>

#include <deal.II/base/scalar_polynomials_base.h>

namespace saltus
{
  template <int dim>
  using Exponents = std::vector<std::array<unsigned int, dim>>;

  /**
   * The monomials of P_degree (simplex) or Q_degree (hypercube), by ascending
   * total degree.
   */
  template <int dim>
  Exponents<dim>
  monomial_exponents(CellKind kind, unsigned int degree);

  /**
   * The points i / degree of the reference cell; its centre for degree 0. For
   * degree 1 they are the vertices in their order.
   */
  template <int dim>
  std::vector<Point<dim>>
  lattice_points(CellKind kind, unsigned int degree);


  /**
   * Polynomials on a reference cell, for deal.II's FE_Poly. Each is stored by
   * its coefficients for the monomials in 2x - 1, which are far better
   * conditioned than those in x.
   */
  template <int dim>
  class PolynomialBasis : public dealii::ScalarPolynomialsBase<dim>
  {
  public:
    /**
     * The monomials themselves.
     */
    static PolynomialBasis
    monomials(const Exponents<dim> &exponents);

    /**
     * The Lagrange basis of P_degree or Q_degree for @p nodes.
     */
    static PolynomialBasis
    nodal(CellKind                       kind,
          unsigned int                   degree,
          const std::vector<Point<dim>> &nodes);

    /**
     * A basis of P_degree or Q_degree that is orthonormal in the mean over the
     * reference cell. Its first function is 1.
     */
    static PolynomialBasis
    orthonormal(CellKind kind, unsigned int degree);

    /**
     * This basis followed by the constant 1.
     */
    PolynomialBasis
    with_constant() const;

    /**
     * @p count zero functions.
     */
    static PolynomialBasis
    zeros(unsigned int count);

    void
    evaluate(const Point<dim>            &point,
             std::vector<double>         &values,
             std::vector<Tensor<1, dim>> &gradients,
             std::vector<Tensor<2, dim>> &hessians,
             std::vector<Tensor<3, dim>> &third_derivatives,
             std::vector<Tensor<4, dim>> &fourth_derivatives) const override;

    double
    compute_value(unsigned int i, const Point<dim> &point) const override;

    Tensor<1, dim>
    compute_1st_derivative(unsigned int      i,
                           const Point<dim> &point) const override;

    Tensor<2, dim>
    compute_2nd_derivative(unsigned int      i,
                           const Point<dim> &point) const override;

    Tensor<3, dim>
    compute_3rd_derivative(unsigned int      i,
                           const Point<dim> &point) const override;

    Tensor<4, dim>
    compute_4th_derivative(unsigned int      i,
                           const Point<dim> &point) const override;

    Tensor<1, dim>
    compute_grad(unsigned int i, const Point<dim> &point) const override;

    Tensor<2, dim>
    compute_grad_grad(unsigned int i, const Point<dim> &point) const override;

    std::unique_ptr<dealii::ScalarPolynomialsBase<dim>>
    clone() const override;

    std::string
    name() const override;

  private:
    PolynomialBasis(Exponents<dim> exponents, std::vector<double> coefficients);

    /**
     * The derivative of function @p i, @p orders[d] times along each x_d.
     */
    double
    partial(unsigned int                         i,
            const Point<dim>                    &point,
            const std::array<unsigned int, dim> &orders) const;

    template <int order>
    Tensor<order, dim>
    derivative(unsigned int i, const Point<dim> &point) const;

    Exponents<dim> exponents;

    /**
     * A row for each function.
     */
    std::vector<double> coefficients;
  };
} // namespace saltus
