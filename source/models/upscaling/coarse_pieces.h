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
     * For a block with cells. On a corner-point grid its fine blocks are cut
     * anew, and then refined @p n_refinements times. @p takes_own_coefficient
     * is asked for cells of the whole mesh; see seal_impermeable_sides().
     * Threads may share this.
     */
    Piece
    piece(unsigned int                             block,
          unsigned int                             n_refinements,
          const std::function<bool(unsigned int)> &takes_own_coefficient) const;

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

    Piece
    piece_of_grid(
      unsigned int                             block,
      const std::function<bool(unsigned int)> &takes_own_coefficient) const;

    Piece
    piece_of_space(unsigned int block) const;

    const MeshData &mesh;

    /**
     * By indices on a corner-point grid, and else by coordinates.
     */
    std::array<std::vector<unsigned int>, 3> starts;
    std::array<std::vector<double>, 3>       planes;

    /**
     * A cell of each source; no_index if it has none.
     */
    std::vector<unsigned int> cells_of_sources;
  };
} // namespace saltus::internal
