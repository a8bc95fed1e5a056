#pragma once

// The parts of an Assessment. All these functions are collective.

#include <saltus/models/result.h>

namespace saltus::internal
{
  /**
   * See Result::assess(). The solver was allowed @p max_iterations.
   */
  template <int dim>
  Assessment
  assess_result(const Result<dim> &result,
                const Accuracy    &accuracy,
                bool               for_refinement,
                unsigned int       max_iterations);

  /**
   * Returns the figures of a @p result that need no bound. Those that @p
   * are_judged later lack the extremes of the materials, and have a better rule
   * for the given values.
   */
  template <int dim>
  SolutionFigures
  figures_of(const Result<dim> &result, bool are_judged = false);


  /** Lets the walls of the @p wells count for the extremes of the @p materials
   * that they lie in. Those with a radius have one. */
  template <int dim>
  void
  add_walls_of_wells(
    const Problem<dim>                                           &problem,
    const std::vector<WellReading>                               &wells,
    const std::vector<std::pair<const Ids *, MaterialReading *>> &materials);

  /** Does the same for all the materials among the @p figures of a @p result.
   */
  template <int dim>
  void
  add_walls_to_figures(const Result<dim> &result, SolutionFigures &figures)
  {
    if (figures.wells.empty())
      return;
    std::vector<std::pair<const Ids *, MaterialReading *>> materials;
    for (auto &[name, reading] : figures.materials)
      materials.emplace_back(&result.domain().materials().at(name), &reading);
    add_walls_of_wells(result.problem(), result.wells(), materials);
  }


  /** Returns for each set of material ids the sum of @p of_cell(cell) over its
   * cells on all ranks. */
  template <int dim, typename OfCell>
  std::vector<double>
  material_sums(const FlatMesh<dim>    &mesh,
                const std::vector<Ids> &materials,
                const OfCell           &of_cell)
  {
    std::map<unsigned int, double> by_id;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      by_id[mesh.material_id(cell)] += of_cell(cell);
    std::vector<double> sums(materials.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      for (const unsigned int id : materials[i])
        sums[i] += by_id[id];
    dealii::Utilities::MPI::sum(sums, mesh.communicator(), sums);
    return sums;
  }


  /**
   * Adds the balance of a @p solution, and the size and the flux of each of the
   * @p boundaries. Throws a SolverError if the flux is not finite.
   */
  template <int dim>
  void
  add_flows(const Problem<dim>  &problem,
            const Solution<dim> &solution,
            const NamedIds      &boundaries,
            SolutionFigures     &figures);

  /**
   * Where the cells are tetrahedra into which the user's were cut, counts the
   * user's as the cells, and the tetrahedra as the pieces.
   */
  template <int dim>
  void
  count_blocks(const Domain<dim> &domain, SolutionFigures &figures)
  {
    if (const std::optional<std::size_t> n_blocks = domain.n_blocks())
      figures.n_pieces = std::exchange(figures.n_cells, *n_blocks);
  }

  /**
   * Returns each owned cell's part of the share by which the figures change,
   * since flat faces stand for a curved shape or for curved jumps of the data.
   * It is empty if the domain has neither. With a @p solution of a @p problem,
   * it counts most where the energy and the sources are.
   */
  template <int dim>
  std::vector<double>
  shape_errors_of(const Domain<dim>   &domain,
                  const Problem<dim>  *problem,
                  const Solution<dim> *solution);


  /**
   * Adds what the straight sides of a mesh with a curved shape add to its
   * error. With a @p result, that counts most where the energy and the sources
   * are.
   */
  template <int dim>
  void
  add_shape_error(const Domain<dim> &domain,
                  const Result<dim> *result,
                  Assessment        &assessment);
} // namespace saltus::internal
