#pragma once

#include "problem/mesh_breaks.h"

namespace saltus::internal
{
  /** What is known of the pieces of a mesh that was cut along curved jumps. */
  struct CurvedJumps
  {
    struct Piece
    {
      /** A point on the same side of each true surface as the piece is of the
       * flat one. */
      Coordinates anchor = {};

      /** A bit for each DataKind that jumps in or beside the piece. */
      unsigned int kinds = 0;

      /**
       * How far the true surfaces are from the flat ones, over the size of the
       * cell that was cut. The figures change by about this share of what
       * happens in the piece.
       */
      double misfit = 0;

      bool
      has(const DataKind kind) const
      {
        return (kinds >> static_cast<unsigned int>(kind) & 1U) != 0;
      }
    };

    std::vector<Piece> pieces;

    /** The cells that are too large for the surfaces in them, and may hide a
     * part of one. */
    std::vector<unsigned int> coarse_cells;
  };


  /** Returns whether some formula may jump on a surface in a cell of the @p
   * mesh that no plane cut can follow. */
  bool
  has_curved_jumps(const MeshData &mesh, MeshBreaks &breaks);


  /**
   * Cuts a @p mesh of simplices at the points where its edges cross such a
   * surface, and returns the pieces. Their faces then miss the surface by the
   * square of the cells' size. A finer mesh is cut anew, so that slivers do not
   * add up.
   */
  MeshData
  cut_along_curves(const MeshData &mesh,
                   MeshBreaks     &breaks,
                   CurvedJumps    &jumps);
} // namespace saltus::internal
