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
    OperatorPointer preconditioner, Kernel given, const MPI_Comm communicator)
    : preconditioner(std::move(preconditioner))
    , n_vectors(given.n_vectors)
    , communicator(communicator)
    , projected(given.labels.size())
  {
    const Kernel kernel = std::move(given);
    const auto   append = [&kernel](std::vector<Run>  &runs,
                                  const unsigned int i,
                                  const double       value) {
      if (kernel.labels[i] == no_index || value == 0)
        return;
      if (!runs.empty() && runs.back().end == i &&
          runs.back().label == kernel.labels[i] && runs.back().value == value)
        ++runs.back().end;
      else
        runs.push_back({i, i + 1, kernel.labels[i], value});
    };
    for (unsigned int i = 0; i < kernel.labels.size(); ++i)
      {
        append(values, i, kernel.values[i]);
        append(weights, i, kernel.weights[i]);
      }
    const std::vector<double> norms = products(weights, kernel.values.data());
    for (Run &run : weights)
      run.value /= norms[run.label];
  }


  std::vector<double>
  PreconditionModuloKernel::products(const std::vector<Run> &runs,
                                     const double           *x) const
  {
    std::vector<double> sums(n_vectors);
    for (const Run &run : runs)
      sums[run.label] += run.value * std::reduce(x + run.begin, x + run.end);
    dealii::Utilities::MPI::sum(sums, communicator, sums);
    return sums;
  }


  void
  PreconditionModuloKernel::project(double                 *x,
                                    const std::vector<Run> &along,
                                    const std::vector<Run> &across) const
  {
    const std::vector<double> amounts = products(across, x);
    for (const Run &run : along)
      for (double *entry = x + run.begin, step = amounts[run.label] * run.value;
           entry != x + run.end;
           ++entry)
        *entry -= step;
  }


  void
  PreconditionModuloKernel::apply(double       *destination,
                                  const double *source) const
  {
    std::copy_n(source, projected.size(), projected.begin());
    project(projected.data(), weights, values);
    preconditioner->apply(destination, projected.data());
    project(destination, values, weights);
  }
} // namespace saltus
