#include "solvers/aggregation.h"

#include <saltus/solvers/subspace_correction.h>

#include <atomic>

#include "base/row_accumulator.h"
#include "base/threads.h"

namespace saltus
{
  namespace
  {
    /**
     * An unknown follows a neighbour if their coupling is at least this share
     * of its own largest. It joins only one that it follows, so no aggregate
     * bridges two conductive regions, whatever the contrast.
     */
    constexpr double follows = 0.25;

    /**
     * Weaker couplings take no part in smoothing the prolongation.
     */
    constexpr double smooths = 0.2;

    constexpr double damping = 2. / 3;


    class Aggregates
    {
    public:
      Aggregates(const SparseOperator &A, const double strictness)
        : numbers(A.n_rows(), no_index)
        , largest(A.n_rows())
        , strictness(strictness)
        , A(A)
        , n(static_cast<int>(A.n_rows()))
      {
        for_pieces(
          n, 16384, [&](const unsigned int begin, const unsigned int end) {
            for (unsigned int row = begin; row < end; ++row)
              {
                double least = 0;
                for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
                  least = std::min(least, A.values[k]);
                largest[row] = -least;
              }
          });

        for (int row = 0; row < n; ++row)
          if (numbers[row] == no_index && has_only_free_followers(row))
            found(row);

        std::vector<std::pair<int, unsigned int>> joined;
        for (int row = 0; row < n; ++row)
          if (numbers[row] == no_index)
            joined.emplace_back(row, best_neighbour(row));
        for (const auto &[row, number] : joined)
          numbers[row] = number;

        // A row without couplings is left to the smoother.
        for (const auto &entry : joined)
          if (numbers[entry.first] == no_index && largest[entry.first] > 0)
            found(entry.first);
      }

      unsigned int              count = 0;
      std::vector<unsigned int> numbers;

      /**
       * Each row's largest coupling.
       */
      std::vector<double> largest;

      double strictness;

    private:
      bool
      is_follower(const int k) const
      {
        return A.columns[k] < n && A.values[k] < 0 &&
               -A.values[k] >= strictness * follows * largest[A.columns[k]];
      }

      bool
      has_only_free_followers(const int row) const
      {
        bool any = false;
        for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
          if (is_follower(k))
            {
              if (numbers[A.columns[k]] != no_index)
                return false;
              any = true;
            }
        return any;
      }

      void
      found(const int root)
      {
        for (int k = A.offsets[root]; k < A.offsets[root + 1]; ++k)
          if (is_follower(k) && numbers[A.columns[k]] == no_index)
            numbers[A.columns[k]] = count;
        numbers[root] = count++;
      }

      unsigned int
      best_neighbour(const int row) const
      {
        unsigned int best     = no_index;
        double       strength = strictness * follows * largest[row];
        for (int k = A.offsets[row]; k < A.offsets[row + 1] && A.columns[k] < n;
             ++k)
          if (-A.values[k] > strength && numbers[A.columns[k]] != no_index)
            {
              // Of couplings equal but for round-off, the first wins.
              strength = -A.values[k] * (1 + 1e-9);
              best     = numbers[A.columns[k]];
            }
        return best;
      }

      const SparseOperator &A;
      int                   n;
    };


    /**
     * A damped Jacobi step on the aggregates' indicator functions. Rows next to
     * another rank stay as they are, so that rank needs their aggregate alone.
     */
    CsrMatrix
    smoothed_prolongation(const SparseOperator &A, const Aggregates &aggregates)
    {
      const auto append = [&](unsigned int,
                              const unsigned int begin,
                              const unsigned int end,
                              CsrMatrix         &P) {
        std::vector<unsigned int> &columns = P.pattern.entries;
        for (unsigned int row = begin; row < end; ++row)
          {
            const std::size_t first = columns.size();
            const bool        is_inside =
              A.columns[A.offsets[row + 1] - 1] < A.first_ghost;
            const double threshold =
              -aggregates.strictness * smooths * aggregates.largest[row];
            double row_sum = 0, strong_sum = 0;
            if (aggregates.numbers[row] != no_index)
              P.push(aggregates.numbers[row], 0);
            for (int k = A.offsets[row]; k < A.offsets[row + 1] && is_inside;
                 ++k)
              {
                row_sum += A.values[k];
                if (A.values[k] >= threshold ||
                    aggregates.numbers[A.columns[k]] == no_index)
                  continue;
                strong_sum -= A.values[k];
                const unsigned int column = aggregates.numbers[A.columns[k]];
                std::size_t        place  = first;
                while (place < columns.size() && columns[place] != column)
                  ++place;
                if (place == columns.size())
                  P.push(column, 0);
                P.values[place] -= A.values[k];
              }

            const double factor =
              strong_sum > 0 ? damping / (strong_sum + std::max(row_sum, 0.)) :
                               0;
            for (std::size_t k = first; k < columns.size(); ++k)
              P.values[k] = factor * P.values[k] +
                            (k > first ? 0 : (factor > 0 ? 1 - damping : 1));
            P.pattern.end_row();
          }
      };
      return build_by_rows(A.n_rows(),
                           aggregates.count,
                           std::min<std::size_t>(A.offsets[A.n_rows()] * 0.6,
                                                 6 * std::size_t(A.n_rows())),
                           append);
    }


