#include <saltus/fe/raviart_thomas.h>

#include <algorithm>
#include <numeric>

#include "base/dense.h"

namespace saltus
{
  namespace
  {
    template <int dim, typename Powers>
    double
    centred_monomial(const Powers &exponents, const Point<dim> &point)
    {
      double value = 1;
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int k = 0; k < exponents[d]; ++k)
          value *= 2 * point[d] - 1;
      return value;
    }

    /**
     * The combinations, one for each row of @p coefficients, of @p evaluate(m).
     */
    template <typename Monomials, typename Evaluate>
    auto
    combine_monomials(const std::vector<double> &coefficients,
                      const Monomials           &monomials,
                      const Evaluate            &evaluate)
    {
      const std::size_t                             n = monomials.size();
      std::vector<decltype(evaluate(monomials[0]))> result(n);
      for (unsigned int m = 0; m < n; ++m)
        {
          const auto value = evaluate(monomials[m]);
          for (unsigned int i = 0; i < n; ++i)
            result[i] += coefficients[i * n + m] * value;
        }
      return result;
    }
  } // namespace


  template <int dim>
  Tensor<1, dim>
  RaviartThomas<dim>::VectorMonomial::value(const Point<dim> &point) const
  {
    Tensor<1, dim> vector;
    for (unsigned int d = 0; d < dim; ++d)
      vector[d] =
        direction == dim ? 2 * point[d] - 1 : (d == direction ? 1 : 0);
    return centred_monomial(exponents, point) * vector;
  }


  template <int dim>
  double
  RaviartThomas<dim>::VectorMonomial::divergence(const Point<dim> &point) const
  {
    if (direction == dim)
      return 2. *
             (dim + std::accumulate(exponents.begin(), exponents.end(), 0U)) *
             centred_monomial(exponents, point);
    if (exponents[direction] == 0)
      return 0;
    std::array<unsigned int, dim> lowered = exponents;
    --lowered[direction];
    return 2. * exponents[direction] * centred_monomial(lowered, point);
  }


  template <int dim>
  void
  RaviartThomas<dim>::list_monomials()
  {
    for (const auto &exponents : monomial_exponents<dim>(kind, index))
      {
        const unsigned int total =
          std::accumulate(exponents.begin(), exponents.end(), 0U);
        for (unsigned int d = 0; d < dim; ++d)
          {
            monomials.push_back({exponents, d});
            if ((kind == simplex ? total : exponents[d]) < index)
              tests.push_back({exponents, d});
            else if (kind == hypercube)
              ++monomials.emplace_back(VectorMonomial{exponents, d})
                  .exponents[d];
          }
        if (kind == simplex && total == index)
          monomials.push_back({exponents, dim});
      }
  }


  template <int dim>
  RaviartThomas<dim>::RaviartThomas(const CellKind     kind,
                                    const unsigned int index)
    : kind(kind)
    , index(index)
    , face_polynomials(PolynomialBasis<dim - 1>::orthonormal(kind, index))
  {
    list_monomials();

    const Quadrature<dim - 1> face_rule =
      make_face_quadrature<dim>(kind, 2 * index + 1);
    const Quadrature<dim> cell_rule = make_quadrature<dim>(kind, 2 * index + 1);
    DenseMatrix           moments   = DenseMatrix::Zero(n_dofs(), n_dofs());
    for (unsigned int m = 0; m < n_dofs(); ++m)
      {
        for (unsigned int f = 0; f < n_cell_faces(dim, kind); ++f)
          for (unsigned int q = 0; q < face_rule.size(); ++q)
            {
              const double flux =
                monomials[m].value(embed<dim>(
                  kind, standard_face(dim, kind, f), face_rule.point(q))) *
                reference_area_vector<dim>(kind, f) * face_rule.weight(q);
              for (unsigned int j = 0; j < n_dofs_per_face(); ++j)
                moments(m, f * n_dofs_per_face() + j) +=
                  flux * face_polynomials.compute_value(j, face_rule.point(q));
            }
        for (unsigned int q = 0; q < cell_rule.size(); ++q)
          {
            const Tensor<1, dim> value =
              monomials[m].value(cell_rule.point(q)) * cell_rule.weight(q);
            for (unsigned int t = 0; t < tests.size(); ++t)
              moments(m, n_face_dofs() + t) +=
                value * tests[t].value(cell_rule.point(q));
          }
      }
    coefficients = entries_by_rows(inverse(moments));
  }


  template <int dim>
  std::vector<Tensor<1, dim>>
  RaviartThomas<dim>::values(const Point<dim> &point) const
  {
    return combine_monomials(
      coefficients, monomials, [&](const VectorMonomial &m) {
        return m.value(point);
      });
  }


  template <int dim>
  std::vector<double>
  RaviartThomas<dim>::divergences(const Point<dim> &point) const
  {
    return combine_monomials(
      coefficients, monomials, [&](const VectorMonomial &m) {
        return m.divergence(point);
      });
  }


  template <int dim>
  std::vector<Tensor<1, dim>>
  RaviartThomas<dim>::interior_tests(const Point<dim> &point) const
  {
    std::vector<Tensor<1, dim>> result;
    for (const VectorMonomial &test : tests)
      result.push_back(test.value(point));
    return result;
  }


  template <int dim>
  std::vector<double>
  RaviartThomas<dim>::face_transformation(
    const unsigned int                 face,
    const std::array<unsigned int, 4> &vertices,
    const unsigned int                 corner) const
  {
    const std::array<unsigned int, 4> standard = standard_face(dim, kind, face);
    std::array<unsigned int, 4>       positions{};
    for (unsigned int i = 0; i < n_face_vertices(dim, kind); ++i)
      positions[i] = std::find(standard.begin(), standard.end(), vertices[i]) -
                     standard.begin();

    const unsigned int        n    = n_dofs_per_face();
    const Quadrature<dim - 1> rule = make_face_quadrature<dim>(kind, 2 * index);
    DenseMatrix               matrix = DenseMatrix::Zero(n, n);
    for (unsigned int q = 0; q < rule.size(); ++q)
      for (unsigned int i = 1; i < n; ++i)
        for (unsigned int j = corner == no_index ? 1 : 0; j < n; ++j)
          matrix(i, j) +=
            rule.weight(q) *
            face_polynomials.compute_value(
              i,
              embed<dim - 1>(
                kind, positions, on_whole_face(corner, rule.point(q)))) *
            face_polynomials.compute_value(j, rule.point(q));
    matrix(0, 0) = 1;
    return entries_by_rows(matrix);
  }


  template class RaviartThomas<2>;
  template class RaviartThomas<3>;
} // namespace saltus
