#pragma once

#include <saltus/base/enclosure.h>

#include "singular/boxes/box_system.h"

namespace saltus::internal
{
  /** The solution in one box. Its coordinates run from -1 to 1. */
  struct BoxField
  {
    /** Returns the quadratic function that has the means of u in the box, on
     * its sides, and nearly in its eighths. */
    double
    value(const Coordinates &x) const;

    double mean = 0;

    /** The factors of x_d, of (3 x_d^2 - 1) / 2, of the product of the two
     * other coordinates, and of all three. */
    Coordinates linear = {}, quadratic = {}, twists = {};
    double      triple = 0;

    /** The flow along the axis through each side, and the mean of the flux. */
    std::array<double, 6> flows = {};
    Coordinates           flux  = {};

    /** About how far the mean may be off, and how far value() may be besides.
     */
    double doubt_of_mean = 0, local_doubt = 0;

    /** The part of the latter that varies within the box. */
    double doubt_of_slope = 0;

    /** What value() lacks of the potential in the middle of each edge. Edge 4 d
     * + i + 2 j lies along the axis d, at the sides i and j of the next two
     * axes. */
    std::array<double, 12> lacks_at_edges = {};
  };


  /** Bounds the energies of flows through grids, with a patch at each vertex.
   * It keeps the patches for further grids with the same K. */
  class BoxSolver
  {
  public:
    /** The bounds are to be no wider than they must be at this @p tolerance. */
    explicit BoxSolver(const double tolerance)
      : tolerance(tolerance)
    {
    }

    struct Answer
    {
      /** Returns the bounds on the energy of the one load. */
      Enclosure
      energy() const;

      BoxSystem::Energies upper, lower;

      /** The share by which round-off in the patches may change them. */
      double margin = 0;

      /** For each load, the field in each box of the grid. */
      std::vector<std::vector<BoxField>> fields;
      SolveStatistics                    statistics;
    };

    /** Collective. Each rank has the whole grid, and gets the whole answer.
     * Throws a SolverError if an iteration fails. */
    Answer
    solve(const BoxGrid              &grid,
          const std::vector<BoxLoad> &loads,
          const SolverParameters     &solver,
          MPI_Comm                    communicator);

  private:
    const double tolerance;

    /** Those that the forms are for. */
    std::vector<Coordinates> conductances;
    PatchForms               of_potentials, of_fluxes;
  };

  /** The name of the method in the steps of a run. */
  inline constexpr const char *methods_of_boxes = "patches at all vertices";
} // namespace saltus::internal
