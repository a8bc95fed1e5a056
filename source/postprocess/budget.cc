#include "postprocess/budget.h"

#include "base/instantiate.h"
#include "postprocess/extremes.h"
#include "postprocess/interpolation.h"

namespace saltus
{
  namespace
  {
    /**
     * The flow from the wells into each owned cell that has one.
     */
    template <int dim>
    std::map<unsigned int, double>
    flows_of_wells(const Problem<dim> &problem, const Solution<dim> &solution)
    {
      std::map<unsigned int, double> flows = problem.well_rates();
      for (std::size_t k = 0; k < solution.exchange.well_flows.size(); ++k)
        if (const WellConnection<dim> &connection = problem.connections()[k];
            connection.level)
          flows[connection.cell] += solution.exchange.well_flows[k];
      return flows;
    }

    /**
     * The integral of f over each owned cell, as the method took it.
     */
    template <int dim>
    std::vector<double>
    plain_sources(const Problem<dim> &problem, const Solution<dim> &solution)
    {
      std::vector<double> sources = solution.cell_sources;
      for (std::size_t cell = 0; cell < solution.exchange.reacted.size();
           ++cell)
        sources[cell] += solution.exchange.reacted[cell] +
                         solution.exchange.stored[cell] -
                         problem.level_inflow(cell);
      for (const auto &[cell, flow] : flows_of_wells(problem, solution))
        sources[cell] -= flow;
      for (unsigned int cell = 0; cell < sources.size(); ++cell)
        if (const ScalarFunction<dim> &f = problem.given_source(cell);
            f.is_constant())
          sources[cell] = f({}) * problem.mesh().measure(cell);
      return sources;
    }
  } // namespace

  template <int dim>
  Budget
  budget_of(const Problem<dim> &problem, const Solution<dim> &solution)
  {
    enum Way : std::size_t
    {
      boundaries,
      sources,
      wells,
      reaction,
      storage,
      n_ways
    };
    std::vector<double> sums(2 * n_ways);
    const auto          count = [&sums](const Way way, const double entering) {
      sums[2 * way + (entering > 0 ? 0 : 1)] += std::abs(entering);
    };
    for (const unsigned int f : problem.mesh().boundary_faces())
      count(boundaries, -solution.face_fluxes[f]);
    for (const double source : plain_sources(problem, solution))
      count(sources, source);
    for (const auto &well : flows_of_wells(problem, solution))
      count(wells, well.second);
    for (unsigned int cell = 0; cell < solution.exchange.reacted.size(); ++cell)
      count(reaction,
            problem.level_inflow(cell) - solution.exchange.reacted[cell]);
    for (const double taken : solution.exchange.stored)
      count(storage, -taken);
    dealii::Utilities::MPI::sum(sums, problem.mesh().communicator(), sums);

    const auto entry = [&sums](const Way way) {
      return Budget::Entry{sums[2 * way], sums[2 * way + 1]};
    };
    return {entry(boundaries),
            entry(sources),
            entry(wells),
            entry(reaction),
            entry(storage)};
  }

  template <int dim>
  std::vector<std::optional<MaterialReading>>
  material_readings(
    const Problem<dim>                                      &problem,
    const Solution<dim>                                     &solution,
    const std::vector<std::set<dealii::types::material_id>> &materials,
    const bool                                               with_extremes)
  {
    const FlatMesh<dim>      &mesh = problem.mesh();
    const std::vector<double> means =
                                internal::cell_means(mesh, *solution.potential),
                              sources = plain_sources(problem, solution);
    std::map<dealii::types::material_id, std::array<long double, 3>> by_id;
    for (unsigned int cell = 0; cell < means.size(); ++cell)
      {
        std::array<long double, 3> &own = by_id[mesh.material_id(cell)];
        own[0] += mesh.measure(cell);
        own[1] += sources[cell];
        own[2] += mesh.measure(cell) * means[cell];
      }

    std::vector<double> sums(3 * materials.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      for (const dealii::types::material_id id : materials[i / 3])
        if (const auto own = by_id.find(id); own != by_id.end())
          sums[i] += static_cast<double>(own->second[i % 3]);
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);

    std::vector<std::optional<MaterialReading>> readings(materials.size());
    const auto                                  extremes =
      with_extremes ?
                                         internal::extremes_of(problem, *solution.potential, materials) :
                                         std::vector<std::array<internal::Extreme, 2>>(materials.size());
    for (std::size_t i = 0; i < sums.size(); i += 3)
      if (const auto &[least, greatest] = extremes[i / 3]; sums[i] > 0)
        readings[i / 3] = {sums[i],
                           sums[i + 1],
                           sums[i + 2] / sums[i],
                           least.value,
                           greatest.value,
                           least.place,
                           greatest.place};
    return readings;
  }

  SALTUS_INSTANTIATE(budget_of);
  SALTUS_INSTANTIATE(material_readings);
} // namespace saltus
