#pragma once

#include <saltus/integrators/interior_penalty.h>
#include <saltus/methods/linear_solve.h>
#include <saltus/space/fixed_values.h>

#include "solvers/cycles.h"

// Preconditioners for continuous elements on flat or stretched cells.
namespace saltus::internal
{
  /**
   * Whether the mesh has only simplices, and many flat ones. Collective.
   */
  template <int dim>
  bool
  needs_lines(const Problem<dim> &problem);

  /**
   * The nodes of each line along the cells' short edges are solved together,
   * and multigrid runs on the linear elements. @p local is this rank's share of
   * @p matrix, in which the unknowns that @p is_fixed marks couple to no other.
   * Both are needed at degree 2 only.
   */
  template <int dim>
  OperatorPointer
  line_preconditioner(const Problem<dim>      &problem,
                      const Space<dim>        &space,
                      const CsrMatrix         &local,
                      const SparsePointer     &matrix,
                      const LinearSolve       &solver,
                      const std::vector<bool> &is_fixed = {});

  /**
   * For stretched hypercubes: Gauss-Seidel on @p matrix, around multigrid on
   * the continuous unknowns of @p form under the Gauss-Lobatto rule. That rule
   * couples nodes along the axes only, so multigrid sees which direction
   * conducts. The @p fixed unknowns, if given, couple to no other.
   */
  template <int dim>
  OperatorPointer
  gauss_lobatto_preconditioner(
    const Space<dim>                                       &space,
    const Loads<dim>                                       &loads,
    typename InteriorPenaltyIntegrator<dim>::AdditionalData form,
    Assembly                                                assembly,
    SparsePointer                                           matrix,
    const LinearSolve                                      &solver,
    const CycleSettings                                    &cycle,
    const FixedValues                                      *fixed = nullptr);
} // namespace saltus::internal
