#pragma once

#include "models/upscaling/coarse_pieces.h"

namespace saltus::internal
{
  /**
   * Returns whether a mesh of so many cells is solved fastest by a
   * factorisation.
   */
  bool
  is_small(double n_cells, unsigned int dimension, unsigned int degree);

  /**
   * Returns whether two opposite sides of a @p piece meet, so that a drop
   * between them would drive an infinite flow.
   */
  bool
  pinches_out(const MeshData &piece);

  /**
   * Upscales pieces of a mesh on this rank alone.
   */
  template <int dim>
  class PieceSolver
  {
  public:
    using Piece = CoarsePieces::Piece;

    /**
     * The @p data are fitted to the `parents` of the pieces.
     */
    PieceSolver(ProblemData<dim> data, UpscalingOptions options);

    /**
     * Returns the medium of each piece. Several are solved together, as the
     * parts of one mesh. Under fixed conditions, one that pinches out gets
     * linear ones.
     */
    std::vector<EffectiveMedium>
    solve(const std::vector<Piece> &pieces);

    /**
     * Returns the flow through a @p piece under a unit drop along an @p axis.
     */
    double
    conductance(const Piece &piece, unsigned int axis) const;

    /**
     * The notes and the statistics of solve().
     */
    EffectiveMedium record;

  private:
    /** Returns the unknowns that an improving run allows a @p piece, and
     * whether those are twice what it has. */
    double
    budget_of(const Piece &piece) const;
    bool
    has_room(const Piece &piece) const;

    EffectiveMedium
    solve_alone(const Piece &piece, UpscalingOptions chosen) const;

    std::vector<EffectiveMedium>
    solve_together(const std::vector<const Piece *> &pieces) const;

    ProblemData<dim> data;
    UpscalingOptions options;
  };
} // namespace saltus::internal
