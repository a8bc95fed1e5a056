#include "epetra_matrix.h"

#include <saltus/base/config.h>
#include <saltus/base/errors.h>
#include <saltus/base/internal/text.h>

#include <Epetra_IntSerialDenseVector.h>

namespace saltus
{
  namespace
  {
#ifdef SALTUS_WITH_EPETRA_ARRAYS

    /**
     * An Epetra matrix that works on the arrays of a CsrMatrix. That is ten
     * times as fast as inserting the rows, and needs no second copy.
     */
    class OwnMatrix : public Epetra_CrsMatrix
    {
    public:
      OwnMatrix(CsrMatrix         local_,
                const Epetra_Map &rows,
                const Epetra_Map &columns,
                const Epetra_Map &domain,
                const bool        square)
        : Epetra_CrsMatrix(Copy, rows, columns, 0, /*StaticProfile=*/true)
        , local(std::move(local_))
      {
        const int                    n_rows  = rows.NumMyElements();
        std::vector<unsigned int>   &indices = local.pattern.entries;
        Epetra_IntSerialDenseVector &offsets = ExpertExtractIndexOffset();
        offsets.Size(n_rows + 1);

        // The rows before the first zero stay as they are.
        const auto first_zero = static_cast<std::size_t>(
          std::find(local.values.begin(), local.values.end(), 0.) -
          local.values.begin());
        int row = 0;
        for (; row < n_rows && local.pattern.offsets[row + 1] <= first_zero;
             ++row)
          offsets[row + 1] = static_cast<int>(local.pattern.offsets[row + 1]);

        int count = offsets[row];
        for (; row < n_rows; ++row)
          {
            for (std::size_t k = local.pattern.offsets[row];
                 k < local.pattern.offsets[row + 1];
                 ++k)
              {
                const bool is_kept =
                  local.values[k] != 0 ||
                  (square && static_cast<int>(indices[k]) == row);
                indices[count]      = indices[k];
                local.values[count] = local.values[k];
                count += is_kept ? 1 : 0;
              }
            offsets[row + 1] = count;
          }

        // Epetra takes no null arrays.
        const bool mostly_unused = 2 * std::size_t(count) < indices.size();
        indices.resize(std::max(count, 1));
        local.values.resize(indices.size());
        std::vector<std::size_t>().swap(local.pattern.offsets);
        if (mostly_unused)
          {
            indices.shrink_to_fit();
            local.values.shrink_to_fit();
          }
        ExpertExtractIndices() =
          Epetra_IntSerialDenseVector(View,
                                      reinterpret_cast<int *>(indices.data()),
                                      static_cast<int>(indices.size()));
        delete[] std::exchange(ExpertExtractValues(), local.values.data());
        ExpertStaticFillComplete(domain, rows);
      }

      OwnMatrix(const OwnMatrix &) = delete;
      OwnMatrix &
      operator=(const OwnMatrix &) = delete;

      ~OwnMatrix() override
      {
        // Epetra frees this array itself.
        ExpertExtractValues() = new (std::nothrow) double[1];
      }

    private:
      CsrMatrix local;
    };

#else

    class OwnMatrix : public Epetra_CrsMatrix
    {
    public:
      OwnMatrix(const CsrMatrix  &local,
                const Epetra_Map &rows,
                const Epetra_Map &columns,
                const Epetra_Map &domain,
                const bool        square)
        : Epetra_CrsMatrix(Copy, rows, columns, 0)
      {
        std::vector<int>    indices;
        std::vector<double> entries;
        for (int row = 0; row < rows.NumMyElements(); ++row)
          {
            indices.clear();
            entries.clear();
            for (std::size_t k = local.pattern.offsets[row];
                 k < local.pattern.offsets[row + 1];
                 ++k)
              if (const int column = static_cast<int>(local.pattern.entries[k]);
                  local.values[k] != 0 || (square && column == row))
                {
                  indices.push_back(column);
                  entries.push_back(local.values[k]);
                }
            const int status = InsertMyValues(row,
                                              static_cast<int>(indices.size()),
                                              entries.data(),
                                              indices.data());
            AssertThrow(status >= 0, dealii::ExcInternalError());
          }
        FillComplete(domain, rows);
      }
    };

#endif
  } // namespace


  std::shared_ptr<Epetra_CrsMatrix>
  make_epetra_matrix(CsrMatrix         local,
                     const Epetra_Map &rows,
                     const Epetra_Map &columns,
                     const Epetra_Map &domain,
                     const bool        square)
  {
    const int n_rows = rows.NumMyElements();
    if (local.pattern.offsets[n_rows] >=
        std::size_t(std::numeric_limits<int>::max()))
      throw InputError("",
                       concat("a matrix would have ",
                              local.pattern.offsets[n_rows],
                              " entries on one rank; Trilinos takes at most ",
                              std::numeric_limits<int>::max(),
                              ". Use more MPI ranks."));
    return std::make_shared<OwnMatrix>(
      std::move(local), rows, columns, domain, square);
  }


  bool
  is_made_here(const Epetra_CrsMatrix &matrix)
  {
    return dynamic_cast<const OwnMatrix *>(&matrix) != nullptr;
  }
} // namespace saltus
