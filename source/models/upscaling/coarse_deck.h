#pragma once

#include "models/upscaling/piece_solver.h"

namespace saltus::internal
{
  /**
   * Gives a CoarseModel the K and the multipliers with which its blocks conduct
   * as the fine cells do.
   */
  template <int dim>
  class CoarseDeck
  {
  public:
    /**
     * The @p data are fitted to the cells of the @p mesh. All arguments must
     * outlive this object.
     */
    CoarseDeck(const MeshData         &mesh,
               const ProblemData<dim> &data,
               const CoarsePieces     &pieces,
               const UpscalingOptions &options,
               unsigned int            n_refinements,
               CoarseModel            &model);

    /**
     * Sets the K of these @p blocks, and adds to the model's record.
     */
    void
    set_coefficients(const std::vector<unsigned int> &blocks);

    /**
     * Sets the multipliers, once all ranks have the K of all blocks. Warns of
     * what the deck cannot match. Collective.
     */
    void
    set_multipliers(MPI_Comm communicator);

  private:
    using Piece = CoarsePieces::Piece;

    /**
     * The high side of a block along an axis, with the blocks that touch it.
     */
    struct Side
    {
      unsigned int              block, axis;
      std::vector<unsigned int> others         = {};
      bool                      has_resistance = false, has_throw = false;
    };

    Piece
    fine_piece(const std::vector<unsigned int> &blocks) const;

    /**
     * Returns the data of the coarse pieces, with the model's present K.
     */
    ProblemData<dim>
    coarse_data() const;

    /**
     * Changes the K of these @p blocks until each has the conductances of its
     * fine medium.
     */
    void
    fit_to_shapes(
      const std::vector<std::pair<unsigned int, const EffectiveMedium *>>
        &blocks);

    /**
     * Returns the sides with a resistance or a throw.
     */
    std::vector<Side>
    special_sides() const;

    double
    multiplier_of(const Side &side);

    const MeshData         &mesh;
    const ProblemData<dim> &data;
    const CoarsePieces     &pieces;
    const UpscalingOptions &options;
    unsigned int            n_refinements;
    CoarseModel            &model;

    /**
     * For each block: 1 if it pinches out, and the share by which its
     * conductance or that across its high sides misses the fine one.
     */
    std::vector<double> pinched, misfits;
  };
} // namespace saltus::internal
