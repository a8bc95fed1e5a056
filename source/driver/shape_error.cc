// What the straight sides of a mesh with a curved shape add to its error.

#include <iomanip>

#include "base/instantiate.h"
#include "base/text.h"
#include "driver/cycles.h"

namespace saltus
{
  namespace
  {
    /**
     * Divides the @p amounts of the owned cells by their sum.
     */
    std::vector<double>
    shares_of(std::vector<double> amounts, const MPI_Comm communicator)
    {
      const double sum = dealii::Utilities::MPI::sum(
        std::accumulate(amounts.begin(), amounts.end(), 0.), communicator);
      for (double &amount : amounts)
        amount = sum > 0 ? amount / sum : 0;
      return amounts;
    }

    template <int dim>
    std::vector<double>
    energies_of(const Result<dim> &result)
    {
      const Rules<dim>            rules  = make_rules<dim>(2);
      const VectorSampler<dim>    sample = result.solution().gradient(rules);
      CellValues<dim>             values(result.mesh(), rules);
      std::vector<Tensor<1, dim>> gradients;
      std::vector<double>         energies(result.mesh().n_owned_cells());
      for (unsigned int cell = 0; cell < energies.size(); ++cell)
        {
          values.reinit(cell);
          sample(values, gradients);
          for (unsigned int q = 0; q < values.size(); ++q)
            energies[cell] +=
              values.JxW(q) *
              (gradients[q] *
               (result.problem().coefficient(cell) * gradients[q]));
        }
      return energies;
    }
  } // namespace

  template <int dim>
  void
  count_shape(Cycle<dim> &cycle, const Result<dim> *result)
  {
    const std::optional<ShapeMisfit> &misfit = cycle.misfit;
    std::vector<double>              &errors = cycle.errors;
    if (!misfit)
      return;
    const FlatMesh<dim> &own = result != nullptr ? result->mesh() : cycle.mesh;
    const MPI_Comm       communicator = own.communicator();

    // To first order, the energy changes by its density times the volume that
    // the boundary sweeps. So do the sources.
    std::vector<std::vector<double>> amounts(
      1, std::vector<double>(own.n_owned_cells()));
    for (unsigned int cell = 0; cell < own.n_owned_cells(); ++cell)
      amounts[0][cell] = own.measure(cell);
    if (result != nullptr)
      {
        amounts.push_back(energies_of(*result));
        for (double &source :
             amounts.emplace_back(result->solution().cell_sources))
          source = std::abs(source);
      }
    std::vector<double> of_shape(own.n_owned_cells());
    for (const std::vector<double> &amount : amounts)
      {
        const std::vector<double> shares = shares_of(amount, communicator);
        for (unsigned int cell = 0; cell < of_shape.size(); ++cell)
          of_shape[cell] =
            std::max(of_shape[cell],
                     shares[cell] * misfit->of_cells[own.origin(cell)] /
                       own.measure(cell));
      }
    const double sum = dealii::Utilities::MPI::sum(
      std::accumulate(of_shape.begin(), of_shape.end(), 0.), communicator);

    errors = shares_of(std::move(errors), communicator);
    errors.resize(of_shape.size());
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      errors[cell] = cycle.distance * errors[cell] + of_shape[cell];
    cycle.distance += sum;
    cycle.summary.missed_volume = misfit->share;
    cycle.summary.shape_error   = sum;
    if (sum > 0.01)
      cycle.doubts.push_back(
        formatted("the mesh is coarse for its curved shape, which may change "
                  "the flows by about {:.2g} %. Raise Mesh/Refinements, or set "
                  "Study/Type = adaptive.",
                  100 * sum));
  }

  SALTUS_INSTANTIATE(count_shape);
} // namespace saltus
