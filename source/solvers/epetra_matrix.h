#pragma once

#include <saltus/solvers/sparse_operator.h>

#include <memory>
#include <mutex>
#include <vector>

namespace saltus::internal
{
  /**
   * Compressed rows in Epetra's form. Epetra's matrix on them costs 24 bytes a
   * row and several passes, so it is made only for those who ask.
   */
  class EpetraRows
  {
  public:
    /**
     * Takes those rows of @p local that @p rows has, without their zeros. A
     * @p square matrix keeps its diagonal.
     */
    EpetraRows(CsrMatrix         local,
               const Epetra_Map &rows,
               const Epetra_Map &columns,
               const Epetra_Map &domain,
               bool              square);

    /**
     * The first call is collective.
     */
    const Epetra_CrsMatrix &
    matrix() const;

    const Epetra_Map          row_map, column_map, domain_map;
    std::vector<int>          offsets;
    std::vector<unsigned int> columns;
    std::vector<double>       values;

  private:
    mutable std::once_flag                          is_made;
    mutable std::unique_ptr<const Epetra_CrsMatrix> made;
  };
} // namespace saltus::internal
