#pragma once

#include <deal.II/lac/la_parallel_vector.h>

#include <functional>
#include <memory>

namespace saltus
{
  /**
   * The solvers' vector: owned entries only.
   */
  using SolverVector = dealii::LinearAlgebra::distributed::Vector<double>;

  SolverVector
  make_vector(unsigned int n_owned, MPI_Comm communicator);


  /**
   * A linear map between the owned entries of distributed vectors. It serves
   * as a matrix or a preconditioner in deal.II's solvers, with any vector whose
   * owned entries are contiguous.
   */
  class Operator
  {
  public:
    virtual ~Operator() = default;

    /**
     * The two arrays do not overlap.
     */
    virtual void
    apply(double *destination, const double *source) const = 0;

    template <typename VectorType>
    void
    vmult(VectorType &destination, const VectorType &source) const
    {
      apply(destination.begin(), source.begin());
    }
  };

  using OperatorPointer = std::shared_ptr<const Operator>;

  OperatorPointer
  make_operator(
    std::function<void(double *destination, const double *source)> function);

  OperatorPointer
  identity_operator(unsigned int n_owned);
} // namespace saltus
