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
      const OperatorPointer cycle =
        matrix.n_global_rows() <= most_direct_rows ?
          nullptr :
          aggregated_cycle(matrix,
                           /* sweeps = */ 2,
                           strictness,
                           /* most_share = */ 0.7,
                           [&](const SparseOperator &coarse) {
                             return aggregate_above_ml(
                               coarse, data, strictness);
                           });
      return cycle ? cycle : make_ml_cycle(matrix, data);
    }


    OperatorPointer
    aggregate_above_hypre(const SparseOperator                        &matrix,
                          const PreconditionMultigrid::AdditionalData &data)
    {
      // A small matrix has no set-up worth saving.
      constexpr unsigned int least_rows = 20000;
      if (!data.aggregate_first || matrix.n_global_rows() < least_rows ||
          !suits_aggregation(matrix))
        return make_hypre_cycle(matrix, data);
      const OperatorPointer cycle = aggregated_cycle(
        matrix,
        data.sweeps,
        /* strictness = */ 1,
        /* most_share = */ 1,
        [&data](const SparseOperator &coarse) {
          PreconditionMultigrid::AdditionalData below = data;
          below.strong_threshold                      = 0.25;
          // BoomerAMG sets up slowly on long rows, such as those of solids.
          below.aggregate_first = coarse.n_global_entries() >
                                  14 * std::size_t(coarse.n_global_rows());
          return std::make_shared<PreconditionMultigrid>(coarse, below);
        });
      return cycle ? cycle : make_hypre_cycle(matrix, data);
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

    // Stretched quadrilaterals and hexahedra couple their corners at a fourth
    // of the strongest, and have positive entries that ML takes for strong.
    cycle = hypre ?
              aggregate_above_hypre(matrix, data) :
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
