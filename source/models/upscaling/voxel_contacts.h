#pragma once

#include <saltus/mesh/image.h>

#include <mpi.h>

namespace saltus::internal
{
  /**
   * Returns the whole of an @p image of which each rank has some layers.
   * Collective.
   */
  Image
  gather_layers(Image image, MPI_Comm communicator);

  /**
   * The contact resistances between the materials of an image.
   */
  class VoxelContacts
  {
  public:
    /**
     * The @p resistances go by two materials, in any order. Collective.
     */
    VoxelContacts(const Image                                      &layers,
                  const std::map<std::array<long long, 2>, double> &resistances,
                  MPI_Comm communicator);

    /**
     * Returns the resistance per area between two labels.
     */
    double
    between(unsigned int label, unsigned int other) const;

    /**
     * Returns the resistance of each side of each voxel in these @p layers.
     * They are of the same image, which may have been refined.
     */
    std::vector<double>
    of_sides(const Image &layers, bool is_periodic) const;

    /**
     * The image as it was given, since refinement adds no knowledge of its
     * surfaces.
     */
    const Image whole;

  private:
    std::map<std::array<unsigned int, 2>, double> by_labels;
  };
} // namespace saltus::internal
