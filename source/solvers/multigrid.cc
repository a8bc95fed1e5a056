#include <saltus/base/config.h>
#include <saltus/base/errors.h>

#include "multigrid_libraries.h"

namespace saltus
{
  bool
  has_hypre()
  {
#ifdef SALTUS_WITH_HYPRE
    return true;
#else
    return false;
#endif
  }


  void
  PreconditionMultigrid::initialize(const SparseOperator &matrix,
                                    const AdditionalData &data)
  {
    // Both libraries stop the program or give NaN on such a matrix.
    const std::vector<double> diagonal = matrix.diagonal();
    if (dealii::Utilities::MPI::logical_or(
          std::any_of(diagonal.begin(),
                      diagonal.end(),
                      [](const double entry) { return !(entry > 0); }),
          matrix.communicator()))
      throw IndefiniteError("the matrix is not positive definite: it has a "
                            "diagonal entry that is not positive.");

    const bool hypre = data.library == Multigrid::hypre ||
                       (data.library == Multigrid::automatic && has_hypre());
    cycle =
      hypre ? make_hypre_cycle(matrix, data) : make_ml_cycle(matrix, data);
  }


  void
  PreconditionMultigrid::apply(double *destination, const double *source) const
  {
    cycle->apply(destination, source);
  }
} // namespace saltus
