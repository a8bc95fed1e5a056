#include <saltus/integrators/face_terms.h>

namespace saltus
{
  namespace
  {
    /**
     * Adds @p factor a b^T to a matrix by rows. Most shape functions vanish on
     * a face, so rows with a zero in @p a are skipped.
     */
    inline void
    add_outer_product(double           *matrix,
                      const double      factor,
                      const double     *a,
                      const std::size_t n_a,
                      const double     *b,
                      const std::size_t n_b)
    {
      for (std::size_t i = 0; i < n_a; ++i)
        if (const double scaled = factor * a[i]; scaled != 0)
          for (std::size_t j = 0; j < n_b; ++j)
            matrix[i * n_b + j] += scaled * b[j];
    }

    double
    gathered_product(const double                    *values,
                     const std::vector<unsigned int> &dofs,
                     const double                    *u)
    {
      double sum = 0;
      for (unsigned int i = 0; i < dofs.size(); ++i)
        sum += values[i] * u[dofs[i]];
      return sum;
    }
  } // namespace


  void
  FaceTerms::reinit(const std::vector<double> &point_weights,
                    const double               penalty)
  {
    weights = point_weights;
    penalties.assign(weights.size(), penalty);
    jump_dofs.clear();
    average_dofs.clear();
    levels.clear();
    outflows.clear();
    average_weights.clear();
  }


  void
  FaceTerms::set_transfer(const unsigned int q, const double beta)
  {
    if (penalties[q] == 0 || beta <= penalties[q])
      penalties[q] = beta;
    else
      {
        average_weights.resize(weights.size());
        average_weights[q] = 1 - penalties[q] / beta;
      }
  }


  void
  FaceTerms::project_jumps(const std::vector<double> &projection)
  {
    const std::size_t n = jump_dofs.size(), n_points = weights.size();
    scratch.assign(jump_values.size(), 0.);
    for (unsigned int p = 0; p < n_points; ++p)
      for (unsigned int q = 0; q < n_points; ++q)
        for (unsigned int i = 0; i < n; ++i)
          scratch[p * n + i] += projection[p * n_points + q] * jumps(q)[i];
    jump_values.swap(scratch);
  }


  void
  FaceTerms::add_matrices(LocalTerms &terms, const double theta)
  {
    const std::size_t n_jumps    = jump_dofs.size(),
                      n_averages = average_dofs.size();
    scratch.assign(n_jumps * n_averages, 0.);
    double *block = terms.add_matrix(jump_dofs, jump_dofs);
    for (unsigned int q = 0; q < weights.size(); ++q)
      {
        add_outer_product(block,
                          weights[q] * penalties[q],
                          jumps(q),
                          n_jumps,
                          jumps(q),
                          n_jumps);
        add_outer_product(scratch.data(),
                          weights[q] * average_weight(q),
                          jumps(q),
                          n_jumps,
                          averages(q),
                          n_averages);
      }
    if (n_averages == 0)
      return;

    const bool one_block = jump_dofs == average_dofs;
    if (!one_block)
      block = terms.add_matrix(jump_dofs, average_dofs);
    for (std::size_t k = 0; k < scratch.size(); ++k)
      block[k] -= scratch[k];
    if (!one_block)
      block = terms.add_matrix(average_dofs, jump_dofs);
    for (std::size_t j = 0; j < n_averages; ++j)
      for (std::size_t i = 0; i < n_jumps; ++i)
        block[j * n_jumps + i] += theta * scratch[i * n_averages + j];
    if (!is_stiff())
      return;

    if (!one_block)
      block = terms.add_matrix(average_dofs, average_dofs);
    for (unsigned int q = 0; q < weights.size(); ++q)
      if (const double w = average_weights[q]; w > 0)
        add_outer_product(block,
                          theta * weights[q] * w * (1 - w) / penalties[q],
                          averages(q),
                          n_averages,
                          averages(q),
                          n_averages);
  }


  void
  FaceTerms::add_to(LocalTerms &terms, const double theta)
  {
    if (outflows.empty())
      add_matrices(terms, theta);
    if (outflows.empty() && levels.empty())
      return;

    double *rhs = terms.add_vector(jump_dofs);
    for (unsigned int q = 0; q < weights.size(); ++q)
      {
        const double load =
          levels.empty() ? -outflows[q] : penalties[q] * levels[q];
        add_outer_product(
          rhs, weights[q], &load, 1, jumps(q), jump_dofs.size());
      }
    if (average_dofs.empty())
      return;
    rhs = terms.add_vector(average_dofs);
    for (unsigned int q = 0; q < weights.size(); ++q)
      add_outer_product(rhs,
                        theta * weights[q] * average_weight(q),
                        &levels[q],
                        1,
                        averages(q),
                        average_dofs.size());
  }


  double
  FaceTerms::misfit(const unsigned int q, const double *u) const
  {
    return gathered_product(jumps(q), jump_dofs, u) -
           (levels.empty() ? 0 : levels[q]);
  }


  double
  FaceTerms::squared_misfit(const double *u) const
  {
    double sum = 0;
    for (unsigned int q = 0; q < weights.size(); ++q)
      sum += weights[q] * penalties[q] * std::pow(misfit(q, u), 2);
    return sum;
  }


  double
  FaceTerms::weighted_flux(const unsigned int q, const double *u) const
  {
    if (!outflows.empty())
      return weights[q] * outflows[q];
    return weights[q] *
           (penalties[q] * misfit(q, u) -
            average_weight(q) * gathered_product(averages(q), average_dofs, u));
  }
} // namespace saltus
