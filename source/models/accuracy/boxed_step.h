#pragma once

#include "models/accuracy/doubts.h"
#include "singular/boxes/box_solver.h"

namespace saltus::internal
{
  /** A step of an improving run with a patch at each vertex of a grid of boxes.
   * It is for a flow between two fixed values. */
  struct BoxedStep
  {
    /** Solves the problem of a @p posed solver. Returns nothing if its cells
     * make no such grid, or if nothing connects the two values. Collective. */
    static std::optional<BoxedStep>
    solve(const SteadySolver<3> &posed, BoxSolver &solver);

    Solved<3>     solved;
    ErrorEstimate estimate;
    Doubts<3>     doubts;
  };
} // namespace saltus::internal
