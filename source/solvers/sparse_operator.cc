#include <saltus/base/errors.h>
#include <saltus/solvers/sparse_operator.h>

#include <boost/serialization/utility.hpp>

#include "base/text.h"
#include "base/threads.h"
#include "solvers/epetra_matrix.h"
#include "solvers/halo.h"
#include "solvers/scatter_rows.h"

namespace saltus
{
  namespace
  {
    Epetra_Map
    owned_map(const Partitioner &partitioner)
    {
      return {static_cast<int>(partitioner.size()),
              static_cast<int>(partitioner.locally_owned_size()),
              0,
              Epetra_MpiComm(partitioner.get_mpi_communicator())};
    }

    Epetra_Map
    local_map(const Partitioner &partitioner)
    {
      if (partitioner.n_mpi_processes() == 1)
        return owned_map(partitioner);
      std::vector<int> numbers(partitioner.locally_owned_size());
      std::iota(numbers.begin(),
                numbers.end(),
                static_cast<int>(partitioner.local_range().first));
      for (const auto ghost : partitioner.ghost_indices())
        numbers.push_back(static_cast<int>(ghost));
      return {-1,
              static_cast<int>(numbers.size()),
              numbers.data(),
              0,
              Epetra_MpiComm(partitioner.get_mpi_communicator())};
    }

    /**
     * Adds each rank's ghost rows to their owners', and gives the sum with the
     * owned columns first.
     */
    std::unique_ptr<internal::EpetraRows>
    sum_over_ranks(CsrMatrix          local,
                   const Partitioner &rows,
                   const Partitioner &columns,
                   const bool         square)
    {
      using GhostEntry =
        std::pair<std::pair<unsigned int, unsigned int>, double>;
      std::map<unsigned int, std::vector<GhostEntry>> outgoing;
      const unsigned int n_owned = rows.locally_owned_size();
      unsigned int       row     = n_owned;
      for (const auto &[owner, n_rows] : rows.ghost_targets())
        for (const unsigned int end = row + n_rows; row < end; ++row)
          for (std::size_t k = local.pattern.offsets[row];
               k < local.pattern.offsets[row + 1];
               ++k)
            if (local.values[k] != 0)
              outgoing[owner].push_back(
                {{rows.local_to_global(row),
                  columns.local_to_global(local.pattern.entries[k])},
                 local.values[k]});

      if (!dealii::Utilities::MPI::logical_or(!outgoing.empty(),
                                              rows.get_mpi_communicator()))
        return std::make_unique<internal::EpetraRows>(std::move(local),
                                                      owned_map(rows),
                                                      local_map(columns),
                                                      owned_map(columns),
                                                      square);

      std::vector<GhostEntry>   incoming;
      std::vector<unsigned int> foreign(columns.ghost_indices().begin(),
                                        columns.ghost_indices().end());
      for (const auto &[sender, entries] : dealii::Utilities::MPI::some_to_some(
             rows.get_mpi_communicator(), outgoing))
        incoming.insert(incoming.end(), entries.begin(), entries.end());
      std::sort(incoming.begin(), incoming.end());
      for (const GhostEntry &entry : incoming)
        if (!columns.in_local_range(entry.first.second))
          foreign.push_back(entry.first.second);
      std::sort(foreign.begin(), foreign.end());
      dealii::IndexSet ghosts(columns.size());
      ghosts.add_indices(foreign.begin(),
                         std::unique(foreign.begin(), foreign.end()));
      const Partitioner all_columns(
        columns.locally_owned_range(), ghosts, columns.get_mpi_communicator());

      CsrMatrix sum;
      sum.values.reserve(local.values.size() + incoming.size());
      sum.pattern.entries.reserve(sum.values.capacity());
      auto next = incoming.begin();
      for (unsigned int &column : local.pattern.entries)
        if (column >= columns.locally_owned_size())
          column = all_columns.global_to_local(columns.local_to_global(column));
      for (row = 0; row < n_owned; ++row)
        {
          const Indices own = local.pattern[row];
          const double *own_values =
            local.values.data() + local.pattern.offsets[row];
          sum.pattern.entries.insert(
            sum.pattern.entries.end(), own.begin(), own.end());
          sum.values.insert(
            sum.values.end(), own_values, own_values + own.size());
          for (; next != incoming.end() &&
                 next->first.first == rows.local_range().first + row;
               ++next)
            sum.push(all_columns.global_to_local(next->first.second),
                     next->second);
          if (sum.values.size() > sum.pattern.offsets.back() + own.size())
            sum.end_row();
          else
            sum.pattern.end_row();
        }
      return std::make_unique<internal::EpetraRows>(std::move(sum),
                                                    owned_map(rows),
                                                    local_map(all_columns),
                                                    owned_map(columns),
                                                    square);
    }


