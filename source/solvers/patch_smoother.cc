#include "solvers/patch_smoother.h"

namespace saltus::internal
{
  PatchSmoother::PatchSmoother(SparsePointer                    matrix_,
                               const std::vector<unsigned int> &labels)
    : matrix(std::move(matrix_))
  {
    find_patches(labels);
    std::vector<unsigned int> places(labels.size(), no_index);
    row_starts.reserve(labels.size() + 1);
    for (unsigned int patch = 0; patch < patches.n_rows(); ++patch)
      {
        order(patch, labels, places);
        factorise(patch, labels, places);
        work.resize(std::max<std::size_t>(work.size(), patches[patch].size()));
      }
    sort_matrix();
    if (dealii::Utilities::MPI::n_mpi_processes(matrix->communicator()) == 1)
      matrix = nullptr;
    else
      choose_turn();
  }


  void
  PatchSmoother::find_patches(const std::vector<unsigned int> &labels)
  {
    const SparseOperator &A = *matrix;
    const unsigned int    n = labels.size();
    std::vector<bool>     is_outer(n);
    for (unsigned int row = 0; row < n; ++row)
      if (A.columns[A.offsets[row + 1] - 1] >= A.first_ghost)
        is_outer[labels[row]] = true;

    Graph by_row;
    for (const unsigned int label : labels)
      {
        by_row.entries.push_back(is_outer[label] ? n + label : label);
        by_row.end_row();
      }
    patches                                = transpose(by_row, 2 * n);
    std::vector<std::size_t> &offsets      = patches.offsets;
    const std::size_t         n_inner_rows = offsets[n];
    offsets.erase(std::unique(offsets.begin(), offsets.end()), offsets.end());
    offsets.shrink_to_fit();
    n_inner_patches =
      std::lower_bound(offsets.begin(), offsets.end(), n_inner_rows) -
      offsets.begin();
  }


  void
  PatchSmoother::choose_turn()
  {
    const MPI_Comm     communicator = matrix->communicator();
    const unsigned int rank =
      dealii::Utilities::MPI::this_mpi_process(communicator);
    const double *owners =
      matrix->ghost_values(std::vector<double>(matrix->n_rows(), rank).data());
    std::vector<unsigned int> neighbours(
      owners, owners + (sorted_x.size() - sorted_b.size()));
    std::sort(neighbours.begin(), neighbours.end());
    neighbours.erase(std::unique(neighbours.begin(), neighbours.end()),
                     neighbours.end());

    // Each rank in order takes the first turn that its lower neighbours leave.
    std::vector<unsigned int> turns;
    for (const std::vector<unsigned int> &others :
         dealii::Utilities::MPI::all_gather(communicator, neighbours))
      {
        unsigned int candidate = 0;
        while (std::any_of(
          others.begin(), others.end(), [&](const unsigned int other) {
            return other < turns.size() && turns[other] == candidate;
          }))
          ++candidate;
        turns.push_back(candidate);
      }
    turn    = turns[rank];
    n_turns = *std::max_element(turns.begin(), turns.end()) + 1;
  }


  void
  PatchSmoother::sort_matrix()
  {
    const SparseOperator     &A = *matrix;
    std::vector<unsigned int> numbers(A.n_local_columns());
    std::iota(numbers.begin(), numbers.end(), 0U);
    for (unsigned int i = 0; i < patches.entries.size(); ++i)
      numbers[patches.entries[i]] = i;
    sorted = build_by_rows(A.n_rows(),
                           numbers.size(),
                           A.offsets[A.n_rows()],
                           [&](unsigned int,
                               const unsigned int begin,
                               const unsigned int end,
                               CsrMatrix         &result) {
                             std::vector<unsigned int> columns;
                             for (unsigned int i = begin; i < end; ++i)
                               {
                                 const int *range =
                                   A.offsets + patches.entries[i];
                                 columns.clear();
                                 for (int k = range[0]; k < range[1]; ++k)
                                   columns.push_back(numbers[A.columns[k]]);
                                 result.add_row(columns, A.values + range[0]);
                               }
                           });
    sorted_x.resize(numbers.size());
    sorted_b.resize(A.n_rows());
  }


  void
  PatchSmoother::order(const unsigned int               patch,
                       const std::vector<unsigned int> &labels,
                       std::vector<unsigned int>       &places)
  {
    const SparseOperator &A    = *matrix;
    const unsigned int    n    = patches[patch].size();
    unsigned int *const   rows = &patches.entries[patches.offsets[patch]];
    // The first search finds an end of the patch, from which the second starts.
    std::vector<unsigned int> queue;
    for (unsigned int pass = 0; pass < 2 && n > 2; ++pass)
      {
        queue.clear();
        const auto visit = [&](const unsigned int row) {
          if (places[row] == no_index)
            queue.push_back(row);
          places[row] = 0;
        };
        for (unsigned int next = 0, seed = 0; next < n; ++next)
          {
            while (next == queue.size())
              visit(rows[seed++]);
            for (int k = A.offsets[queue[next]]; k < A.offsets[queue[next] + 1];
                 ++k)
              if (A.columns[k] < A.first_ghost &&
                  labels[A.columns[k]] == labels[rows[0]])
                visit(A.columns[k]);
          }
        std::reverse_copy(queue.begin(), queue.end(), rows);
        for (const unsigned int row : queue)
          places[row] = no_index;
      }
    for (unsigned int i = 0; i < n; ++i)
      places[rows[i]] = i;
  }


