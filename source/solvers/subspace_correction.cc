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
    if (!this->subspaces.empty())
      n_rows = this->subspaces[0].prolongation->n_rows();
  }


  PreconditionSubspaces::PreconditionSubspaces(
    std::shared_ptr<const Smoother> smoother,
    OperatorPointer                 inverse,
    const unsigned int              n_rows)
    : smoother(std::move(smoother))
    , subspaces{{nullptr, std::move(inverse)}}
    , combination(Combination::multiplicative)
    , n_rows(n_rows)
  {
  }


  void
  PreconditionSubspaces::apply(double *destination, const double *source) const
  {
    const bool multiplicative = smoother && !subspaces.empty() &&
                                combination == Combination::multiplicative;
    if (multiplicative)
      {
        // On a rank without rows, null would mean that no residual is wanted.
        residual.resize(n_rows + 1);
        smoother->smooth_before(destination, source, residual.data());
      }
    else if (smoother)
      smoother->apply(destination, source);
    else
      std::fill_n(destination, n_rows, 0.);

    for (const auto &[prolongation, inverse] : subspaces)
      if (!prolongation)
        {
          coarse_solution.resize(n_rows);
          inverse->apply(coarse_solution.data(), residual.data());
          for (unsigned int row = 0; row < n_rows; ++row)
            destination[row] += coarse_solution[row];
        }
      else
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


} // namespace saltus
