#pragma once

#include <saltus/io/vtu.h>
#include <saltus/mesh/corner_point.h>
#include <saltus/models/accuracy.h>
#include <saltus/solvers/solver_parameters.h>

namespace saltus
{
  /**
   * What drives the flow through a specimen.
   */
  enum class Conditions
  {
    /// For each axis, a drop between its two sides, and no flow elsewhere.
    fixed,
    /// The specimen repeats, under a mean gradient.
    periodic,
    /// u is linear on the boundary.
    linear
  };

  /**
   * The mesh is refined until EffectiveMedium::gap() is within the tolerance.
   * With Accuracy::of_every_figure() the tolerance is for the error of the
   * value between the bounds, which is about half the gap.
   */
  struct UpscalingOptions : Accuracy
  {
    Conditions conditions = Conditions::fixed;

    /**
     * The axes under fixed conditions. Empty takes all that the specimen has
     * sides for.
     */
    std::vector<unsigned int> axes = {};

    /**
     * The degree of the potential, 1 or 2. By default it is 2, unless the mesh
     * is large.
     */
    std::optional<unsigned int> degree = {};

    SolverParameters solver = {};

    /**
     * Where the axes or the coarse grid were asked for, for messages.
     */
    std::string place = {};

    /** Whether an improving run may go on from degree 1 to 2. It does not if a
     * `degree` is given. */
    bool raises_degree = true;

    /** Upscaling::coarsen() sets this: the budget of each of its pieces, for
     * each cell. */
    double unknowns_per_cell = 0;
  };

  /**
   * The K of the uniform medium that conducts as a specimen does, between
   * bounds.
   */
  struct EffectiveMedium
  {
    /**
     * Returns the largest (upper - lower) / lower in any direction.
     */
    double
    gap() const;

    /**
     * Returns the most by which a finite value may be off, as a share of the
     * exact one. A coefficient counts as at least a hundredth of the largest.
     */
    double
    error() const;

    /**
     * Sets the tensor, and the coefficients along its axes.
     */
    void
    set_tensor(const TensorEnclosure &bounds, unsigned int dimension);

    /**
     * Returns e k / K along an @p axis, for one phase with the coefficient @p k
     * and the volume fraction e, or nothing if that carries no flow. Throws
     * std::out_of_range for an axis that was not solved for.
     */
    std::optional<Enclosure>
    tortuosity(unsigned int axis, double k) const;

    /**
     * By axis, from 0.
     */
    std::map<unsigned int, Enclosure> coefficients;
    std::map<unsigned int, Specimen>  specimens;

    /**
     * Under periodic and linear conditions. Its axes are those of space, or on
     * a grid that is turned the rows of `tensor_axes`.
     */
    std::optional<TensorEnclosure>         tensor;
    std::optional<TensorEnclosure::Matrix> tensor_axes;

    /**
     * The share of the volume with K > 0; and by axis, the share of that which
     * carries a flow.
     */
    double                         conducting_fraction = 0;
    std::map<unsigned int, double> connected_shares;

    /**
     * The bounds are guaranteed unless one of these is a caveat.
     */
    Notes notes;

    /** False if the bounds cross, or if the mesh misses a jump of K. No
     * tolerance is then met. */
    bool bounds_hold = true;

    /**
     * Why the refinement has stopped.
     */
    Stop stop = Stop::met;

    std::size_t     n_cells = 0;
    unsigned int    degree  = 1;
    SolveStatistics statistics;
  };

  /**
   * An effective medium for each block of a coarse grid.
   */
  struct CoarseModel
  {
    struct Block
    {
      /**
       * The K with which the block, in its own shape, conducts as the fine
       * cells do. It is along the block's own axes, and under periodic or
       * linear conditions a tensor.
       */
      std::array<Enclosure, 3> coefficients = {};
      TensorEnclosure          tensor       = {};
      double                   gap = 0, pore_volume = 0;

      /**
       * In 2D, the mean of K over the block, which holds across the plane.
       */
      double across_plane = 0;

      /**
       * MULTX, MULTY and MULTZ, which stand for the resistances on its high
       * sides.
       */
      Coordinates multipliers = {1, 1, 1};
    };

    /**
     * Returns whether a simulator is to use the block.
     */
    bool
    is_active(unsigned int block) const;

    /**
     * Returns the porosity that keeps the pore volume.
     */
    double
    porosity(unsigned int block) const;

    /**
     * Returns the axes along which some block has a multiplier other than 1.
     */
    std::vector<unsigned int>
    axes_with_multipliers() const;

    /**
     * Writes a row for each block: i, j[, k] from 1, then each coefficient and
     * its bounds.
     */
    void
    write_csv(std::ostream &out) const;

    /**
     * Writes an Eclipse grid with PERMX, PERMY, PERMZ, ACTNUM and PORO, and
     * with those multipliers that are not all 1.
     */
    void
    write_grdecl(std::ostream &out) const;

    /**
     * Returns the active blocks as hexahedra, with their coefficients. Unless
     * it is to have the cells, the piece has only the names of its arrays.
     */
    VtuPiece
    vtu_piece(bool with_cells = true) const;

    /**
     * Returns the figures of the whole model, with the largest gap as its
     * error.
     */
    Assessment
    assessment() const;

    unsigned int dimension   = 3;
    bool         has_tensors = false;
    MapFrame     map_frame   = {};

    /**
     * In 2D it has one layer, of thickness 1.
     */
    CornerPointGrid    grid;
    std::vector<Block> blocks;

    /**
     * The notes and the statistics of all blocks together. It has no
     * coefficients.
     */
    EffectiveMedium record;

    /** If the tolerance is positive, the blocks have been improved to it within
     * this budget, and the assessment has their errors. */
    double tolerance = 0, budget = 0;

    /** How far the pore volume may be off, where the porosity jumps along a
     * curved surface. */
    double pore_volume_error = 0;
  };
} // namespace saltus
