#include "singular/sector.h"

#include <deal.II/base/quadrature_lib.h>


namespace saltus::internal
{
  namespace
  {
    constexpr unsigned int n_angles = 5, n_polynomial_terms = 4,
                           n_tensor_terms = 5;

    template <unsigned int n>
    const dealii::QGauss<1> &
    gauss_rule()
    {
      static const dealii::QGauss<1> rule(n);
      return rule;
    }

    /** Returns the matrix from the values of a polynomial at the Gauss points
     * to its coefficients. */
    template <unsigned int n>
    const DenseMatrix &
    to_coefficients()
    {
      static const DenseMatrix matrix = [] {
        DenseMatrix values(n, n);
        for (unsigned int k = 0; k < n * n; ++k)
          values(k / n, k % n) =
            std::pow(gauss_rule<n>().point(k / n)[0], k % n);
        return inverse(values);
      }();
      return matrix;
    }

    /** Returns the value and the slope of each f of a group. */
    std::array<std::array<double, 2>, bubbles::per_group>
    ring_functions(const double s)
    {
      const double arch = s * (1 - s), tilt = 2 * s - 1;
      return {{{1 - s, -1},
               {s, 1},
               {arch, -tilt},
               {arch * tilt, 2 * arch - tilt * tilt},
               {arch * tilt * tilt, tilt * (4 * arch - tilt * tilt)}}};
    }

    /** The function p of a group is r^power, if it has one, plus these
     * multiples of r and r^2. */
    std::array<double, 2>
    polynomial_part(const std::vector<double> &powers, const unsigned int group)
    {
      const double c = group == 0 ? 1 : 6 / (powers[group - 1] + 1) - 3;
      return {group == 0 ? -1 : -1 - c, c};
    }

    /** Returns the product of a rule in r, which this @p grading crowds towards
     * 0, and that in s. */
    template <unsigned int n>
    std::array<Rules<2>, 3>
    rules_by_apex(const unsigned int grading)
    {
      std::array<Rules<2>, 3> rules;
      for (unsigned int apex = 0; apex < 3; ++apex)
        {
          std::vector<Point<2>> points;
          std::vector<double>   weights;
          for (unsigned int k = 0; k < n * n_angles; ++k)
            {
              const double t = gauss_rule<n>().point(k % n)[0],
                           r = std::pow(t, grading);
              points.push_back(
                Polar{r, gauss_rule<n_angles>().point(k / n)[0]}.reference(
                  apex));
              weights.push_back(grading * r * r / t *
                                gauss_rule<n>().weight(k % n) *
                                gauss_rule<n_angles>().weight(k / n));
            }
          rules[apex].fill({points, weights});
        }
      return rules;
    }
  } // namespace


  Polar
  Polar::of(const unsigned int apex, const Point<2> &reference)
  {
    const std::array<double, 3> shares = {
      1 - reference[0] - reference[1], reference[0], reference[1]};
    const double first  = std::max(shares[(apex + 1) % 3], 0.),
                 second = std::max(shares[(apex + 2) % 3], 0.);
    return {first + second,
            first + second > 0 ? second / (first + second) : 0.5};
  }


  Point<2>
  Polar::reference(const unsigned int apex) const
  {
    std::array<double, 3> shares{};
    shares[apex]           = 1 - r;
    shares[(apex + 1) % 3] = r * (1 - s);
    shares[(apex + 2) % 3] = r * s;
    return {shares[1], shares[2]};
  }


  std::array<double, bubbles::most>
  bubbles::values(const std::vector<double> &powers, const Polar &x)
  {
    std::array<double, most> result{};
    const auto               rings = ring_functions(x.s);
    for (unsigned int group = 0; group <= powers.size(); ++group)
      {
        const auto [linear, square] = polynomial_part(powers, group);
        const double p = (group == 0 ? 0 : std::pow(x.r, powers[group - 1])) +
                         x.r * (linear + square * x.r);
        for (unsigned int j = 0; j < per_group; ++j)
          result[per_group * group + j] = p * rings[j][0];
      }
    return result;
  }


