#include "solvers/epetra_matrix.h"

#include <saltus/base/config.h>
#include <saltus/base/errors.h>

#include <Epetra_IntSerialDenseVector.h>

#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
#ifdef SALTUS_WITH_EPETRA_ARRAYS

    /**
     * An Epetra matrix that works on the given arrays. That is ten
     * times as fast as inserting the rows, and needs no second copy.
     */
    class OwnMatrix : public Epetra_CrsMatrix
    {
    public:
      explicit OwnMatrix(const EpetraRows &rows)
        : Epetra_CrsMatrix(
            Copy, rows.row_map, rows.column_map, 0, /*StaticProfile=*/true)
      {
        Epetra_IntSerialDenseVector &offsets = ExpertExtractIndexOffset();
        offsets.Size(static_cast<int>(rows.offsets.size()));
        std::copy(rows.offsets.begin(), rows.offsets.end(), offsets.Values());
        ExpertExtractIndices() = Epetra_IntSerialDenseVector(
          View,
          reinterpret_cast<int *>(
            const_cast<unsigned int *>(rows.columns.data())),
          static_cast<int>(rows.columns.size()));
        delete[] std::exchange(ExpertExtractValues(),
                               const_cast<double *>(rows.values.data()));
        ExpertStaticFillComplete(rows.domain_map, rows.row_map);
      }

      OwnMatrix(const OwnMatrix &) = delete;
      OwnMatrix &
      operator=(const OwnMatrix &) = delete;

      ~OwnMatrix() override
      {
        // Epetra frees this array itself.
        ExpertExtractValues() = new (std::nothrow) double[1];
      }
    };

#else

    class OwnMatrix : public Epetra_CrsMatrix
    {
    public:
      explicit OwnMatrix(const EpetraRows &rows)
        : Epetra_CrsMatrix(Copy, rows.row_map, rows.column_map, 0)
      {
        for (int row = 0; row < rows.row_map.NumMyElements(); ++row)
          {
            const int first  = rows.offsets[row];
            const int status = InsertMyValues(
              row,
              rows.offsets[row + 1] - first,
              rows.values.data() + first,
              reinterpret_cast<const int *>(rows.columns.data()) + first);
            AssertThrow(status >= 0, dealii::ExcInternalError());
          }
        FillComplete(rows.domain_map, rows.row_map);
      }
    };

#endif
  } // namespace


  EpetraRows::EpetraRows(CsrMatrix         local,
                         const Epetra_Map &rows,
                         const Epetra_Map &local_columns,
                         const Epetra_Map &domain,
                         const bool        square)
    : row_map(rows)
    , column_map(local_columns)
    , domain_map(domain)
    , columns(std::move(local.pattern.entries))
    , values(std::move(local.values))
  {
    const int n_rows = rows.NumMyElements();
    if (local.pattern.offsets[n_rows] >=
        std::size_t(std::numeric_limits<int>::max()))
      throw InputError(
        "",
        formatted("a matrix would have {} entries on one rank; Trilinos takes "
                  "at most {}. Use more MPI ranks.",
                  local.pattern.offsets[n_rows],
                  std::numeric_limits<int>::max()));

    // The rows before the first zero stay as they are.
    const auto first_zero = static_cast<std::size_t>(
      std::find(values.begin(), values.end(), 0.) - values.begin());
    const std::vector<std::size_t> &given = local.pattern.offsets;
    offsets.resize(n_rows + 1);
    int row = 0;
    for (; row < n_rows && given[row + 1] <= first_zero; ++row)
      offsets[row + 1] = static_cast<int>(given[row + 1]);
    int count = offsets[row];
    for (; row < n_rows; ++row)
      {
        for (std::size_t k = given[row]; k < given[row + 1]; ++k)
          {
            const bool is_kept =
              values[k] != 0 || (square && static_cast<int>(columns[k]) == row);
            columns[count] = columns[k];
            values[count]  = values[k];
            count += is_kept ? 1 : 0;
          }
        offsets[row + 1] = count;
      }
    // Epetra takes no null arrays.
    const bool mostly_unused = 2 * std::size_t(count) < columns.size();
    columns.resize(std::max(count, 1));
    values.resize(columns.size());
    if (mostly_unused)
      {
        columns.shrink_to_fit();
        values.shrink_to_fit();
      }
  }

  const Epetra_CrsMatrix &
  EpetraRows::matrix() const
  {
    std::call_once(is_made,
                   [this] { made = std::make_unique<OwnMatrix>(*this); });
    return *made;
  }
} // namespace saltus::internal
