#pragma once

#include <saltus/problem/problem.h>

namespace saltus::internal
{
  /**
   * Calls @p use(a, b, square) for each edge of @p cell, with its vertices and
   * its squared length over that of the longest, in the metric of K^-1. In a
   * hypercube the diagonals count as edges.
   */
  template <int dim, typename Use>
  void
  for_edges(const Problem<dim> &problem,
            const unsigned int  cell,
            const Use          &use)
  {
    const FlatMesh<dim>   &mesh     = problem.mesh();
    const auto            &K        = problem.coefficient(cell);
    const auto             metric   = invert(K / trace(K));
    const Indices          vertices = mesh.vertices_of(cell);
    std::array<double, 28> squares  = {};
    for (unsigned int a = 0, k = 0; a < vertices.size(); ++a)
      for (unsigned int b = 0; b < a; ++b)
        {
          const Tensor<1, dim> edge =
            mesh.vertex(vertices[a]) - mesh.vertex(vertices[b]);
          squares[k++] = edge * times(metric, edge);
        }
    const double longest = *std::max_element(squares.begin(), squares.end());
    for (unsigned int a = 0, k = 0; a < vertices.size(); ++a)
      for (unsigned int b = 0; b < a; ++b)
        use(a, b, squares[k++] / longest);
  }

  /**
   * The least and the greatest conductance of the faces of an owned @p cell.
   */
  template <int dim>
  std::array<double, 2>
  conductance_range(const Problem<dim> &problem, unsigned int cell);

  /**
   * Joins @p n_items along the @p links, in the order of their first entries,
   * to sets of up to @p most_items. Returns for each the first of its set.
   */
  std::vector<unsigned int>
  join_by_links(
    std::vector<std::tuple<float, unsigned int, unsigned int>> links,
    unsigned int                                               n_items,
    unsigned int                                               most_items);

  /**
   * A flat cell, or one with a strongly anisotropic K, conducts far better
   * through some faces than through the others. Those faces join such cells to
   * stacks, as the cells of a column of a reservoir grid.
   *
   * Returns for each cell the first of its stack; a ghost cell stands alone.
   * Stacks are the shorter, the more unknowns each cell or face has.
   */
  template <int dim>
  std::vector<unsigned int>
  stacks_of_cells(const Problem<dim> &problem, unsigned int n_unknowns);

  /**
   * Whether, over all ranks, a fifth of the cells are flat by a factor of 10
   * in conductance. Collective.
   */
  template <int dim>
  bool
  has_many_flat_cells(const Problem<dim> &problem);
} // namespace saltus::internal
