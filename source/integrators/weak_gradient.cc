#include <saltus/integrators/internal/weak_gradient.h>

#include "base/dense.h"

namespace saltus
{
  namespace
  {
    /**
     * The steps of WeakGradient::compute() for the mixed method of lowest order
     * on a simplex, at sizes that the compiler knows. Returns false if the mass
     * matrix is too ill conditioned to be factorised.
     */
    template <int dim, typename CellMatrices>
    bool
    compute_lowest_mixed(const DenseMatrix    &functions,
                         const DenseMatrix    &moments,
                         const Tensor<2, dim> &metric,
                         CellMatrices         &result)
    {
      constexpr int n = dim + 1;
      using Square    = Eigen::Matrix<double, n, n, Eigen::RowMajor>;
      using Wide      = Eigen::Matrix<double, n, n + 1, Eigen::RowMajor>;
      using AtPoint   = Eigen::Matrix<double, dim, n, Eigen::RowMajor>;
      Eigen::Matrix<double, dim, dim> weights;
      for (unsigned int k = 0; k < dim * dim; ++k)
        weights(k / dim, k % dim) = metric[k / dim][k % dim];
      Square factor = Square::Zero();
      for (Eigen::Index row = 0; row < functions.rows(); row += dim)
        {
          const Eigen::Map<const AtPoint> own(&functions(row, 0));
          const AtPoint                   weighted = weights.lazyProduct(own);
          factor += own.transpose().lazyProduct(weighted);
        }

      Wide gradient = Eigen::Map<const Wide>(moments.data());
      for (int i = 0; i < n; ++i)
        {
          for (int j = 0; j <= i; ++j)
            {
              for (int k = 0; k < j; ++k)
                factor(i, j) -= factor(i, k) * factor(j, k);
              if (j < i)
                gradient.row(i) -=
                  (factor(i, j) /= factor(j, j)) * gradient.row(j);
            }
          if (!(factor(i, i) > 0))
            return false;
          gradient.row(i) /= factor(i, i) = std::sqrt(factor(i, i));
        }

      const Eigen::Matrix<double, n + 1, n + 1> stiffness =
        gradient.transpose().lazyProduct(gradient);
      const Eigen::Matrix<double, 1, n> response =
        stiffness.template topRightCorner<1, n>() / stiffness(0, 0);
      const Square extended = gradient.template rightCols<n>() -
                              gradient.col(0).lazyProduct(response);
      const Square condensed = extended.transpose().lazyProduct(extended);
      for (int i = n; i-- > 0;)
        {
          for (int j = i + 1; j < n; ++j)
            gradient.row(i) -= factor(j, i) * gradient.row(j);
          gradient.row(i) /= factor(i, i);
        }
      const auto store = [](const auto &matrix, std::vector<double> &entries) {
        entries.assign(matrix.data(), matrix.data() + matrix.size());
      };
      store(gradient, result.gradient);
      store(stiffness, result.stiffness);
      result.interior_inverse.assign(1, 1 / stiffness(0, 0));
      store(response, result.interior_response);
      store(condensed, result.condensed);
      return true;
    }
  } // namespace


  template <int dim>
  struct WeakGradient<dim>::Reference
  {
    Reference(const WeakSpace<dim>  &space,
              const CellKind         kind,
              const Quadrature<dim> &rule)
      : n_interior(space.n_interior(kind))
    {
      const RaviartThomas<dim> &gradients = *space.gradient_spaces[kind];
      const ShapeTable<dim>     interior(*space.interior_elements[kind],
                                     rule.get_points());
      const unsigned int        n = gradients.n_dofs();

      // The Piola map leaves these integrals the same on every cell.
      moments = DenseMatrix::Zero(n, n_interior + gradients.n_face_dofs());
      moments.rightCols(gradients.n_face_dofs()).setIdentity();
      functions.resize(dim * rule.size(), n);
      for (unsigned int q = 0; q < rule.size(); ++q)
        {
          const std::vector<double> divergences =
            gradients.divergences(rule.point(q));
          const std::vector<Tensor<1, dim>> vectors =
            gradients.values(rule.point(q));
          for (unsigned int i = 0; i < n; ++i)
            {
              for (unsigned int j = 0; j < n_interior; ++j)
                moments(i, j) -=
                  rule.weight(q) * divergences[i] * interior.values(q)[j];
              for (unsigned int d = 0; d < dim; ++d)
                functions(dim * q + d, i) =
                  std::sqrt(rule.weight(q)) * vectors[i][d];
            }
        }
    }

