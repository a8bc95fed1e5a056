#pragma once

#include <saltus/base/errors.h>
#include <saltus/mesh/mesh_data.h>

namespace saltus
{
  /**
   * A reservoir grid as Eclipse has it: columns of blocks between straight
   * pillars. Blocks count with I fastest. A block's corner c is at the high end
   * of I, J or K where bit 0, 1 or 2 of c is set.
   */
  struct CornerPointGrid
  {
    unsigned int
    n_blocks() const
    {
      return shape[0] * shape[1] * shape[2];
    }

    /**
     * I, J and K, from 0.
     */
    std::array<unsigned int, 3>
    indices(const unsigned int block) const
    {
      return {block % shape[0],
              block / shape[0] % shape[1],
              block / shape[0] / shape[1]};
    }

    /**
     * "(i,j,k)", from 1.
     */
    std::string
    describe(unsigned int block) const;

    /**
     * The pillar that a corner lies on.
     */
    unsigned int
    pillar(unsigned int block, unsigned int corner) const;

    /**
     * The place of a corner in `depths`.
     */
    std::size_t
    depth_index(unsigned int block, unsigned int corner) const;

    Coordinates
    on_pillar(unsigned int pillar, double depth) const;

    std::array<Coordinates, 8>
    corners(unsigned int block) const;

    /**
     * The mean difference in depth between the base and the top, without sign.
     */
    double
    thickness(unsigned int block) const;

    double
    volume(unsigned int block) const;

    /**
     * Returns the vectors from the centre of the low face of I, J and K to that
     * of the high one.
     */
    std::array<Coordinates, 3>
    spans(unsigned int block) const;

    /**
     * The unit vectors along which PERMX, PERMY and PERMZ act: along I, across
     * the other two, and normal to I and J.
     */
    std::array<Coordinates, 3>
    axes(unsigned int block) const;

    /**
     * 0, 1 or 2 for two blocks that touch across I, J or K.
     */
    unsigned int
    direction_between(unsigned int block, unsigned int other) const;

    std::array<unsigned int, 3> shape = {};

    /**
     * COORD: two points on each pillar. ZCORN: the depths of all corners.
     */
    std::vector<double> pillars, depths;

    /**
     * Whether each block is active; empty if all are.
     */
    std::vector<bool> is_active = {};
  };


  /**
   * A conforming mesh of the active blocks, which are its sources. They stay
   * hexahedra if all are parallelepipeds whose faces match, and are cut into
   * tetrahedra otherwise. The groups xmin, ..., zmax are the ends of I, J and
   * K. Small flaws are mended, with one warning; a grid that cannot be meant is
   * refused with an InputError at @p origin.
   */
  MeshData
  make_corner_point_mesh(CornerPointGrid    grid,
                         const std::string &origin,
                         Warnings          &warnings);


  /**
   * What turns the flow under a unit drop into an effective coefficient.
   */
  struct Extents
  {
    /**
     * Along I, J and K: the sides if the blocks fill a box, however it lies,
     * and else the mean lengths of the rows.
     */
    std::array<double, 3> lengths = {};

    /**
     * The volume of all blocks, inactive ones too.
     */
    double volume = 0;
  };

  Extents
  extents_of(const CornerPointGrid &grid);
} // namespace saltus
