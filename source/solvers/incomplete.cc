#include "solvers/incomplete.h"

#include <saltus/base/errors.h>

#include <Epetra_Vector.h>
#include <Ifpack_ILU.h>
#include <Ifpack_LocalFilter.h>
#include <Ifpack_OverlappingRowMatrix.h>

namespace saltus
{
  namespace
  {
    /**
     * The factors of the block of this rank's rows.
     */
    class LocalFactors
    {
    public:
      LocalFactors(const Epetra_RowMatrix &rows,
                   double                  diagonal_factor,
                   const MPI_Comm          communicator)
        : block(Teuchos::rcpFromRef(rows))
      {
        constexpr unsigned int most_attempts = 12;
        for (unsigned int attempt = 0; attempt < most_attempts; ++attempt)
          {
            if (!dealii::Utilities::MPI::logical_or(!factorize(diagonal_factor),
                                                    communicator))
              return;
            diagonal_factor = 1 + std::max(3 * (diagonal_factor - 1), 1e-3);
          }
        throw IndefiniteError("the incomplete factorisation broke down: the "
                              "matrix is not positive definite.");
      }

      void
      solve(double *destination, const double *source) const
      {
        if (!factors)
          return;
        const Epetra_Map &map = block.RowMatrixRowMap();
        Epetra_Vector     result(View, map, destination);
        factors->ApplyInverse(
          Epetra_Vector(View, map, const_cast<double *>(source)), result);
      }

    private:
      bool
      factorize(const double diagonal_factor)
      {
        if (block.NumMyRows() == 0)
          return true;

        // Ifpack's own "IC" drops by size, not by pattern.
        factors = std::make_unique<Ifpack_ILU>(&block);
        Teuchos::ParameterList options;
        options.set("fact: level-of-fill", 0);
        options.set("fact: relative threshold", diagonal_factor);
        factors->SetParameters(options);
        if (factors->Initialize() != 0 || factors->Compute() != 0)
          return false;
        const Epetra_Vector &pivots = factors->D();
        return std::all_of(
          pivots.Values(),
          pivots.Values() + pivots.MyLength(),
          [](const double d) { return d > 0 && std::isfinite(d); });
      }

      Ifpack_LocalFilter          block;
      std::unique_ptr<Ifpack_ILU> factors;
    };


    /**
     * Restricted additive Schwarz before, and its adjoint after. The rank's own
     * rows come first among the overlapping ones.
     */
    class OverlappingSmoother : public Smoother
    {
    public:
      OverlappingSmoother(SparsePointer matrix_, const double diagonal_factor)
        : matrix(std::move(matrix_))
        , rows(Teuchos::rcpFromRef(matrix->trilinos_matrix()), 1)
        , factors(rows, diagonal_factor, matrix->communicator())
        , owned(matrix->trilinos_matrix().RowMap())
        , rhs(rows.RowMatrixRowMap())
        , step(rows.RowMatrixRowMap())
      {
      }

      void
      smooth_before(double *x, const double *b, double *residual) const override
      {
        std::copy_n(b, matrix->n_rows(), owned.Values());
        rows.ImportMultiVector(owned, rhs);
        factors.solve(step.Values(), rhs.Values());
        std::copy_n(step.Values(), matrix->n_rows(), x);
        if (residual != nullptr)
          matrix->add_product(residual, b, -1, x);
      }

      void
      smooth_after(double *x, const double *b) const override
      {
        rhs.PutScalar(0);
        matrix->add_product(rhs.Values(), b, -1, x);
        factors.solve(step.Values(), rhs.Values());
        owned.PutScalar(0);
        rows.ExportMultiVector(step, owned, Add);
        std::transform(
          x, x + matrix->n_rows(), owned.Values(), x, std::plus<>());
      }

    private:
      SparsePointer                       matrix;
      mutable Ifpack_OverlappingRowMatrix rows;
      LocalFactors                        factors;
      mutable Epetra_Vector               owned, rhs, step;
    };
  } // namespace


  OperatorPointer
  incomplete_factorization(const SparsePointer &matrix,
                           const double         diagonal_factor)
  {
    const auto factors = std::make_shared<LocalFactors>(
      matrix->trilinos_matrix(), diagonal_factor, matrix->communicator());
    return make_operator(
      [matrix, factors](double *destination, const double *source) {
        factors->solve(destination, source);
      });
  }


  std::shared_ptr<const Smoother>
  incomplete_smoother(const SparsePointer &matrix, const double diagonal_factor)
  {
    if (dealii::Utilities::MPI::n_mpi_processes(matrix->communicator()) > 1)
      return std::make_shared<OverlappingSmoother>(matrix, diagonal_factor);
    return std::make_shared<ResidualSmoother>(
      matrix, incomplete_factorization(matrix, diagonal_factor));
  }
} // namespace saltus
