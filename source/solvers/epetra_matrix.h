#pragma once

#include <saltus/solvers/sparse_operator.h>

namespace saltus
{
  /**
   * Takes those rows of @p local that @p rows has, without their zeros. A
   * @p square matrix keeps its diagonal.
   */
  std::shared_ptr<Epetra_CrsMatrix>
  make_epetra_matrix(CsrMatrix         local,
                     const Epetra_Map &rows,
                     const Epetra_Map &columns,
                     const Epetra_Map &domain,
                     bool              square);

  /**
   * Whether @p matrix comes from make_epetra_matrix().
   */
  bool
  is_made_here(const Epetra_CrsMatrix &matrix);
} // namespace saltus
