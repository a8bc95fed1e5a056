#pragma once

#include <saltus/solvers/sparse_operator.h>

namespace saltus
{
  /**
   * The symmetric matrix [A_00, A_10^T; A_10, A_11], for vectors that hold the
   * owned entries of the two blocks in a row.
   */
  class SymmetricBlockMatrix : public Operator
  {
  public:
    SymmetricBlockMatrix(SparsePointer first,
                         SparsePointer coupling,
                         SparsePointer second)
      : first(std::move(first))
      , coupling(std::move(coupling))
      , second(std::move(second))
    {
    }

    void
    apply(double *destination, const double *source) const override;

    SparsePointer first, coupling, second;
  };


  /**
   * A preconditioner for a SymmetricBlockMatrix from approximate inverses B_0
   * and B_1 of its diagonal blocks. It is definite whenever they are.
   */
  class PreconditionTwoBlocks : public Operator
  {
  public:
    enum class Type
    {
      /// y_0 = B_0 r_0, y_1 = B_1 r_1.
      diagonal,
      /// y_1 = B_1 (r_1 - A_10 B_0 r_0), y_0 = B_0 (r_0 - A_10^T y_1).
      gauss_seidel
    };

    PreconditionTwoBlocks(SparsePointer   coupling,
                          OperatorPointer first_inverse,
                          OperatorPointer second_inverse,
                          Type            type = Type::gauss_seidel);

    void
    apply(double *destination, const double *source) const override;

  private:
    SparsePointer               coupling;
    OperatorPointer             first_inverse, second_inverse;
    Type                        type;
    mutable std::vector<double> residual;
  };


  /**
   * Keeps a preconditioner B for a singular matrix away from its kernel:
   * (I - z m^T) B (I - m z^T) for each kernel vector z, with m . z = 1. The
   * kernel vectors have disjoint supports.
   */
  class PreconditionModuloKernel : public Operator
  {
  public:
    struct Kernel
    {
      unsigned int n_vectors = 0;

      /**
       * For each owned entry, the kernel vector that has it, or no_index.
       */
      std::vector<unsigned int> labels;

      /**
       * The entries of the vectors z, and of the vectors m up to a factor.
       */
      std::vector<double> values, weights;
    };

    PreconditionModuloKernel(OperatorPointer preconditioner,
                             Kernel          kernel,
                             MPI_Comm        communicator);

    void
    apply(double *destination, const double *source) const override;

  private:
    /**
     * Entries in a row that have the same label and the same value.
     */
    struct Run
    {
      unsigned int begin, end, label;
      double       value;
    };

    /**
     * The product of @p x with each vector that the @p runs make up.
     */
    std::vector<double>
    products(const std::vector<Run> &runs, const double *x) const;

    /**
     * x -= along (across . x), for each vector.
     */
    void
    project(double                 *x,
            const std::vector<Run> &along,
            const std::vector<Run> &across) const;

    OperatorPointer preconditioner;
    unsigned int    n_vectors;
    MPI_Comm        communicator;

    /**
     * Without the zeros.
     */
    std::vector<Run> values, weights;

    mutable std::vector<double> projected;
  };
} // namespace saltus
