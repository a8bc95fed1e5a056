#include <saltus/base/errors.h>
#include <saltus/solvers/incomplete.h>

#include <Epetra_Vector.h>
#include <Ifpack_AdditiveSchwarz.h>
#include <Ifpack_ILU.h>

namespace saltus
{
  OperatorPointer
  incomplete_factorization(const SparsePointer &matrix, double diagonal_factor)
  {
    // Ifpack's own "IC" drops by size, not by pattern.
    constexpr unsigned int most_attempts = 12;
    for (unsigned int attempt         = 0; attempt < most_attempts; ++attempt,
                      diagonal_factor = 1 + std::max(3 * (diagonal_factor - 1),
                                                     1e-3))
      {
        const auto factors =
          std::make_shared<Ifpack_AdditiveSchwarz<Ifpack_ILU>>(
            const_cast<Epetra_CrsMatrix *>(&matrix->trilinos_matrix()));
        Teuchos::ParameterList options;
        options.set("fact: level-of-fill", 0);
        options.set("fact: relative threshold", diagonal_factor);
        options.set("schwarz: compute condest", false);
        factors->SetParameters(options);
        if (factors->Initialize() != 0 || factors->Compute() != 0)
          break;

        const Epetra_Vector &pivots     = factors->Inverse()->D();
        const bool           broke_down = std::any_of(
          pivots.Values(),
          pivots.Values() + pivots.MyLength(),
          [](const double d) { return !(d > 0 && std::isfinite(d)); });
        if (!dealii::Utilities::MPI::logical_or(broke_down,
                                                matrix->communicator()))
          return make_operator(
            [matrix, factors](double *destination, const double *source) {
              const Epetra_Map &map = matrix->trilinos_matrix().RowMap();
              Epetra_Vector     result(View, map, destination);
              factors->ApplyInverse(
                Epetra_Vector(View, map, const_cast<double *>(source)), result);
            });
      }
    throw IndefiniteError("the incomplete factorisation broke down: the matrix "
                          "is not positive definite.");
  }
} // namespace saltus
