#include <saltus/solvers/subspace_correction.h>

namespace saltus
{
  PreconditionSubspaces::PreconditionSubspaces(
    std::shared_ptr<const Smoother> smoother,
    std::vector<Subspace>           subspaces,
    const Combination               combination)
    : smoother(std::move(smoother))
    , subspaces(std::move(subspaces))
    , combination(combination)
  {
    AssertThrow(
      this->smoother || !this->subspaces.empty(),
      dealii::ExcMessage("A preconditioner needs a smoother or a subspace."));
  }


  void
  PreconditionSubspaces::apply(double *destination, const double *source) const
  {
    const bool multiplicative = smoother && !subspaces.empty() &&
                                combination == Combination::multiplicative;
    if (multiplicative)
      {
        // On a rank without rows, null would mean that no residual is wanted.
        residual.resize(subspaces[0].prolongation->n_rows() + 1);
        smoother->smooth_before(destination, source, residual.data());
      }
    else if (smoother)
      smoother->apply(destination, source);
    else
      std::fill_n(destination, subspaces[0].prolongation->n_rows(), 0.);

    for (const auto &[prolongation, inverse] : subspaces)
      {
        coarse_rhs.assign(prolongation->n_owned_columns(), 0.);
        coarse_solution.resize(coarse_rhs.size());
        prolongation->add_transposed_product(
          coarse_rhs.data(), 1, multiplicative ? residual.data() : source);
        inverse->apply(coarse_solution.data(), coarse_rhs.data());
        prolongation->add_product(
          destination, destination, 1, coarse_solution.data());
      }
    if (multiplicative)
      smoother->smooth_after(destination, source);
  }


  OperatorPointer
  between_smoothing(std::shared_ptr<const Smoother> smoother,
                    OperatorPointer                 inverse,
                    const unsigned int              n_owned)
  {
    // On a rank without rows, null would mean that no residual is wanted.
    return make_operator([smoother = std::move(smoother),
                          inverse  = std::move(inverse),
                          residual = std::vector<double>(n_owned + 1),
                          step     = std::vector<double>(n_owned)](
                           double *destination, const double *source) mutable {
      smoother->smooth_before(destination, source, residual.data());
      inverse->apply(step.data(), residual.data());
      std::transform(
        step.begin(), step.end(), destination, destination, std::plus<>());
      smoother->smooth_after(destination, source);
    });
  }
} // namespace saltus
