#pragma once

#include <saltus/base/csr_matrix.h>
#include <saltus/base/internal/exchange.h>
#include <saltus/solvers/operator.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace saltus
{
  class Halo;

  namespace internal
  {
    class DifferenceOperator;
    class SplitMatrix;
    class EpetraRows;
  } // namespace internal


  /**
   * A Trilinos matrix with the kernels that the preconditioners need, which run
   * on its own arrays.
   */
  class SparseOperator : public Operator
  {
  public:
    /**
     * What to do with the rows of a local matrix that another rank owns.
     */
    enum class GhostRows
    {
      /// Add them to the owner's, as for an assembled matrix.
      add,
      /// The owner has the same, as for a prolongation.
      drop
    };

    /**
     * Distributes @p local; moving it in saves a copy. Zeros off the diagonal
     * are not stored.
     */
    SparseOperator(CsrMatrix          local,
                   const Partitioner &rows,
                   const Partitioner &columns,
                   GhostRows          ghost_rows = GhostRows::add);

    SparseOperator(CsrMatrix local, const Partitioner &unknowns)
      : SparseOperator(std::move(local), unknowns, unknowns)
    {
    }

    /**
     * Takes this rank's rows. Their columns are @p n_owned_columns of its own,
     * which follow those of the lower ranks, and then the global @p ghosts.
     */
    SparseOperator(CsrMatrix        rows,
                   unsigned int     n_owned_columns,
                   std::vector<int> ghosts,
                   MPI_Comm         communicator);

    /**
     * Refers to @p matrix, which must be compressed and outlive this object.
     */
    SparseOperator(const dealii::TrilinosWrappers::SparseMatrix &matrix);

    explicit SparseOperator(std::shared_ptr<const Epetra_CrsMatrix> matrix);

    const Epetra_CrsMatrix &
    trilinos_matrix() const;

    MPI_Comm
    communicator() const;

    unsigned int
    n_rows() const
    {
      return row_map->NumMyElements();
    }

    unsigned int
    n_global_rows() const
    {
      return row_map->NumGlobalElements();
    }

    /**
     * The owned ones and the ghosts.
     */
    unsigned int
    n_local_columns() const
    {
      return first_ghost + ghost_buffer.size();
    }

    /**
     * The entries on all ranks. Collective.
     */
    std::size_t
    n_global_entries() const;

    unsigned int
    n_owned_columns() const
    {
      return domain_map->NumMyElements();
    }

    void
    apply(double *destination, const double *source) const override;

    /**
     * destination = start + factor A source. @p start may be @p destination.
     */
    void
    add_product(double       *destination,
                const double *start,
                double        factor,
                const double *source) const;

    /**
     * destination += factor A^T source.
     */
    void
    add_transposed_product(double       *destination,
                           double        factor,
                           const double *source) const;

    std::vector<double>
    diagonal() const;

    /**
     * A copy with entry (i, j) times scales[i] scales[j].
     */
    SparseOperator
    scaled(const std::vector<double> &scales) const;

    /**
     * @p owned followed by the entries that other ranks own, in the order of
     * the matrix's column indices. Valid until the next call.
     */
    const double *
    with_ghosts(const double *owned) const;

    /**
     * The same without a copy of @p owned: the entries for the columns from
     * `first_ghost` on.
     */
    const double *
    ghost_values(const double *owned) const;

    /**
     * The product of the entries from @p begin to @p end, which must lie before
     * the ghost columns, with @p x.
     */
    double
    partial_product(int begin, const int end, const double *x) const
    {
      double sum = 0;
      for (; begin + 4 <= end; begin += 4)
        sum += (values[begin] * x[columns[begin]] +
                values[begin + 1] * x[columns[begin + 1]]) +
               (values[begin + 2] * x[columns[begin + 2]] +
                values[begin + 3] * x[columns[begin + 3]]);
      for (; begin < end; ++begin)
        sum += values[begin] * x[columns[begin]];
      return sum;
    }

    /**
     * The rows that one thread takes in a row, so that each has a piece.
     */
    unsigned int
    rows_per_thread() const;

    /**
     * Whether a copy of this object keeps the entries alive and unchanged.
     */
    bool
    owns_entries() const;

    /**
     * The matrix's compressed rows. In a square matrix the owned columns come
     * first, and in each row the columns ascend.
     */
    const int    *offsets     = nullptr;
    const int    *columns     = nullptr;
    const double *values      = nullptr;
    int           first_ghost = 0;

  private:
    friend class internal::DifferenceOperator;
    friend class internal::SplitMatrix;

    explicit SparseOperator(std::unique_ptr<const internal::EpetraRows> rows);

    void
    make_halo(const Epetra_CrsMatrix &filled);

    /**
     * destination += A^T y, where @p source_of(row) gives y row by row.
     */
    template <typename Source>
    void
    scatter_rows(double *destination, const Source &source_of) const;

    mutable std::weak_ptr<const internal::SplitMatrix> split;


    /**
     * One of the two is null; the other keeps the maps.
     */
    std::shared_ptr<const internal::EpetraRows> own_rows;
    std::shared_ptr<const Epetra_CrsMatrix>     matrix;
    const Epetra_Map *row_map = nullptr, *domain_map = nullptr;

    std::shared_ptr<const Halo> halo;
    mutable std::vector<double> column_buffer, ghost_buffer;

    /**
     * What one thread adds to the columns from `first` on, and to the ghosts.
     */
    struct PartialSums
    {
      int                 first = 0;
      std::vector<double> owned, ghosts;
    };
    mutable std::vector<PartialSums> partial_sums;
  };

  using SparsePointer = std::shared_ptr<const SparseOperator>;

  template <typename... Arguments>
  SparsePointer
  distribute(Arguments &&...arguments)
  {
    return std::make_shared<const SparseOperator>(
      std::forward<Arguments>(arguments)...);
  }

  /**
   * Wraps a whole @p matrix, for solvers that run on one rank only.
   */
  SparsePointer
  on_one_rank(CsrMatrix matrix);

  /**
   * The inverse of the diagonal.
   */
  OperatorPointer
  jacobi(const SparseOperator &matrix);
} // namespace saltus
