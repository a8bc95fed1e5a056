#pragma once

#include <saltus/mesh/mesh_data.h>

#include <cstdint>

namespace saltus
{
  /**
   * A segmented scan, or some of its layers. A layer is a slice across the last
   * axis: z in 3D, and y in 2D.
   */
  struct Image
  {
    using Index = std::array<unsigned int, 3>;

    std::size_t
    layer_size() const
    {
      return std::size_t(shape[0]) * (dimension == 3 ? shape[1] : 1);
    }

    unsigned int
    n_own_layers() const
    {
      return static_cast<unsigned int>(labels.size() / layer_size());
    }

    /**
     * Returns the voxels from @p begin up to, but not with, @p end. The image
     * must be whole.
     */
    Image
    cropped(const Index &begin, const Index &end) const;

    /**
     * Returns the image with each voxel halved in every direction.
     */
    Image
    refined() const;

    /**
     * Of a whole image: a box of quadrilaterals or hexahedra with its
     * materials.
     */
    MeshData
    mesh() const;

    /**
     * Returns a row with one voxel of each material, on which data can be
     * matched as on any mesh.
     */
    MeshData
    palette() const;

    /**
     * Returns how many of this rank's voxels have each label.
     */
    std::vector<double>
    count_labels() const;

    unsigned int dimension  = 3;
    Index        shape      = {1, 1, 1};
    Coordinates  voxel_size = {1, 1, 1}, lower_corner = {};

    /**
     * The numbers of the materials; and for each voxel, x fastest, the place of
     * its material among those.
     */
    std::vector<long long>     materials;
    std::vector<std::uint16_t> labels;

    /**
     * Under MPI the ranks hold runs of layers, in their order.
     */
    unsigned int first_layer = 0;

    /**
     * The file, for messages.
     */
    std::string             origin;
    std::vector<UnusedData> unused = {};

    /**
     * K for each material, from a table that was read for palette().
     */
    CellCoefficients coefficients = {};
  };
} // namespace saltus
