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
