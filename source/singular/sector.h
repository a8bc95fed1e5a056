// The functions of a patch on one triangle, and their integrals.
#pragma once

#include <saltus/space/values.h>

#include "base/dense.h"
#include "singular/stars.h"

namespace saltus::internal
{
  /** A point of a sector, by its coordinates r and s. */
  struct Polar
  {
    /** Returns those of a point of the @p reference triangle, which has this @p
     * apex. */
    static Polar
    of(unsigned int apex, const Point<2> &reference);

    Point<2>
    reference(unsigned int apex) const;

    double r, s;
  };


  /**
   * The bubbles p(r) f(s) of a sector. They come in groups, each with these
   * five f: 1 - s, s, and three that vanish on both rays.
   *
   * The first group has p = r^2 - r. Each power b has a group with p = r^b - r
   * - c r (1 - r), where c makes the mean of p zero. So a bubble's curl has no
   * moment of Raviart and Thomas.
   */
  namespace bubbles
  {
    inline constexpr unsigned int per_group = 5,
                                  most      = per_group * (1 + most_powers);

    inline unsigned int
    count(const std::vector<double> &powers)
    {
      return per_group * (1 + powers.size());
    }

    std::array<double, most>
    values(const std::vector<double> &powers, const Polar &x);

    /** Returns the derivatives by r and by r s of the sum with these @p
     * coefficients. */
    Tensor<1, 2>
    slopes(const std::vector<double> &powers,
           const double              *coefficients,
           const Polar               &x);

    /** Returns the rule on the reference triangle for powers of r that are not
     * negative. */
    const Rules<2> &
    cell_rules(unsigned int apex);

    /** Returns the rule for such powers of the distance from either end of a
     * face. */
    FaceRule<2>
    face_rule(const FlatMesh<2> &mesh);
  } // namespace bubbles


  /**
   * Integrates products of vector fields that are sums of powers of r, times
   * polynomials in s. The integrals in r are in closed form, since no Gauss
   * rule sees a power near -1. A field is a row of numbers, which has the
   * factor of each power at five Gauss points in s.
   */
  class SectorFields
  {
  public:
    SectorFields(const Medium<2>           &medium,
                 const Star::Cell          &sector,
                 const std::vector<double> &powers);

    /** Returns the points at which a polynomial field is to be sampled. */
    static const Rules<2> &
    sample_rules(unsigned int apex);

    /** Returns the field of degree 3 with these @p samples. */
    DenseMatrix
    polynomial(const std::vector<Tensor<1, 2>> &samples) const;

    /** Returns the gradient of each bubble, or its curl. */
    DenseMatrix
    gradients() const;
    DenseMatrix
    curls() const;

    /** With axial symmetry a flux has the weight w = 2 pi x in it, and a
     * gradient has not. */
    enum Product
    {
      /// w K
      of_gradients,
      /// K^-1 / w
      of_fluxes,
      /// 1
      mixed
    };

    /** Returns the integral of that tensor between each of the @p left fields
     * and each of the @p right ones. It has the weight r to an @p extra_power.
     */
    DenseMatrix
    integrate(const DenseMatrix &left,
              Product            kind,
              const DenseMatrix &right,
              double             extra_power = 0) const;

    /** Returns the @p fields without their polynomial terms. */
    DenseMatrix
    singular_terms(DenseMatrix fields) const;

  private:
    /** Returns the coefficients of the tensor as a polynomial in r. */
    std::vector<SymmetricTensor<2, 2>>
    tensor_along(double s, Product kind) const;

    Eigen::Index
    column(const unsigned int point, const unsigned int term) const
    {
      return 2 * static_cast<Eigen::Index>(point * exponents.size() + term);
    }

    const Medium<2> &medium;
    const Star::Cell sector;
    Tensor<2, 2>     inverse_jacobian;
    double           determinant;

    /** Term t of a field goes as r to this, less one. */
    std::vector<double> exponents;
  };
} // namespace saltus::internal
