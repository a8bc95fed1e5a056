#include "space/patch_fitter.h"

namespace saltus
{
  namespace
  {
    constexpr double rank_threshold = 1e-9;

    template <int dim>
    unsigned int
    polynomial_count(const unsigned int degree)
    {
      return (degree + 1) * (degree + 2) * (dim == 2 ? 3 : degree + 3) / 6;
    }

    /**
     * The fit p = v_0 + sum_j (v_j - v_0) phi_j, given the phi_j as columns.
     */
    template <typename Fit>
    Fit
    fit_from_differences(const unsigned int        degree,
                         std::vector<unsigned int> patch,
                         const DenseMatrix        &differences)
    {
      DenseMatrix matrix =
        DenseMatrix::Zero(differences.rows() + 1, differences.cols() + 1);
      matrix(0, 0) = 1;
      matrix.bottomRightCorner(differences.rows(), differences.cols()) =
        differences;
      matrix.col(0).tail(differences.rows()) = -differences.rowwise().sum();
      return {degree, std::move(patch), entries_by_rows(matrix)};
    }

  } // namespace


  template <int dim>
  PatchFitter<dim>::PatchFitter(const ReconstructedSpace<dim> &space,
                                const Surroundings<dim>       &surroundings)
    : space(space)
    , polytopes(space.polytopes)
    , surroundings(surroundings)
    , values(polytopes.mesh,
             {make_quadrature<dim>(simplex, 2 * space.degree),
              make_quadrature<dim>(hypercube, 2 * space.degree + dim - 1)})
  {
  }


  template <int dim>
  bool
  PatchFitter<dim>::grow(std::vector<unsigned int> &patch,
                         std::size_t               &ring_start) const
  {
    const std::size_t end = patch.size();
    for (; ring_start < end; ++ring_start)
      for (const unsigned int other : surroundings.rings[patch[ring_start]])
        if (std::find(patch.rbegin(), patch.rend(), other) == patch.rend())
          patch.push_back(other);
    return patch.size() > end;
  }


  template <int dim>
  DenseMatrix
  PatchFitter<dim>::fit_differences(const std::vector<unsigned int> &patch,
                                    const unsigned int               degree,
                                    const unsigned int               power,
                                    bool &full_rank) const
  {
    const unsigned int n = polynomial_count<dim>(degree);
    DenseMatrix        rows(patch.size() - 1, n - 1);
    DenseVector        weights(rows.rows()), monomials(n);
    for (Eigen::Index j = 0; j < rows.rows(); ++j)
      {
        const Tensor<1, dim> xi = space.frame(patch[0]).coordinates(
          surroundings.centroids[patch[j + 1]]);
        space.monomials(xi, n, monomials.data());
        // A ring and the polytope inside it may have the same centroid.
        const double distance = std::max(std::sqrt(xi * xi), 1e-3);
        weights[j]            = 1;
        for (unsigned int i = 0; i < power; ++i)
          weights[j] /= distance;
        rows.row(j) = weights[j] * monomials.tail(n - 1);
      }
    unsigned int      rank    = 0;
    const DenseMatrix inverse = pseudo_inverse(rows, rank_threshold, rank);
    full_rank                 = rank == n - 1;
    return inverse * weights.asDiagonal();
  }


  template <int dim>
  DenseMatrix
  PatchFitter<dim>::monomial_products(const unsigned int polytope)
  {
    const unsigned int n = polynomial_count<dim>(space.degree);
    // The coordinates have unit variance.
    if (space.degree == 1 && !polytopes.mesh.is_axial())
      return DenseMatrix::Identity(dim, dim);
    DenseMatrix products = DenseMatrix::Zero(n, n), samples;
    for (const unsigned int cell : polytopes.members[polytope])
      {
        values.reinit(cell);
        samples.resize(values.size(), n);
        for (unsigned int q = 0; q < values.size(); ++q)
          {
            space.monomials(space.frame(polytope).coordinates(values.point(q)),
                            n,
                            &samples(q, 0));
            samples.row(q) *= std::sqrt(values.JxW(q));
          }
        products += transposed_product(samples, samples);
      }
    return products.bottomRightCorner(n - 1, n - 1) / products(0, 0);
  }


