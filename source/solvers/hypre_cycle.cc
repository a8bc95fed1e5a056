#include <saltus/base/config.h>
#include <saltus/base/errors.h>

#include "multigrid_libraries.h"

#ifdef SALTUS_WITH_HYPRE
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>
#endif

namespace saltus
{
#ifdef SALTUS_WITH_HYPRE
  namespace
  {
    /**
     * BoomerAMG through hypre's own interface: PETSc's would cost another copy
     * of the matrix, and deal.II's wrapper lacks the options.
     */
    class HypreCycle : public Operator
    {
    public:
      HypreCycle(const SparseOperator                        &source,
                 const PreconditionMultigrid::AdditionalData &data)
      {
        HYPRE_Init();
        copy_matrix(source);
        for (hypre_ParVector **vector : {&rhs, &solution})
          {
            *vector =
              hypre_ParVectorCreate(source.communicator(),
                                    hypre_ParCSRMatrixGlobalNumRows(matrix),
                                    hypre_ParCSRMatrixRowStarts(matrix));
            hypre_ParVectorInitialize(*vector);
          }

        constexpr int falgout = 6, classical_interpolation = 0,
                      interpolation_points = 4;
        constexpr int hmis = 10, extended_interpolation = 6, forward_sweep = 13,
                      backward_sweep = 14, symmetric_sweep = 8;
        HYPRE_BoomerAMGCreate(&solver);
        HYPRE_BoomerAMGSetMaxIter(solver, 1);
        HYPRE_BoomerAMGSetTol(solver, 0);
        HYPRE_BoomerAMGSetCoarsenType(solver, data.classical ? falgout : hmis);
        HYPRE_BoomerAMGSetInterpType(solver,
                                     data.classical ? classical_interpolation :
                                                      extended_interpolation);
        HYPRE_BoomerAMGSetPMaxElmts(solver,
                                    data.classical ? 0 : interpolation_points);
        HYPRE_BoomerAMGSetStrongThreshold(solver, data.strong_threshold);
        // Where coarsening stalls, the last level gets this sweep.
        HYPRE_BoomerAMGSetRelaxType(solver, symmetric_sweep);
        HYPRE_BoomerAMGSetCycleRelaxType(solver, forward_sweep, 1);
        HYPRE_BoomerAMGSetCycleRelaxType(solver, backward_sweep, 2);
        HYPRE_BoomerAMGSetCycleNumSweeps(solver, data.sweeps, 1);
        HYPRE_BoomerAMGSetCycleNumSweeps(solver, data.sweeps, 2);
        HYPRE_BoomerAMGSetMaxCoarseSize(solver, 32);
        HYPRE_BoomerAMGSetup(solver, matrix, rhs, solution);
        HYPRE_ClearAllErrors();
      }

      HypreCycle(const HypreCycle &) = delete;
      HypreCycle &
      operator=(const HypreCycle &) = delete;

      ~HypreCycle() override
      {
        HYPRE_BoomerAMGDestroy(solver);
        hypre_ParVectorDestroy(rhs);
        hypre_ParVectorDestroy(solution);
        hypre_ParCSRMatrixDestroy(matrix);
      }

      void
      apply(double *destination, const double *source) const override
      {
        // hypre's vectors borrow the caller's arrays for one cycle.
        double *&b     = hypre_VectorData(hypre_ParVectorLocalVector(rhs));
        double *&x     = hypre_VectorData(hypre_ParVectorLocalVector(solution));
        double  *own_b = std::exchange(b, const_cast<double *>(source)),
               *own_x  = std::exchange(x, destination);
        hypre_ParVectorSetConstantValues(solution, 0);
        HYPRE_BoomerAMGSolve(solver, matrix, rhs, solution);
        b = own_b;
        x = own_x;
        HYPRE_ClearAllErrors();
      }

    private:
      /**
       * hypre keeps owned and other columns in two matrices, with the diagonal
       * first in each row and the other columns in global order.
       */
      void
      copy_matrix(const SparseOperator &source)
      {
        const Epetra_CrsMatrix &epetra = source.trilinos_matrix();
        const int n = epetra.NumMyRows(), n_entries = source.offsets[n];
        int       end = 0;
        MPI_Scan(&n, &end, 1, MPI_INT, MPI_SUM, source.communicator());
        std::array<HYPRE_BigInt, 2> range = {end - n, end};

        std::vector<double> owned_numbers(n);
        std::iota(owned_numbers.begin(), owned_numbers.end(), end - n);
        const double *numbers = source.with_ghosts(owned_numbers.data());
        std::vector<HYPRE_BigInt> foreign;
        for (int k = 0; k < n_entries; ++k)
          if (source.columns[k] >= n)
            foreign.push_back(
              static_cast<HYPRE_BigInt>(numbers[source.columns[k]]));
        const int n_foreign_entries = static_cast<int>(foreign.size());
        std::sort(foreign.begin(), foreign.end());
        foreign.erase(std::unique(foreign.begin(), foreign.end()),
                      foreign.end());

        matrix = hypre_ParCSRMatrixCreate(source.communicator(),
                                          epetra.NumGlobalRows(),
                                          epetra.NumGlobalRows(),
                                          range.data(),
                                          range.data(),
                                          static_cast<int>(foreign.size()),
                                          n_entries - n_foreign_entries,
                                          n_foreign_entries);
        hypre_ParCSRMatrixInitialize(matrix);
        std::copy(
          foreign.begin(), foreign.end(), hypre_ParCSRMatrixColMapOffd(matrix));
        hypre_CSRMatrix &own   = *hypre_ParCSRMatrixDiag(matrix),
                        &other = *hypre_ParCSRMatrixOffd(matrix);
        for (int row = 0; row < n; ++row)
          {
            int next_own = own.i[row] + 1, next_other = other.i[row];
            for (int k = source.offsets[row]; k < source.offsets[row + 1]; ++k)
              if (const int column = source.columns[k]; column < n)
                {
                  const int position = column == row ? own.i[row] : next_own++;
                  own.j[position]    = column;
                  own.data[position] = source.values[k];
                }
              else
                {
                  other.j[next_other] = static_cast<int>(
                    std::lower_bound(
                      foreign.begin(), foreign.end(), numbers[column]) -
                    foreign.begin());
                  other.data[next_other++] = source.values[k];
                }
            own.i[row + 1]   = next_own;
            other.i[row + 1] = next_other;
          }
        hypre_MatvecCommPkgCreate(matrix);
      }

      hypre_ParCSRMatrix *matrix = nullptr;
      hypre_ParVector    *rhs = nullptr, *solution = nullptr;
      HYPRE_Solver        solver = nullptr;
    };
  } // namespace
#endif


  OperatorPointer
  make_hypre_cycle(
    [[maybe_unused]] const SparseOperator                        &matrix,
    [[maybe_unused]] const PreconditionMultigrid::AdditionalData &data)
  {
#ifdef SALTUS_WITH_HYPRE
    return std::make_shared<HypreCycle>(matrix, data);
#else
    throw InputError("Solver/Multigrid",
                     "this saltus was built without hypre. Choose ml or auto.");
#endif
  }
} // namespace saltus
