// BoomerAMG finds the levels, through hypre's own interface: PETSc's would cost
// another copy of the matrix, and deal.II's wrapper lacks the options. The
// cycle is ours, since hypre's has no threads and makes more passes.

#include <saltus/base/config.h>
#include <saltus/base/errors.h>
#include <saltus/solvers/subspace_correction.h>

#include "base/dense.h"
#include "solvers/multigrid_libraries.h"

#ifdef SALTUS_WITH_HYPRE
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_ls.h>
#endif

namespace saltus
{
#ifdef SALTUS_WITH_HYPRE

  namespace
  {
    using HypreMatrix =
      std::unique_ptr<hypre_ParCSRMatrix, decltype(&hypre_ParCSRMatrixDestroy)>;

    constexpr int coarsest_size = 64;

    /**
     * hypre keeps owned and other columns in two matrices, with the diagonal
     * first in each row and the other columns in global order. The round-off
     * that stands where terms cancel is left out.
     */
    HypreMatrix
    to_hypre(const SparseOperator &source, const std::vector<double> &diagonal)
    {
      const int n         = static_cast<int>(source.n_rows()),
                size      = static_cast<int>(source.n_global_rows()),
                n_entries = source.offsets[n];
      int end             = 0;
      MPI_Scan(&n, &end, 1, MPI_INT, MPI_SUM, source.communicator());
      std::array<HYPRE_BigInt, 2> range = {end - n, end};

      std::vector<double> ghost_numbers;
      if (dealii::Utilities::MPI::n_mpi_processes(source.communicator()) > 1)
        {
          std::vector<double> owned_numbers(n);
          std::iota(owned_numbers.begin(), owned_numbers.end(), end - n);
          const double *numbers = source.with_ghosts(owned_numbers.data());
          ghost_numbers.assign(numbers + n, numbers + source.n_local_columns());
        }
      const double *diagonals = source.with_ghosts(diagonal.data());
      const auto    counts    = [&](const int row, const int k) {
        return std::abs(source.values[k]) >
               1e-13 * std::min(diagonals[row], diagonals[source.columns[k]]);
      };

      std::vector<HYPRE_BigInt> foreign;
      for (int row = 0; row < n && !ghost_numbers.empty(); ++row)
        for (int k = source.offsets[row + 1] - 1; source.columns[k] >= n; --k)
          if (counts(row, k))
            foreign.push_back(
              static_cast<HYPRE_BigInt>(ghost_numbers[source.columns[k] - n]));
      const int n_foreign_entries = static_cast<int>(foreign.size());
      std::sort(foreign.begin(), foreign.end());
      foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());

      HypreMatrix matrix(
        hypre_ParCSRMatrixCreate(source.communicator(),
                                 size,
                                 size,
                                 range.data(),
                                 range.data(),
                                 static_cast<int>(foreign.size()),
                                 n_entries - n_foreign_entries,
                                 n_foreign_entries),
        hypre_ParCSRMatrixDestroy);
      hypre_ParCSRMatrixInitialize(matrix.get());
      std::copy(foreign.begin(), foreign.end(), matrix->col_map_offd);

      hypre_CSRMatrix &own = *matrix->diag, &other = *matrix->offd;
      for (int row = 0; row < n; ++row)
        {
          int next_own = own.i[row] + 1, next_other = other.i[row];
          for (int k = source.offsets[row]; k < source.offsets[row + 1]; ++k)
            if (const int column = source.columns[k];
                column < n && counts(row, k))
              {
                const int position = column == row ? own.i[row] : next_own++;
                own.j[position]    = column;
                own.data[position] = source.values[k];
              }
            else if (counts(row, k))
              {
                other.j[next_other] = static_cast<int>(
                  std::lower_bound(
                    foreign.begin(), foreign.end(), ghost_numbers[column - n]) -
                  foreign.begin());
                other.data[next_other++] = source.values[k];
              }
          own.i[row + 1]   = next_own;
          other.i[row + 1] = next_other;
        }
      own.num_nonzeros = own.i[n];
      hypre_MatvecCommPkgCreate(matrix.get());
      return matrix;
    }


    SparsePointer
    from_hypre(const hypre_ParCSRMatrix &matrix)
    {
      const hypre_CSRMatrix &own = *matrix.diag, &other = *matrix.offd;
      const int              n          = own.num_rows;
      const bool             has_ghosts = other.num_cols > 0;
      CsrMatrix              rows       = build_by_rows(
        n,
        own.num_cols + other.num_cols,
        own.i[n] + (has_ghosts ? other.i[n] : 0),
        [&](unsigned int,
            const unsigned int begin,
            const unsigned int end,
            CsrMatrix         &result) {
          for (unsigned int row = begin; row < end; ++row)
            {
              result.add_row(
                Indices(reinterpret_cast<const unsigned int *>(own.j) +
                          own.i[row],
                        own.i[row + 1] - own.i[row]),
                own.data + own.i[row]);
              if (!has_ghosts || other.i[row] == other.i[row + 1])
                continue;
              result.pattern.offsets.pop_back();
              for (int k = other.i[row]; k < other.i[row + 1]; ++k)
                result.push(own.num_cols + other.j[k], other.data[k]);
              result.end_row();
            }
        });
      return distribute(std::move(rows),
                        own.num_cols,
                        std::vector<int>(matrix.col_map_offd,
                                         matrix.col_map_offd + other.num_cols),
                        matrix.comm);
    }


