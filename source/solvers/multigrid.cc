#include <saltus/base/config.h>
#include <saltus/base/errors.h>
#include <saltus/solvers/subspace_correction.h>

#include "solvers/aggregation.h"
#include "solvers/multigrid_libraries.h"

namespace saltus
{
  namespace
  {
    /**
     * ML's own aggregates judge a coupling by both diagonals, so they bridge
     * conductive regions. These follow K, down to a level that ML factorises.
     */
    OperatorPointer
    aggregate_above_ml(const SparseOperator                        &matrix,
                       const PreconditionMultigrid::AdditionalData &data,
                       const double                                 strictness)
    {
      constexpr unsigned int most_direct_rows = 2000;
      constexpr unsigned int sweeps           = 2;
      const unsigned int     n_rows           = matrix.n_global_rows();
      if (n_rows <= most_direct_rows)
        return make_ml_cycle(matrix, data);
      const AggregatedLevel coarse(matrix, strictness);
      if (const unsigned int n = coarse.matrix->n_global_rows();
          n == 0 || n > 0.7 * n_rows)
        return make_ml_cycle(matrix, data);
      return coarse.cycle(
        matrix, sweeps, aggregate_above_ml(*coarse.matrix, data, strictness));
    }
  } // namespace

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

    // A small matrix has no set-up worth saving.
    constexpr unsigned int least_rows = 20000;
    if (hypre && data.aggregate_first && matrix.n_global_rows() >= least_rows &&
        suits_aggregation(matrix))
      if (const AggregatedLevel coarse(matrix);
          coarse.matrix->n_global_rows() > 0)
        {
          AdditionalData below   = data;
          below.strong_threshold = 0.25;
          // BoomerAMG sets up slowly on long rows, such as those of solids.
          below.aggregate_first =
            coarse.matrix->n_global_entries() >
            14 * std::size_t(coarse.matrix->n_global_rows());
          cycle = coarse.cycle(
            matrix,
            data.sweeps,
            std::make_shared<PreconditionMultigrid>(*coarse.matrix, below));
          return;
        }
    // Stretched quadrilaterals and hexahedra couple their corners at a fourth
    // of the strongest, and have positive entries that ML takes for strong.
    cycle = hypre ?
              make_hypre_cycle(matrix, data) :
            suits_aggregation(matrix) ?
              aggregate_above_ml(matrix, data, 1) :
            data.strong_threshold > 0.5 ?
              aggregate_above_ml(matrix, data, data.strong_threshold / 0.25) :
              make_ml_cycle(matrix, data);
  }


  void
  PreconditionMultigrid::apply(double *destination, const double *source) const
  {
    cycle->apply(destination, source);
  }
} // namespace saltus