    std::unique_ptr<internal::EpetraRows>
    adopt_rows(CsrMatrix             local,
               const int             n_owned_columns,
               std::vector<int>      ghosts,
               const Epetra_MpiComm &comm)
    {
      const Epetra_Map rows(-1, static_cast<int>(local.n_rows()), 0, comm),
        domain(-1, n_owned_columns, 0, comm);
      const bool square =
        rows.NumGlobalElements() == domain.NumGlobalElements();
      if (comm.NumProc() == 1)
        return std::make_unique<internal::EpetraRows>(
          std::move(local), rows, domain, domain, square);

      ghosts.insert(ghosts.begin(), n_owned_columns, 0);
      std::iota(
        ghosts.begin(), ghosts.begin() + n_owned_columns, domain.MinMyGID());
      return std::make_unique<internal::EpetraRows>(
        std::move(local),
        rows,
        Epetra_Map(-1, static_cast<int>(ghosts.size()), ghosts.data(), 0, comm),
        domain,
        square);
    }
  } // namespace


  SparseOperator::SparseOperator(CsrMatrix          local,
                                 const Partitioner &rows,
                                 const Partitioner &columns,
                                 const GhostRows    ghost_rows)
    : SparseOperator(
        rows.n_mpi_processes() > 1 && ghost_rows == GhostRows::add ?
          sum_over_ranks(std::move(local), rows, columns, &rows == &columns) :
          std::make_unique<internal::EpetraRows>(std::move(local),
                                                 owned_map(rows),
                                                 local_map(columns),
                                                 owned_map(columns),
                                                 &rows == &columns))
  {
  }


  SparseOperator::SparseOperator(CsrMatrix          rows,
                                 const unsigned int n_owned_columns,
                                 std::vector<int>   ghosts,
                                 const MPI_Comm     communicator)
    : SparseOperator(adopt_rows(std::move(rows),
                                static_cast<int>(n_owned_columns),
                                std::move(ghosts),
                                Epetra_MpiComm(communicator)))
  {
  }


  SparseOperator::SparseOperator(
    const dealii::TrilinosWrappers::SparseMatrix &matrix)
    : SparseOperator(std::shared_ptr<const Epetra_CrsMatrix>(
        &matrix.trilinos_matrix(), [](const Epetra_CrsMatrix *) {}))
  {
  }


  SparseOperator::SparseOperator(
    std::shared_ptr<const Epetra_CrsMatrix> matrix_)
    : matrix(std::move(matrix_))
    , row_map(&matrix->RowMap())
    , domain_map(&matrix->DomainMap())
  {
    int      *row_starts = nullptr, *indices = nullptr;
    double   *entries = nullptr;
    const int status =
      matrix->ExtractCrsDataPointers(row_starts, indices, entries);
    AssertThrow(status == 0 && matrix->Filled(),
                dealii::ExcMessage("The matrix must be compressed first."));
    offsets = row_starts;
    columns = indices;
    values  = entries;

    make_halo(*matrix);
  }

  SparseOperator::SparseOperator(
    std::unique_ptr<const internal::EpetraRows> rows)
    : offsets(rows->offsets.data())
    , columns(reinterpret_cast<const int *>(rows->columns.data()))
    , values(rows->values.data())
    , first_ghost(rows->column_map.NumMyElements())
    , own_rows(std::move(rows))
    , row_map(&own_rows->row_map)
    , domain_map(&own_rows->domain_map)
  {
    // On several ranks the matrix is made now, as trilinos_matrix() is not
    // collective.
    if (row_map->Comm().NumProc() > 1)
      make_halo(own_rows->matrix());
  }

  void
  SparseOperator::make_halo(const Epetra_CrsMatrix &filled)
  {
    first_ghost = filled.NumMyCols();
    if (const Epetra_Import *importer = filled.Importer())
      {
        first_ghost = importer->NumSameIDs();
        halo        = std::make_shared<const Halo>(*importer, communicator());
        ghost_buffer.resize(filled.NumMyCols() - first_ghost);
      }
  }

