#pragma once

#include <saltus/problem/problem.h>
#include <saltus/solvers/sparse_operator.h>
#include <saltus/space/space.h>

namespace saltus::internal
{
  /**
   * The over-stabilisation leaves the two blocks of enriched Galerkin coupled
   * only through the boundary terms, which see the sum of both parts. E gives
   * the nodes on the boundary the values of the constants there. The functions
   * (-E c, c) then hardly feel the boundary, nor the continuous functions, so
   * that in this basis one cycle on each block makes a preconditioner.
   *
   * Where the boundary lies across the direction that conducts best, as on top
   * of a reservoir, such a layer would cost more than all the rest. There E
   * gives every node a mean of the constants around it.
   */
  class BoundaryLifting
  {
  public:
    /**
     * Whether the boundary terms are the only ones of their kind, and the
     * nodes are the vertices. Collective.
     */
    template <int dim>
    static bool
    suits(const Problem<dim> &problem, const Space<dim> &space);

    /**
     * @p constants is the block of the constants, and @p leaks has the boundary
     * terms on its diagonal. Collective.
     */
    template <int dim>
    BoundaryLifting(const Problem<dim> &problem,
                    const Space<dim>   &space,
                    const CsrMatrix    &constants,
                    std::vector<double> leaks);

    /**
     * T diag(B_0, B_1) T^T, with T = [I, -E; 0, I].
     */
    OperatorPointer
    precondition(const OperatorPointer &of_nodes,
                 const OperatorPointer &of_constants) const;

    /**
     * The block of the constants in the new basis is `own_block`; or, if that
     * is null, the old one with its diagonal lowered by the `relief`.
     */
    SparsePointer                  own_block;
    std::map<unsigned int, double> relief;

  private:
    /**
     * E is this one's transpose, followed by the `ties` if there are any.
     */
    SparsePointer                    transposed;
    std::shared_ptr<const CsrMatrix> ties;
  };
} // namespace saltus::internal
