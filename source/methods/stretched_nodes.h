#pragma once

#include <saltus/methods/linear_solve.h>
#include <saltus/space/space.h>

// Preconditioners for continuous elements on flat simplices.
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
} // namespace saltus::internal