  Tensor<1, 2>
  bubbles::slopes(const std::vector<double> &powers,
                  const double              *coefficients,
                  const Polar               &x)
  {
    Tensor<1, 2> sum;
    for (unsigned int group = 0; group <= powers.size(); ++group)
      {
        double f = 0, slope = 0;
        for (const auto &[of_value, of_slope] : ring_functions(x.s))
          {
            f += *coefficients * of_value;
            slope += *coefficients++ * of_slope;
          }
        const auto add = [&](const double power, const double factor) {
          sum += factor * Point<2>(power * f - x.s * slope, slope);
        };
        const auto [linear, square] = polynomial_part(powers, group);
        add(1, linear);
        add(2, square * x.r);
        if (group > 0 && x.r > 0)
          add(powers[group - 1], std::pow(x.r, powers[group - 1] - 1));
      }
    return sum;
  }


  const Rules<2> &
  bubbles::cell_rules(const unsigned int apex)
  {
    static const std::array<Rules<2>, 3> rules = rules_by_apex<11>(3);
    return rules[apex];
  }


  FaceRule<2>
  bubbles::face_rule(const FlatMesh<2> &mesh)
  {
    constexpr unsigned int n = 14, grading = 4;
    std::vector<Point<1>>  points;
    std::vector<double>    weights;
    for (unsigned int k = 0; k < 2 * n; ++k)
      {
        const double t = gauss_rule<n>().point(k % n)[0],
                     r = std::pow(t, grading) / 2;
        points.emplace_back(k < n ? r : 1 - r);
        weights.push_back(grading * r / t * gauss_rule<n>().weight(k % n));
      }
    return {mesh, Quadrature<1>(points, weights)};
  }


  SectorFields::SectorFields(const Medium<2>           &medium,
                             const Star::Cell          &sector,
                             const std::vector<double> &powers)
    : medium(medium)
    , sector(sector)
    , exponents{1, 2, 3, 4}
  {
    exponents.insert(exponents.end(), powers.begin(), powers.end());
    const auto corner = [&](const unsigned int i) {
      return medium.mesh().vertex(
        medium.mesh().vertices_of(sector.cell)[(sector.apex + i) % 3]);
    };
    Tensor<2, 2> edges;
    edges[0]         = corner(1) - corner(0);
    edges[1]         = corner(2) - corner(1);
    inverse_jacobian = invert(transpose(edges));
    determinant      = dealii::determinant(edges);
  }


  const Rules<2> &
  SectorFields::sample_rules(const unsigned int apex)
  {
    static const std::array<Rules<2>, 3> rules =
      rules_by_apex<n_polynomial_terms>(1);
    return rules[apex];
  }


  DenseMatrix
  SectorFields::polynomial(const std::vector<Tensor<1, 2>> &samples) const
  {
    const DenseMatrix &matrix = to_coefficients<n_polynomial_terms>();
    DenseMatrix        field  = DenseMatrix::Zero(1, column(n_angles, 0));
    for (unsigned int k = 0; k < samples.size(); ++k)
      for (unsigned int term = 0; term < n_polynomial_terms; ++term)
        for (unsigned int d = 0; d < 2; ++d)
          field(0, column(k / n_polynomial_terms, term) + d) +=
            matrix(term, k % n_polynomial_terms) * samples[k][d];
    return field;
  }


  DenseMatrix
  SectorFields::gradients() const
  {
    const std::vector<double> powers(exponents.begin() + n_polynomial_terms,
                                     exponents.end());
    DenseMatrix               fields =
      DenseMatrix::Zero(bubbles::count(powers), column(n_angles, 0));
    for (unsigned int point = 0; point < n_angles; ++point)
      {
        const double s     = gauss_rule<n_angles>().point(point)[0];
        const auto   rings = ring_functions(s);
        for (unsigned int i = 0; i < fields.rows(); ++i)
          {
            const unsigned int           group = i / bubbles::per_group;
            const std::array<double, 2> &f     = rings[i % bubbles::per_group];
            const auto set = [&](const unsigned int term, const double factor) {
              const Tensor<1, 2> gradient =
                factor * Point<2>(exponents[term] * f[0] - s * f[1], f[1]) *
                inverse_jacobian;
              fields(i, column(point, term))     = gradient[0];
              fields(i, column(point, term) + 1) = gradient[1];
            };
            const auto [linear, square] = polynomial_part(powers, group);
            set(0, linear);
            set(1, square);
            if (group > 0)
              set(n_polynomial_terms + group - 1, 1);
          }
      }
    return fields;
  }