    /**
     * Each rank inverts the whole of a small @p matrix.
     */
    OperatorPointer
    dense_inverse(const SparseOperator &matrix)
    {
      const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();
      const MPI_Comm          comm   = matrix.communicator();
      const int size = epetra.NumGlobalRows(), n = epetra.NumMyRows(),
                first = n > 0 ? epetra.GRID(0) : 0;

      DenseMatrix whole = DenseMatrix::Zero(size, size);
      for (int row = 0; row < n; ++row)
        for (int k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k)
          whole(first + row, epetra.GCID(matrix.columns[k])) = matrix.values[k];
      MPI_Allreduce(
        MPI_IN_PLACE, whole.data(), size * size, MPI_DOUBLE, MPI_SUM, comm);

      const DenseVector scales = whole.diagonal().cwiseSqrt().cwiseInverse();
      const DenseMatrix rows =
        (scales.asDiagonal() *
         inverse(scales.asDiagonal() * whole * scales.asDiagonal()) *
         scales.asDiagonal())
          .middleRows(first, n);
      return make_operator([=](double *destination, const double *source) {
        std::vector<double> all(size);
        std::copy_n(source, n, all.begin() + first);
        MPI_Allreduce(
          MPI_IN_PLACE, all.data(), size, MPI_DOUBLE, MPI_SUM, comm);
        for (int row = 0; row < n; ++row)
          destination[row] =
            std::inner_product(all.begin(), all.end(), &rows(row, 0), 0.);
      });
    }


    void
    configure_boomer_amg(HYPRE_Solver                                 solver,
                         const PreconditionMultigrid::AdditionalData &data)
    {
      constexpr int falgout = 6, classical_interpolation = 0, hmis = 10,
                    extended_interpolation = 6, interpolation_points = 4,
                    no_setup_for_smoothing = 3;
      HYPRE_BoomerAMGSetCoarsenType(solver, data.classical ? falgout : hmis);
      HYPRE_BoomerAMGSetInterpType(solver,
                                   data.classical ? classical_interpolation :
                                                    extended_interpolation);
      HYPRE_BoomerAMGSetPMaxElmts(solver,
                                  data.classical ? 0 : interpolation_points);
      HYPRE_BoomerAMGSetStrongThreshold(solver, data.strong_threshold);
      HYPRE_BoomerAMGSetMaxCoarseSize(solver, coarsest_size);
      HYPRE_BoomerAMGSetRelaxType(solver, no_setup_for_smoothing);
      HYPRE_BoomerAMGSetCycleRelaxType(solver, no_setup_for_smoothing, 3);
    }
  } // namespace


  OperatorPointer
  make_hypre_cycle(const SparseOperator                        &matrix,
                   const PreconditionMultigrid::AdditionalData &data)
  {
    HYPRE_Init();
    const HypreMatrix finest = to_hypre(matrix, matrix.diagonal());
    HYPRE_Solver      solver = nullptr;
    HYPRE_BoomerAMGCreate(&solver);
    const std::unique_ptr<hypre_Solver_struct,
                          decltype(&HYPRE_BoomerAMGDestroy)>
      owner(solver, HYPRE_BoomerAMGDestroy);
    configure_boomer_amg(solver, data);
    HYPRE_BoomerAMGSetup(solver, finest.get(), nullptr, nullptr);
    HYPRE_ClearAllErrors();

    const auto &levels    = *reinterpret_cast<const hypre_ParAMGData *>(solver);
    const auto  matrix_of = [&](const int level) {
      const bool is_shared =
        level == 0 &&
        !dealii::Utilities::MPI::logical_or(
          !matrix.owns_entries() ||
            finest->diag->num_nonzeros < 0.9 * matrix.offsets[matrix.n_rows()],
          matrix.communicator());
      return is_shared ? distribute(matrix) :
                          from_hypre(*levels.A_array[level]);
    };

    // Where coarsening stalls, the last level is only smoothed.
    int             level = levels.num_levels - 1;
    OperatorPointer cycle =
      levels.A_array[level]->global_num_rows <= 4 * coarsest_size ?
        dense_inverse(*from_hypre(*levels.A_array[level])) :
        std::make_shared<GaussSeidel>(matrix_of(level), data.sweeps);
    while (level-- > 0)
      {
        const auto smoother =
          std::make_shared<GaussSeidel>(matrix_of(level), data.sweeps);
        cycle = std::make_shared<PreconditionSubspaces>(
          smoother,
          std::vector<PreconditionSubspaces::Subspace>{
            {from_hypre(*levels.P_array[level]), cycle}});
      }
    return cycle;
  }

#else

  OperatorPointer
  make_hypre_cycle(const SparseOperator &,
                   const PreconditionMultigrid::AdditionalData &)
  {
    throw InputError("Solver/Multigrid",
                     "this saltus was built without hypre. Choose ml or auto.");
  }

#endif
} // namespace saltus
