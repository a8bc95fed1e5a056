
#include "base/instantiate.h"
#include "base/text.h"
#include "models/accuracy/assessment.h"

namespace saltus::internal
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
    energies_of(const Problem<dim> &problem, const Solution<dim> &solution)
    {
      const Rules<dim>            rules  = make_rules<dim>(2);
      const VectorSampler<dim>    sample = solution.gradient(rules);
      CellValues<dim>             values(problem.mesh(), rules);
      std::vector<Tensor<1, dim>> gradients;
      std::vector<double>         energies(problem.mesh().n_owned_cells());
      for (unsigned int cell = 0; cell < energies.size(); ++cell)
        {
          values.reinit(cell);
          sample(values, gradients);
          for (unsigned int q = 0; q < values.size(); ++q)
            energies[cell] +=
              values.JxW(q) *
              (gradients[q] * (problem.coefficient(cell) * gradients[q]));
        }
      return energies;
    }
  } // namespace

  template <int dim>
  std::vector<double>
  shape_errors_of(const Domain<dim>   &domain,
                  const Problem<dim>  *problem,
                  const Solution<dim> *solution)
  {
    const std::optional<ShapeMisfit> &misfit   = domain.shape_misfit();
    const std::vector<double>         of_jumps = domain.jump_misfits();
    const FlatMesh<dim>              &mesh =
      problem != nullptr ? problem->mesh() : domain.mesh();
    if (!misfit && !dealii::Utilities::MPI::logical_or(!of_jumps.empty(),
                                                       mesh.communicator()))
      return {};

    // To first order, the energy changes by its density times the volume that
    // the boundary sweeps. So do the sources.
    std::vector<std::vector<double>> amounts(
      1, std::vector<double>(mesh.n_owned_cells()));
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      amounts[0][cell] = mesh.measure(cell);
    if (problem != nullptr)
      {
        amounts.push_back(energies_of(*problem, *solution));
        for (double &source : amounts.emplace_back(solution->cell_sources))
          source = std::abs(source);
      }
    if (problem != nullptr && problem->data().from_mesh.anchor)
      {
        std::vector<double> &flows = amounts.emplace_back(mesh.n_owned_cells());
        for (const unsigned int f : mesh.boundary_faces())
          flows[mesh.face(f).cells[0]] += std::abs(solution->face_fluxes[f]);
      }
    std::vector<double> errors(mesh.n_owned_cells());
    for (const std::vector<double> &amount : amounts)
      {
        const std::vector<double> shares =
          shares_of(amount, mesh.communicator());
        for (unsigned int cell = 0; cell < errors.size(); ++cell)
          errors[cell] = std::max(
            errors[cell],
            shares[cell] * ((misfit ? misfit->of_cells[mesh.origin(cell)] /
                                        mesh.measure(cell) :
                                      0) +
                            (of_jumps.empty() ? 0 : of_jumps[cell])));
      }
    return errors;
  }


  template <int dim>
  void
  add_shape_error(const Domain<dim> &domain,
                  const Result<dim> *result,
                  Assessment        &assessment)
  {
    const std::optional<ShapeMisfit> &misfit = domain.shape_misfit();
    if (!misfit)
      return;
    const MPI_Comm            communicator = domain.mesh().communicator();
    const std::vector<double> of_shape =
      result != nullptr ?
        shape_errors_of(domain, &result->problem(), &result->solution()) :
        shape_errors_of<dim>(domain, nullptr, nullptr);
    const double sum = dealii::Utilities::MPI::sum(
      std::accumulate(of_shape.begin(), of_shape.end(), 0.), communicator);

    std::vector<double> &errors = assessment.cell_errors;
    errors                      = shares_of(std::move(errors), communicator);
    errors.resize(of_shape.size());
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      errors[cell] = assessment.error * errors[cell] + of_shape[cell];
    assessment.error += sum;
    assessment.figures.missed_volume = misfit->share;
    assessment.figures.shape_error   = sum;
    if (sum > 0.01)
      assessment.notes.warn(
        formatted("the mesh is coarse for its curved shape, which may change "
                  "the flows by about {:.2g} %.",
                  100 * sum),
        Note::Kind::coarse_shape);
  }


  SALTUS_INSTANTIATE(shape_errors_of);
  SALTUS_INSTANTIATE(add_shape_error);
} // namespace saltus::internal
