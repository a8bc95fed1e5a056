#pragma once

#include <saltus/space/fixed_values.h>
#include <saltus/space/space.h>

namespace saltus
{
  /**
   * Dirichlet data at the nodes of a continuous space. A node between faces
   * with different values gets their mean.
   */
  template <int dim>
  FixedValues
  interpolate_dirichlet_data(const Problem<dim> &problem,
                             const Space<dim>   &space);

  /**
   * Makes the fluxes of the Dirichlet faces sum to @p reactions: the local
   * vector b - A u, not yet summed over the ranks, which is the outflow at each
   * Dirichlet node. Each face keeps what @p flux gives it, and shares the rest
   * of a node's outflow with the other faces there by its size.
   */
  template <int dim>
  void
  set_dirichlet_fluxes(const Problem<dim>     &problem,
                       const Space<dim>       &space,
                       const VectorField<dim> &flux,
                       std::vector<double>     reactions,
                       std::vector<double>    &face_fluxes);

  /**
   * The part of each unknown of the continuous @p dofs. Throws an InputError if
   * two parts touch at a node, where this space would let them exchange flow.
   */
  template <int dim>
  std::vector<unsigned int>
  parts_of_nodes(const Problem<dim> &problem, const DofMap &dofs);
} // namespace saltus