  const Epetra_CrsMatrix &
  SparseOperator::trilinos_matrix() const
  {
    return own_rows ? own_rows->matrix() : *matrix;
  }

  std::size_t
  SparseOperator::n_global_entries() const
  {
    return dealii::Utilities::MPI::sum<std::size_t>(offsets[n_rows()],
                                                    communicator());
  }

  bool
  SparseOperator::owns_entries() const
  {
    return own_rows != nullptr;
  }


  unsigned int
  SparseOperator::rows_per_thread() const
  {
    // Less work than this does not pay for waking a thread.
    constexpr int      least_entries = 50000;
    const unsigned int n_pieces      = std::clamp<unsigned int>(
      offsets[n_rows()] / least_entries, 1, n_threads());
    return n_rows() / n_pieces + 1;
  }


  const double *
  SparseOperator::ghost_values(const double *owned) const
  {
    if (halo)
      halo->fetch(owned, ghost_buffer.data());
    return ghost_buffer.data();
  }


  MPI_Comm
  SparseOperator::communicator() const
  {
    return dynamic_cast<const Epetra_MpiComm &>(row_map->Comm()).Comm();
  }


  const double *
  SparseOperator::with_ghosts(const double *owned) const
  {
    if (!halo)
      return owned;
    column_buffer.resize(n_local_columns());
    halo->fetch(owned, std::copy_n(owned, first_ghost, column_buffer.data()));
    return column_buffer.data();
  }


  void
  SparseOperator::apply(double *destination, const double *source) const
  {
    add_product(destination, nullptr, 1, source);
  }


  void
  SparseOperator::add_product(double       *destination,
                              const double *start,
                              const double  factor,
                              const double *source) const
  {
    const double *ghosts = ghost_values(source);
    for_pieces(n_rows(),
               rows_per_thread(),
               [&, factor](const unsigned int begin, const unsigned int end) {
                 const bool has_ghosts = !ghost_buffer.empty();
                 for (unsigned int row = begin; row < end; ++row)
                   {
                     double sum  = 0;
                     int    last = offsets[row + 1];
                     for (; has_ghosts && last > offsets[row] &&
                            columns[last - 1] >= first_ghost;
                          --last)
                       sum += values[last - 1] *
                              ghosts[columns[last - 1] - first_ghost];
                     sum += partial_product(offsets[row], last, source);
                     destination[row] =
                       (start == nullptr ? 0 : start[row]) + factor * sum;
                   }
               });
  }


  void
  SparseOperator::add_transposed_product(double       *destination,
                                         const double  factor,
                                         const double *source) const
  {
    scatter_rows(destination,
                 [=](const unsigned int row) { return factor * source[row]; });
  }


  std::vector<double>
  SparseOperator::diagonal() const
  {
    std::vector<double> result(n_rows());
    for_pieces(n_rows(),
               rows_per_thread(),
               [&](const unsigned int begin, const unsigned int end) {
                 for (unsigned int row = begin; row < end; ++row)
                   for (int k = offsets[row]; k < offsets[row + 1]; ++k)
                     if (columns[k] == static_cast<int>(row))
                       result[row] = values[k];
               });
    return result;
  }


  SparseOperator
  SparseOperator::scaled(const std::vector<double> &scales) const
  {
    // The copy shares the graph, whose indices this matrix may own.
    const std::shared_ptr<Epetra_CrsMatrix> copy(
      new Epetra_CrsMatrix(trilinos_matrix()),
      [original = matrix, arrays = own_rows](const Epetra_CrsMatrix *own) {
        delete own;
      });
    const double *column_scales = with_ghosts(scales.data());
    for (int row = 0; row < copy->NumMyRows(); ++row)
      {
        double *entries = (*copy)[row];
        for (int k = offsets[row]; k < offsets[row + 1]; ++k)
          *entries++ = scales[row] * values[k] * column_scales[columns[k]];
      }
    return SparseOperator(copy);
  }


  SparsePointer
  on_one_rank(CsrMatrix matrix)
  {
    const Partitioner rows(matrix.n_rows()), columns(matrix.n_columns);
    return distribute(
      std::move(matrix), rows, rows.size() == columns.size() ? rows : columns);
  }


  OperatorPointer
  jacobi(const SparseOperator &matrix)
  {
    return make_operator([diagonal = matrix.diagonal()](double *destination,
                                                        const double *source) {
      for (std::size_t i = 0; i < diagonal.size(); ++i)
        destination[i] = source[i] / diagonal[i];
    });
  }
} // namespace saltus
