#pragma once

// The nodes that the cells of a continuous space share.

#include <saltus/fe/elements.h>
#include <saltus/space/dof_map.h>

namespace saltus
{
  /**
   * Keys for a DofMap. The first @p n_shared support points of each element
   * have one key wherever cells have them at the same vertex, or at the same
   * place of an edge or face. All others have their own.
   */
  template <int dim>
  Graph
  node_keys(const FlatMesh<dim>         &mesh,
            const Elements<dim>         &elements,
            const PerKind<unsigned int> &n_shared);

  /**
   * The argument of DofMap::constrain() that makes the first @p n_continuous
   * functions of the nodal @p element continuous across hanging faces.
   */
  template <int dim>
  CsrMatrix
  hanging_node_masters(const FlatMesh<dim>              &mesh,
                       const DofMap                     &dofs,
                       const dealii::FiniteElement<dim> &element,
                       unsigned int                      n_continuous);
} // namespace saltus