  template <int dim>
  typename PatchFitter<dim>::Fit
  PatchFitter<dim>::robust(const unsigned int polytope)
  {
    constexpr double largest_gain = 3;
    DenseMatrix      products;
    for (unsigned int degree = space.degree;
         degree >= (polytopes.is_simplex(polytope) ? 1 : 2);
         --degree)
      {
        std::vector<unsigned int> patch;
        patch.reserve(4 * polynomial_count<dim>(degree));
        patch.push_back(polytope);
        std::size_t ring_start = 0;
        for (unsigned int ring = 1;
             ring <= surroundings.most_rings(degree, true) &&
             grow(patch, ring_start);
             ++ring)
          {
            if (2 * patch.size() < 3 * polynomial_count<dim>(degree))
              continue;
            bool              full_rank = false;
            const DenseMatrix fit =
              fit_differences(patch, degree, degree, full_rank);
            if (!full_rank)
              continue;
            if (products.size() == 0)
              products = monomial_products(polytope);
            if (product(products.topLeftCorner(fit.rows(), fit.rows()), fit)
                  .cwiseProduct(fit)
                  .sum() <= largest_gain * largest_gain)
              return fit_from_differences<Fit>(degree, std::move(patch), fit);
          }
      }
    return transmission_fit(polytope);
  }


  template <int dim>
  typename PatchFitter<dim>::Fit
  PatchFitter<dim>::transmission_fit(const unsigned int polytope) const
  {
    struct Path
    {
      unsigned int   end;
      Tensor<1, dim> offset;
      double         length;
    };
    const Tensor<2, dim> &to_local = space.frame(polytope).inverse_factor;
    const std::vector<Crossing<dim>> crossings =
      surroundings.crossings_from(polytope);
    std::vector<Path> paths;
    paths.reserve(crossings.size());
    for (const Crossing<dim> &step : crossings)
      paths.push_back({step.to,
                       to_local * step.offset,
                       std::max((to_local * step.offset).norm(), 1e-3)});
    if (paths.empty())
      return {0, {polytope}, {1}};

    for (const bool last_attempt : {false, true})
      {
        DenseMatrix               rows(paths.size(), dim);
        std::vector<unsigned int> patch = {polytope};
        for (unsigned int i = 0; i < paths.size(); ++i)
          for (unsigned int d = 0; d < dim; ++d)
            rows(i, d) = paths[i].offset[d] / paths[i].length;
        unsigned int      rank    = 0;
        const DenseMatrix inverse = pseudo_inverse(rows, rank_threshold, rank);

        DenseMatrix fit = DenseMatrix::Zero(dim, paths.size());
        for (unsigned int i = 0; i < paths.size(); ++i)
          {
            const std::size_t position =
              std::find(patch.begin(), patch.end(), paths[i].end) -
              patch.begin();
            if (position == patch.size())
              patch.push_back(paths[i].end);
            fit.col(position - 1) += inverse.col(i) / paths[i].length;
          }
        // The coordinates have unit variance, so the gain is the fit's norm.
        if (last_attempt || (rank == dim && fit.norm() <= 1.1))
          return fit_from_differences<Fit>(
            1, patch, fit.leftCols(patch.size() - 1));

        for (unsigned int i = 0; i < crossings.size(); ++i)
          for (const Crossing<dim> &step :
               surroundings.crossings_from(crossings[i].to))
            if (const Tensor<1, dim> further =
                  to_local * (crossings[i].refraction * step.offset);
                step.to != polytope)
              paths.push_back({step.to,
                               paths[i].offset + further,
                               paths[i].length + further.norm()});
      }
    return {};
  }


  template <int dim>
  typename PatchFitter<dim>::Fit
  PatchFitter<dim>::published(const unsigned int polytope) const
  {
    constexpr std::array<std::array<unsigned int, 4>, 3> least_sizes = {
      {{5, 9, 15, 21}, {6, 10, 16, 23}, {9, 19, 38, 66}}};
    const unsigned int least_size =
      least_sizes[dim == 3 ? 2 : (polytopes.is_simplex(polytope) ? 0 : 1)]
                 [space.degree - 1];

    std::vector<unsigned int> patch      = {polytope};
    std::size_t               ring_start = 0;
    // A mesh that is one cell thick never gives the full rank.
    for (unsigned int ring = 1;; ++ring)
      {
        const bool can_grow =
          grow(patch, ring_start) &&
          ring < surroundings.most_rings(space.degree, false);
        if (patch.size() == 1)
          return {0, patch, {1}};
        if (patch.size() < least_size && can_grow)
          continue;
        bool              full_rank = false;
        const DenseMatrix fit =
          fit_differences(patch, space.degree, 0, full_rank);
        if (full_rank || !can_grow)
          return fit_from_differences<Fit>(space.degree, std::move(patch), fit);
      }
  }


  template class PatchFitter<2>;
  template class PatchFitter<3>;
} // namespace saltus
