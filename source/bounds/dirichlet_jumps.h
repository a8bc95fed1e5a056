#pragma once

#include <saltus/problem/problem.h>

namespace saltus::internal
{
  /** The places where two Dirichlet faces with different values meet. */
  struct DirichletJumps
  {
    /** Collective. */
    template <int dim>
    explicit DirichletJumps(const Problem<dim> &problem);

    /**
     * Returns whether the flow through a boundary is infinite. That is so if it
     * has just one side of a jump, for the flows of the two sides cancel.
     */
    bool
    make_infinite(const BoundaryIds &boundary) const;

    /**
     * The ids of the two sides of each jump that carries an infinite flow. In
     * 3D one at a single vertex does not, nor does one on the axis.
     */
    std::set<std::array<dealii::types::boundary_id, 2>> sides;

    /** Whether any rank has a jump, if only at a vertex. */
    bool are_present = false;

    /** The vertices of this rank that lie on one. */
    std::set<unsigned int> vertices;
  };
} // namespace saltus::internal
