#pragma once

#include <saltus/mesh/mesh_data.h>

#include <deal.II/base/mpi.h>

namespace saltus
{
  /**
   * Returns the largest power of 1.05 times the mean such that the errors above
   * it hold @p fraction of the sum, or zero if all vanish. The steps keep equal
   * errors together, whatever their round-off, so the marks do not depend on
   * the ranks. Collective.
   */
  double
  marking_threshold(const std::vector<double> &errors,
                    double                     fraction,
                    MPI_Comm                   communicator);


  /** Whether a cell is to be refined, and along which directions. */
  struct CellMark
  {
    /** Adds the marks of another piece of the same cell. */
    void
    add(const CellMark &other);

    bool
    has_directions() const
    {
      return directions[0] != 0 || directions[1] != 0 || directions[2] != 0;
    }

    /** Returns the squared length of an @p edge in the metric. */
    double
    squared_length(const Coordinates &edge) const;

    /** The cell's share of the errors if it is marked, and otherwise zero. */
    double error = 0;

    /**
     * Of a quadrilateral or a hexahedron, the part of that error which halving
     * each direction would remove. Of a simplex, the normal of a layer that it
     * does not resolve, which points towards that layer, or zero. */
    Coordinates directions = {};

    /** Where a reaction acts, the length over which it takes up u. */
    double layer_width = HUGE_VAL;

    /** A multiple of K^-1, whose upper triangle comes by rows. Lengths count in
     * this metric. */
    std::array<double, 6> metric = {1, 0, 0, 1, 0, 1};
  };


  /**
   * Halves the long edges of the marked simplices, or those across a layer, and
   * as many others as keep the shapes good. A flat cell is thus refined along
   * its long directions alone, together with the whole stack that it lies in,
   * and no sliver arises.
   */
  MeshData
  halve_marked_simplices(const MeshData              &mesh,
                         const std::vector<CellMark> &marks);
} // namespace saltus
