#pragma once

#include <saltus/methods/linear_solve.h>
#include <saltus/space/weak_space.h>

namespace saltus
{
  /**
   * The correction from a network of resistances with a node in each cell. A
   * trace lies where the chain of resistances between two nodes puts it.
   *
   * With @p at_gauss_points, which needs hypercubes, each
   * Gauss point of a cell is a node. On boxes with a diagonal K, that network
   * is equivalent to the matrix whatever the anisotropy.
   */
  template <int dim>
  PreconditionSubspaces::Subspace
  network_subspace(const Problem<dim>   &problem,
                   const WeakSpace<dim> &space,
                   bool                  at_gauss_points,
                   const LinearSolve    &solver);
} // namespace saltus