  DenseMatrix
  SectorFields::curls() const
  {
    DenseMatrix fields = gradients();
    for (double *pair = fields.data(); pair != fields.data() + fields.size();
         pair += 2)
      pair[1] = -std::exchange(pair[0], pair[1]);
    return fields;
  }


  DenseMatrix
  SectorFields::singular_terms(DenseMatrix fields) const
  {
    for (unsigned int point = 0; point < n_angles; ++point)
      fields.middleCols(column(point, 0), column(0, n_polynomial_terms))
        .setZero();
    return fields;
  }


  std::vector<SymmetricTensor<2, 2>>
  SectorFields::tensor_along(const double s, const Product kind) const
  {
    if (kind == mixed)
      return {dealii::unit_symmetric_tensor<2>()};
    const FlatMesh<2> &mesh = medium.mesh();
    if (!medium.coefficient_varies(sector.cell) && !mesh.is_axial())
      return {kind == of_gradients ?
                medium.coefficient(sector.cell) :
                resistivity(medium.coefficient(sector.cell))};
    std::vector<SymmetricTensor<2, 2>> coefficients(n_tensor_terms);
    for (unsigned int k = 0; k < n_tensor_terms; ++k)
      {
        const Point<2> x =
          mesh.geometry(sector.cell)
            .point(Polar{gauss_rule<n_tensor_terms>().point(k)[0], s}.reference(
              sector.apex));
        const SymmetricTensor<2, 2> K = mesh.weight(x) *
                                        medium.coefficient(sector.cell, x),
                                    value =
                                      kind == of_gradients ? K : resistivity(K);
        for (unsigned int term = 0; term < n_tensor_terms; ++term)
          coefficients[term] +=
            to_coefficients<n_tensor_terms>()(term, k) * value;
      }
    return coefficients;
  }


  DenseMatrix
  SectorFields::integrate(const DenseMatrix &left,
                          const Product      kind,
                          const DenseMatrix &right,
                          const double       extra_power) const
  {
    // The element of area is det J r dr ds.
    constexpr std::size_t most_terms = n_polynomial_terms + most_powers;
    const std::size_t     n          = exponents.size();
    std::array<std::array<double, most_terms * most_terms>, n_tensor_terms>
                along_r;
    DenseMatrix weighted = DenseMatrix::Zero(right.rows(), right.cols());
    for (unsigned int point = 0; point < n_angles; ++point)
      {
        const auto tensors =
          tensor_along(gauss_rule<n_angles>().point(point)[0], kind);
        for (unsigned int k = 0; k < tensors.size(); ++k)
          {
            for (std::size_t p = 0; p < n && point == 0; ++p)
              for (std::size_t q = 0; q < n; ++q)
                along_r[k][p * n + q] =
                  determinant / (exponents[p] + exponents[q] + k + extra_power);
            const SymmetricTensor<2, 2> K =
              gauss_rule<n_angles>().weight(point) * tensors[k];
            const double xx = K[0][0], xy = K[0][1], yy = K[1][1];
            for (Eigen::Index row = 0; row < right.rows(); ++row)
              {
                const double *from = &right(row, column(point, 0));
                double       *to   = &weighted(row, column(point, 0));
                for (std::size_t p = 0; p < n; ++p)
                  {
                    double x = 0, y = 0;
                    for (std::size_t q = 0; q < n; ++q)
                      {
                        x += along_r[k][p * n + q] * from[2 * q];
                        y += along_r[k][p * n + q] * from[2 * q + 1];
                      }
                    to[2 * p] += xx * x + xy * y;
                    to[2 * p + 1] += xy * x + yy * y;
                  }
              }
          }
      }
    if (left.rows() <= 3)
      return left.lazyProduct(weighted.transpose());
    return product(left, weighted.transpose());
  }


} // namespace saltus::internal