    unsigned int n_interior;

    /**
     * The right-hand sides of the weak gradients, one column each.
     */
    DenseMatrix moments;

    /**
     * The basis at the points, times the roots of the weights.
     */
    DenseMatrix functions;
  };


  template <int dim>
  WeakGradient<dim>::WeakGradient(const Problem<dim>   &problem,
                                  const WeakSpace<dim> &space,
                                  const unsigned int    quadrature_degree,
                                  const bool            reuse)
    : problem(problem)
    , is_mixed(space.unknowns == WeakSpace<dim>::Unknowns::single_valued)
    , is_lowest(space.degree == 0)
    , values(space.mesh, make_rules<dim>(quadrature_degree))
    , recent(reuse ? 8 : 0)
  {
    for (const CellKind kind : cell_kinds)
      if (space.mesh.has(kind))
        references[kind] = std::make_shared<const Reference>(
          space, kind, make_quadrature<dim>(kind, quadrature_degree));
  }


  template <int dim>
  const double *
  WeakGradient<dim>::moments(const CellKind kind) const
  {
    return references[kind]->moments.data();
  }


  template <int dim>
  std::array<Tensor<2, dim>, 2>
  WeakGradient<dim>::metrics(const unsigned int q) const
  {
    const Tensor<2, dim> &J = values.jacobian(q);
    const Tensor<2, dim>  K(problem.coefficient(values.cell, values.point(q)) *
                           (weight(values, q) / scale(values.cell)));
    const Tensor<2, dim>  transposed = transpose(J) / values.determinant(q);
    if (is_mixed)
      {
        const Tensor<2, dim> resistance = transposed * invert(K) * J;
        return {resistance, resistance};
      }
    return {transposed * J, transposed * K * J};
  }


  template <int dim>
  const typename WeakGradient<dim>::CellMatrices &
  WeakGradient<dim>::at(const unsigned int cell)
  {
    const CellMatrices &plain = without_absorption(cell);
    if (absorption == nullptr || problem.leak(cell) == 0)
      return plain;

    // With R = (A + M)^-1 B, the condensed matrix gains (A^-1 B)^T M R.
    const Eigen::Index n        = references[values.kind()]->n_interior,
                       n_traces = static_cast<Eigen::Index>(
                                    plain.interior_response.size()) /
                                  n;
    const Eigen::Map<const DenseMatrix> stiffness(
      plain.stiffness.data(), n + n_traces, n + n_traces),
      before(plain.interior_response.data(), n, n_traces);
    DenseMatrix mass = DenseMatrix::Zero(n, n);
    absorption->add_rows(cell, 0, n, n, mass.data());
    mass /= scale(cell);
    const DenseMatrix interior_inverse =
                        inverse(stiffness.topLeftCorner(n, n) + mass),
                      response = interior_inverse.lazyProduct(
                        stiffness.topRightCorner(n, n_traces)),
                      taken = mass.lazyProduct(response),
                      gain  = before.transpose().lazyProduct(taken);
    absorbing               = plain;
    std::copy_n(
      interior_inverse.data(), n * n, absorbing.interior_inverse.begin());
    std::copy_n(
      response.data(), n * n_traces, absorbing.interior_response.begin());
    for (Eigen::Index k = 0; k < n_traces * n_traces; ++k)
      absorbing.condensed[k] +=
        (gain(k / n_traces, k % n_traces) + gain(k % n_traces, k / n_traces)) /
        2;
    return absorbing;
  }