    /**
     * Appends the rows of the ghost unknowns to @p P. Returns the global
     * numbers of their aggregates, which become further columns.
     */
    std::vector<int>
    append_ghost_rows(const SparseOperator &A,
                      const Aggregates     &aggregates,
                      CsrMatrix            &P)
    {
      if (dealii::Utilities::MPI::n_mpi_processes(A.communicator()) == 1)
        return {};
      unsigned int end = 0;
      MPI_Scan(
        &aggregates.count, &end, 1, MPI_UNSIGNED, MPI_SUM, A.communicator());
      std::vector<double> own(A.n_rows(), -1.);
      for (unsigned int row = 0; row < own.size(); ++row)
        if (aggregates.numbers[row] != no_index)
          own[row] = end - aggregates.count + aggregates.numbers[row];

      const double          *first = A.ghost_values(own.data());
      const std::vector<int> of_ghosts(
        first, first + (A.n_local_columns() - A.first_ghost));
      std::vector<int> foreign;
      std::copy_if(of_ghosts.begin(),
                   of_ghosts.end(),
                   std::back_inserter(foreign),
                   [](const int number) { return number >= 0; });
      std::sort(foreign.begin(), foreign.end());
      foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());

      for (const int number : of_ghosts)
        {
          if (number >= 0)
            P.push(aggregates.count +
                     (std::lower_bound(foreign.begin(), foreign.end(), number) -
                      foreign.begin()),
                   1);
          P.pattern.end_row();
        }
      return foreign;
    }


    /**
     * Returns the prolongation and the coarse matrix.
     */
    std::pair<SparsePointer, SparsePointer>
    aggregated_level(const SparseOperator &A, const double strictness)
    {
      const Aggregates aggregates(A, strictness);
      CsrMatrix        P = smoothed_prolongation(A, aggregates);
      CsrMatrix        coarse;
      std::vector<int> ghosts;
      {
        const CsrMatrix R            = transpose(P);
        ghosts                       = append_ghost_rows(A, aggregates, P);
        const unsigned int n_columns = aggregates.count + ghosts.size();

        const auto add_row = [&A](RowAccumulator    &sums,
                                  const double       factor,
                                  const unsigned int row) {
          const int *range = A.offsets + row;
          sums.add(factor,
                   Indices(reinterpret_cast<const unsigned int *>(A.columns) +
                             range[0],
                           range[1] - range[0]),
                   A.values + range[0]);
        };
        coarse = triple_product(
          R, add_row, P, n_columns, std::size_t(A.offsets[A.n_rows()]) * 3 / 4);
      }

      P.pattern.offsets.resize(A.n_rows() + 1);
      return {
        distribute(
          std::move(P), aggregates.count, std::vector<int>(), A.communicator()),
        distribute(std::move(coarse),
                   aggregates.count,
                   std::move(ghosts),
                   A.communicator())};
    }
  } // namespace


  bool
  suits_aggregation(const SparseOperator &A)
  {
    if (!A.owns_entries())
      return false;

    std::atomic<unsigned int> n_misfits(0);
    for_pieces(
      A.n_rows(), 16384, [&](const unsigned int begin, const unsigned int end) {
        unsigned int count = 0;
        for (int row = static_cast<int>(begin); row < static_cast<int>(end);
             ++row)
          {
            double positive = 0, negative = 0, diagonal = 0;
            for (int k = A.offsets[row]; k < A.offsets[row + 1]; ++k)
              if (A.columns[k] != row)
                (A.values[k] > 0 ? positive : negative) +=
                  std::abs(A.values[k]);
              else
                diagonal = A.values[k];

            // A boundary's penalty gives positive couplings, but a diagonal so
            // large that the smoother copes alone.
            count +=
              positive > 0.1 * negative && diagonal < 2 * negative ? 1 : 0;
          }
        n_misfits += count;
      });
    return dealii::Utilities::MPI::sum(n_misfits.load(), A.communicator()) <=
           0.2 * A.n_global_rows();
  }


  OperatorPointer
  aggregated_cycle(
    const SparseOperator                                         &matrix,
    const unsigned int                                            sweeps,
    const double                                                  strictness,
    const double                                                  most_share,
    const std::function<OperatorPointer(const SparseOperator &)> &invert_below)
  {
    const auto [prolongation, coarse] = aggregated_level(matrix, strictness);
    if (const unsigned int n = coarse->n_global_rows();
        n == 0 || n > most_share * matrix.n_global_rows())
      return nullptr;
    const OperatorPointer below = invert_below(*coarse);
    return std::make_shared<PreconditionSubspaces>(
      std::make_shared<GaussSeidel>(distribute(matrix), sweeps),
      std::vector<PreconditionSubspaces::Subspace>{{prolongation, below}});
  }
} // namespace saltus
