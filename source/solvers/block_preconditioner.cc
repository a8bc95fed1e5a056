#include <saltus/solvers/block_preconditioner.h>

namespace saltus
{
  void
  SymmetricBlockMatrix::apply(double *destination, const double *source) const
  {
    const unsigned int n = first->n_rows();
    first->apply(destination, source);
    coupling->add_transposed_product(destination, 1, source + n);
    second->apply(destination + n, source + n);
    coupling->add_product(destination + n, destination + n, 1, source);
  }


  PreconditionTwoBlocks::PreconditionTwoBlocks(SparsePointer   coupling,
                                               OperatorPointer first_inverse,
                                               OperatorPointer second_inverse,
                                               const Type      type)
    : coupling(std::move(coupling))
    , first_inverse(std::move(first_inverse))
    , second_inverse(std::move(second_inverse))
    , type(type)
  {
  }


  void
  PreconditionTwoBlocks::apply(double *destination, const double *source) const
  {
    const unsigned int n = coupling->n_owned_columns();
    first_inverse->apply(destination, source);
    if (type == Type::diagonal)
      return second_inverse->apply(destination + n, source + n);

    residual.resize(std::max(n, coupling->n_rows()));
    coupling->add_product(residual.data(), source + n, -1, destination);
    second_inverse->apply(destination + n, residual.data());
    std::copy_n(source, n, residual.data());
    coupling->add_transposed_product(residual.data(), -1, destination + n);
    first_inverse->apply(destination, residual.data());
  }


  PreconditionModuloKernel::PreconditionModuloKernel(
    OperatorPointer preconditioner, Kernel kernel_, const MPI_Comm communicator)
    : preconditioner(std::move(preconditioner))
    , kernel(std::move(kernel_))
    , communicator(communicator)
    , projected(kernel.labels.size())
  {
    for (unsigned int i = 0; i < kernel.labels.size(); ++i)
      if (!runs.empty() && runs.back().label == kernel.labels[i])
        ++runs.back().end;
      else
        runs.push_back({i, i + 1, kernel.labels[i]});

    const std::vector<double> norms =
      products(kernel.weights, kernel.values.data());
    for (unsigned int i = 0; i < kernel.labels.size(); ++i)
      if (kernel.labels[i] != no_index)
        kernel.weights[i] /= norms[kernel.labels[i]];
  }


  std::vector<double>
  PreconditionModuloKernel::products(const std::vector<double> &vectors,
                                     const double              *x) const
  {
    std::vector<double> sums(kernel.n_vectors);
    for (const Run &run : runs)
      if (run.label != no_index)
        sums[run.label] += std::transform_reduce(
          x + run.begin, x + run.end, vectors.data() + run.begin, 0.);
    dealii::Utilities::MPI::sum(sums, communicator, sums);
    return sums;
  }


  void
  PreconditionModuloKernel::project(double                    *destination,
                                    const double              *source,
                                    const std::vector<double> &along,
                                    const std::vector<double> &across) const
  {
    const std::vector<double> amounts = products(across, source);
    for (const Run &run : runs)
      {
        const double amount = run.label == no_index ? 0 : amounts[run.label];
        for (unsigned int i = run.begin; i < run.end; ++i)
          destination[i] = source[i] - amount * along[i];
      }
  }


  void
  PreconditionModuloKernel::apply(double       *destination,
                                  const double *source) const
  {
    project(projected.data(), source, kernel.weights, kernel.values);
    preconditioner->apply(destination, projected.data());
    project(destination, destination, kernel.values, kernel.weights);
  }
} // namespace saltus