  template <int dim>
  const typename WeakGradient<dim>::CellMatrices &
  WeakGradient<dim>::without_absorption(const unsigned int cell)
  {
    values.reinit(cell);
    if (recent.empty() || !values.is_uniform() ||
        problem.coefficient_varies(cell))
      {
        compute(unshared);
        return unshared;
      }

    // The tolerance is the rounding of the coordinates in a fine box.
    const std::array<Tensor<2, dim>, 2> own = metrics(0);
    const auto agree = [](const Tensor<2, dim> &a, const Tensor<2, dim> &b) {
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j <= i; ++j)
          if (std::pow(a[i][j] - b[i][j], 2) > 1e-24 * a[i][i] * a[j][j])
            return false;
      return true;
    };
    for (const Entry &entry : recent)
      if (entry.kind == values.kind() && agree(own[0], entry.metrics[0]) &&
          agree(own[1], entry.metrics[1]))
        return entry.matrices;

    Entry &entry  = recent[oldest++ % recent.size()];
    entry.kind    = values.kind();
    entry.metrics = own;
    compute(entry.matrices);
    return entry.matrices;
  }


  template <int dim>
  void
  WeakGradient<dim>::compute(CellMatrices &result) const
  {
    const Reference   &reference = *references[values.kind()];
    const DenseMatrix &functions = reference.functions;
    const bool         uniform =
      values.is_uniform() && !problem.coefficient_varies(values.cell);

    if (!recent.empty() && is_mixed && is_lowest && uniform &&
        values.kind() == simplex &&
        compute_lowest_mixed(
          functions, reference.moments, metrics(0)[0], result))
      return;
    std::array<DenseMatrix, 2>    weighted = {functions, functions};
    std::array<Tensor<2, dim>, 2> metric;
    for (unsigned int q = 0; q < values.size(); ++q)
      {
        if (q == 0 || !uniform)
          metric = metrics(q);
        for (unsigned int m = 0; m < 2; ++m)
          for (unsigned int a = 0; a < dim; ++a)
            for (Eigen::Index i = 0; i < functions.cols(); ++i)
              {
                double sum = 0;
                for (unsigned int b = 0; b < dim; ++b)
                  sum += metric[m][a][b] * functions(dim * q + b, i);
                weighted[m](dim * q + a, i) = sum;
              }
      }

    // The mass matrix of a thin cell is ill conditioned. In a basis that is
    // orthonormal for it, the weak direction keeps its digits.
    const DenseMatrix factor =
      cholesky_factor(transposed_product(functions, weighted[0]));
    DenseMatrix gradient = reference.moments;
    solve_lower(factor, gradient);
    DenseMatrix flux = gradient;
    if (!is_mixed)
      {
        DenseMatrix conduction = transposed_product(functions, weighted[1]);
        solve_lower(factor, conduction);
        conduction.transposeInPlace();
        solve_lower(factor, conduction);
        flux = product(conduction, gradient);
      }
    DenseMatrix stiffness = transposed_product(gradient, flux);

    stiffness = (0.5 * (stiffness + stiffness.transpose())).eval();

    const Eigen::Index n               = reference.n_interior,
                       n_traces        = stiffness.rows() - n;
    DenseMatrix interior               = stiffness.topLeftCorner(n, n),
                response               = stiffness.topRightCorner(n, n_traces);
    const DenseMatrix interior_inverse = inverse(interior);
    solve_definite(interior, response);

    // As the energy of the extension, C - B^T A^-1 B has no cancellation.
    const auto extended = [&](const DenseMatrix &columns) -> DenseMatrix {
      return columns.rightCols(n_traces) -
             product(columns.leftCols(n), response);
    };
    const DenseMatrix condensed =
      transposed_product(extended(gradient), extended(flux));
    solve_lower(factor, gradient, true);
    result = {entries_by_rows(gradient),
              entries_by_rows(stiffness),
              entries_by_rows(interior_inverse),
              entries_by_rows(response),
              entries_by_rows(0.5 * (condensed + condensed.transpose()))};
  }


  template class WeakGradient<2>;
  template class WeakGradient<3>;
} // namespace saltus