  void
  PatchSmoother::factorise(const unsigned int               patch,
                           const std::vector<unsigned int> &labels,
                           const std::vector<unsigned int> &places)
  {
    const SparseOperator &A     = *matrix;
    const Indices         rows  = patches[patch];
    const std::size_t     first = patches.offsets[patch];
    for (unsigned int i = 0; i < rows.size(); ++i)
      {
        const auto is_left = [&](const int k) {
          return A.columns[k] < A.first_ghost &&
                 labels[A.columns[k]] == labels[rows[i]] &&
                 places[A.columns[k]] <= i;
        };
        unsigned int begin = i;
        for (int k = A.offsets[rows[i]]; k < A.offsets[rows[i] + 1]; ++k)
          begin = is_left(k) ? std::min(begin, places[A.columns[k]]) : begin;
        factors.resize(factors.size() + i - begin + 1);
        row_starts.push_back(factors.size());
        double *const own = &factors[row_starts[first + i]];
        for (int k = A.offsets[rows[i]]; k < A.offsets[rows[i] + 1]; ++k)
          if (is_left(k))
            own[places[A.columns[k]] - begin] += A.values[k];


        // First the entries of L D, and then those of L.
        for (unsigned int j = begin; j < i; ++j)
          {
            const std::size_t end = row_starts[first + j + 1] - 1,
                              n   = std::min<std::size_t>(
                                end - row_starts[first + j], j - begin);
            own[j - begin] -= std::inner_product(
              own + (j - begin - n), own + (j - begin), &factors[end - n], 0.);
          }
        const double diagonal = own[i - begin];
        double       pivot    = diagonal;
        for (unsigned int j = begin; j < i; ++j)
          {
            const double entry =
              own[j - begin] * factors[row_starts[first + j + 1] - 1];
            pivot -= entry * std::exchange(own[j - begin], entry);
          }
        // Round-off may eat all of a pivot.
        own[i - begin] = 1 / std::max(pivot, 1e-14 * diagonal);
      }
  }


  inline double
  PatchSmoother::defect(const std::size_t row, const unsigned int end) const
  {
    const unsigned int *columns = sorted.pattern.entries.data();
    double              sum     = sorted_b[row];
    for (std::size_t k = sorted.pattern.offsets[row];
         k < sorted.pattern.offsets[row + 1] && columns[k] < end;
         ++k)
      sum -= sorted.values[k] * sorted_x[columns[k]];
    return sum;
  }


  inline void
  PatchSmoother::relax(const unsigned int patch, const bool from_zero) const
  {
    const Indices      rows   = patches[patch];
    const std::size_t  first  = patches.offsets[patch];
    const std::size_t *starts = &row_starts[first];
    double *const      step   = work.data();
    for (unsigned int i = 0; i < rows.size(); ++i)
      {
        double            sum = defect(first + i, from_zero ? first : no_index);
        const std::size_t n   = starts[i + 1] - starts[i] - 1;
        for (std::size_t k = 0; k < n; ++k)
          sum -= factors[starts[i] + k] * step[i - n + k];
        step[i] = sum;
      }
    for (unsigned int i = 0; i < rows.size(); ++i)
      step[i] *= factors[starts[i + 1] - 1];
    for (unsigned int i = rows.size(); i-- > 0;)
      {
        const double      own = step[i];
        const std::size_t n   = starts[i + 1] - starts[i] - 1;
        for (std::size_t k = 0; k < n; ++k)
          step[i - n + k] -= factors[starts[i] + k] * own;
        sorted_x[first + i] = from_zero ? own : sorted_x[first + i] + own;
      }
  }


  void
  PatchSmoother::smooth_before(double       *x,
                               const double *b,
                               double       *residual) const
  {
    const std::vector<unsigned int> &rows = patches.entries;
    for (std::size_t i = 0; i < rows.size(); ++i)
      sorted_b[i] = b[rows[i]];
    for (unsigned int patch = 0; patch < n_inner_patches; ++patch)
      relax(patch, true);
    std::fill(sorted_x.data() + patches.offsets[n_inner_patches],
              sorted_x.data() + sorted_x.size(),
              0.);
    hand_out(x);
    for (unsigned int now = 0; now < n_turns; ++now)
      {
        if (now == turn)
          for (unsigned int patch = n_inner_patches; patch < patches.n_rows();
               ++patch)
            relax(patch, false);
        hand_out(x, n_inner_patches);
        fetch_ghosts(x);
      }
    if (residual == nullptr)
      return;
    for (std::size_t i = 0; i < rows.size(); ++i)
      residual[rows[i]] = defect(i, no_index);
  }


  void
  PatchSmoother::smooth_after(double *x, const double *b) const
  {
    const std::vector<unsigned int> &rows = patches.entries;
    for (std::size_t i = 0; i < rows.size(); ++i)
      {
        sorted_b[i] = b[rows[i]];
        sorted_x[i] = x[rows[i]];
      }
    for (unsigned int now = n_turns; now-- > 0;)
      {
        fetch_ghosts(x);
        if (now == turn)
          for (unsigned int patch = patches.n_rows();
               patch-- > n_inner_patches;)
            relax(patch, false);
        hand_out(x, n_inner_patches);
      }
    for (unsigned int patch = n_inner_patches; patch-- > 0;)
      relax(patch, false);
    hand_out(x);
  }


  void
  PatchSmoother::fetch_ghosts(const double *x) const
  {
    std::copy_n(matrix->ghost_values(x),
                sorted_x.size() - sorted_b.size(),
                sorted_x.data() + sorted_b.size());
  }


  void
  PatchSmoother::hand_out(double *x, const unsigned int first_patch) const
  {
    for (std::size_t i = patches.offsets[first_patch]; i < sorted_b.size(); ++i)
      x[patches.entries[i]] = sorted_x[i];
  }
} // namespace saltus::internal
