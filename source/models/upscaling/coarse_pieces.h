// How a mesh falls into the blocks of a coarse grid.
#pragma once

#include <saltus/mesh/image.h>

#include "models/upscaling/sample.h"

namespace saltus::internal
{
  /**
   * Where each of so many coarse blocks starts among @p n_fine fine ones, and
   * where the last ends. Throws an InputError at @p place if they are too many.
   */
  std::vector<unsigned int>
  coarse_starts(unsigned int       n_fine,
                unsigned int       n_coarse,
                unsigned int       axis,
                const std::string &place);

  /**
   * The grid between these planes across x, y and z.
   */
  CornerPointGrid
  grid_between(const std::array<std::vector<double>, 3> &planes);

  class CoarsePieces
  {
  public:
    /**
     * @p mesh has the active cells, and must outlive this object. @p box holds
     * the inactive ones too.
     */
    CoarsePieces(const MeshData                   &mesh,
                 const std::array<Coordinates, 2> &box,
                 const Image::Index               &shape,
                 const std::string                &place);

    struct Piece
    {
      /**
       * Its `parents` are cells of the whole mesh with the same data. The
       * labels 1 to 6 of its faces stand for the sides.
       */
      MeshData                   mesh;
      std::array<Coordinates, 2> box = {};
    };

    /**
     * Returns the cells of these @p blocks, which stand side by side. On a
     * corner-point grid its fine blocks are cut anew, and then refined @p
     * n_refinements times. @p takes_own_coefficient is asked for cells of the
     * whole mesh; see seal_impermeable_sides(). Threads may share this.
     */
    Piece
    piece(const std::vector<unsigned int>         &blocks,
          unsigned int                             n_refinements,
          const std::function<bool(unsigned int)> &takes_own_coefficient) const;

    /**
     * Returns these @p blocks of a corner-point grid in their coarse shape, or
     * nothing if that is twisted. They are divided as the fine ones are, so
     * that the errors of two solves cancel. The `parents` are the coarse
     * blocks.
     */
    std::optional<Piece>
    coarse_piece(const std::vector<unsigned int> &blocks,
                 unsigned int                     n_refinements) const;

    /**
     * Returns the mean vectors between the opposite sides of the fine blocks in
     * a @p block of a corner-point grid, and their volume.
     */
    std::pair<std::array<Coordinates, 3>, double>
    fine_shape(unsigned int block) const;

    /**
     * The coarse block of a block of the corner-point grid.
     */
    unsigned int
    block_of_source(unsigned int source) const;

    CornerPointGrid grid;

    /**
     * The coarse block of each cell, and the cells of each coarse block.
     */
    Graph blocks_of_cells, cells_of_blocks;

  private:
    void
    split_grid(const Image::Index &shape, const std::string &place);

    void
    split_space(const std::array<Coordinates, 2> &box,
                const Image::Index               &shape,
                const std::string                &place);

    /**
     * Returns the least indices of these coarse @p blocks, and one more than
     * the greatest.
     */
    std::array<Image::Index, 2>
    hull(const std::vector<unsigned int> &blocks) const;

    /**
     * Returns the fine blocks in that hull as a grid, with their numbers. Those
     * of other coarse blocks are inactive.
     */
    std::pair<CornerPointGrid, std::vector<unsigned int>>
    fine_part(const std::vector<unsigned int> &blocks) const;

    Piece
    piece_of_grid(
      const std::vector<unsigned int>         &blocks,
      const std::function<bool(unsigned int)> &takes_own_coefficient) const;

    Piece
    piece_of_space(const std::vector<unsigned int> &blocks) const;

    const MeshData &mesh;

    /**
     * By indices on a corner-point grid, and else by coordinates.
     */
    std::array<std::vector<unsigned int>, 3> starts;
    std::array<std::vector<double>, 3>       planes;

    /**
     * On a corner-point grid, the mean distance of each plane of fine blocks
     * from the first.
     */
    std::array<std::vector<double>, 3> distances;

    /**
     * A cell of each source; no_index if it has none.
     */
    std::vector<unsigned int> cells_of_sources;
  };
} // namespace saltus::internal
