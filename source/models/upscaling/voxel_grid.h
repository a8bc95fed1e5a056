#pragma once

#include <saltus/base/internal/exchange.h>
#include <saltus/mesh/image.h>
#include <saltus/models/effective_medium.h>

#include "base/threads.h"
#include "bounds/tensor_energies.h"
#include "models/upscaling/voxel_contacts.h"

namespace saltus::internal
{
  /**
   * The voxels of this rank's layers that carry a flow, and how they adjoin.
   * They are numbered in their order, and then come those of other ranks.
   */
  template <int dim>
  class VoxelGrid
  {
  public:
    /**
     * What lies beyond a face: the number of a voxel; or no_index for a wall;
     * or this, where u is given.
     */
    static constexpr unsigned int held = no_index - 1;
    using Neighbours                   = std::array<unsigned int, 2 * dim>;

    /**
     * @p axis is that of the drop, under fixed conditions. The @p contacts may
     * be null. Collective.
     */
    VoxelGrid(const Image                    &image,
              const std::vector<Coordinates> &coefficients,
              const VoxelContacts            *contacts,
              Conditions                      conditions,
              unsigned int                    axis,
              MPI_Comm                        communicator);

    unsigned int
    n_owned() const
    {
      return partitioner->locally_owned_size();
    }

    /**
     * Returns the contact resistance of a side of the voxel at this @p place
     * among the image's labels.
     */
    double
    resistance(const std::size_t place, const unsigned int side) const
    {
      return contacts == nullptr ? 0 : resistances[place * 2 * dim + side];
    }

    /**
     * Calls @p use(voxel, neighbours, place) for each voxel of an own layer,
     * with its place among the image's labels.
     */
    template <typename Use>
    void
    for_layer(const unsigned int layer, const Use &use) const
    {
      const std::size_t nx = image.shape[0], ny = layer_size / nx,
                        start = (layer + 1) * layer_size;
      const auto beyond       = [this](const unsigned int d,
                                 const bool         is_inside,
                                 const std::size_t  place,
                                 const std::size_t  wrapped) {
        return is_inside   ? numbers[place] :
                     is_periodic ? numbers[wrapped] :
                     is_held[d]  ? held :
                                   no_index;
      };
      const unsigned int level = image.first_layer + layer;
      for (std::size_t y = 0, place = start; y < ny; ++y)
        for (std::size_t x = 0; x < nx; ++x, ++place)
          if (numbers[place] != no_index)
            {
              Neighbours around;
              around[0] = beyond(0, x > 0, place - 1, place + nx - 1);
              around[1] = beyond(0, x + 1 < nx, place + 1, place + 1 - nx);
              if constexpr (dim == 3)
                {
                  around[2] =
                    beyond(1, y > 0, place - nx, place + layer_size - nx);
                  around[3] =
                    beyond(1, y + 1 < ny, place + nx, place + nx - layer_size);
                }
              around[2 * dim - 2] = beyond(
                dim - 1, level > 0, place - layer_size, place - layer_size);
              around[2 * dim - 1] = beyond(dim - 1,
                                           level + 1 < image.shape[dim - 1],
                                           place + layer_size,
                                           place + layer_size);
              for (unsigned int side = 0; side < 2 * dim && contacts != nullptr;
                   ++side)
                if (resistance(place - layer_size, side) == HUGE_VAL)
                  around[side] = no_index;
              use(numbers[place], around, place - layer_size);
            }
    }

    /**
     * The sums over all layers and ranks of what @p of_layer(layer, sums) adds,
     * on all threads.
     */
    template <std::size_t n, typename OfLayer>
    std::array<double, n>
    sum_layers(const OfLayer &of_layer) const
    {
      std::vector<std::array<double, n>> parts(n_layers);
      for_pieces(n_layers,
                 1 + 16384 / layer_size,
                 [&](const unsigned int begin, const unsigned int end) {
                   for (unsigned int layer = begin; layer < end; ++layer)
                     {
                       std::array<double, n> own = {};
                       of_layer(layer, own);
                       parts[layer] = own;
                     }
                 });
      std::array<double, n> sums = {};
      for (const std::array<double, n> &part : parts)
        for (std::size_t i = 0; i < n; ++i)
          sums[i] += part[i];
      MPI_Allreduce(
        MPI_IN_PLACE, sums.data(), n, MPI_DOUBLE, MPI_SUM, communicator);
      return sums;
    }

    /**
     * @p values has a layer of so many entries for each own one, between two
     * more. This fills those two from the ranks below and above.
     */
    void
    exchange_layers(std::vector<unsigned int> &values, std::size_t size) const;

    /**
     * Makes local numbers of the global ones in @p values, which are `held` or
     * no_index where there is none.
     */
    std::shared_ptr<const Partitioner>
    localise(std::vector<unsigned int> &values,
             const dealii::IndexSet    &owned) const;

    const Image                    &image;
    const std::vector<Coordinates> &coefficients;
    const VoxelContacts *const      contacts;
    const MPI_Comm                  communicator;
    const std::size_t               layer_size;
    const unsigned int              n_layers;
    const bool                      is_periodic;

    /**
     * Whether u is given on the two sides across each axis.
     */
    std::array<bool, dim> is_held = {};

    /**
     * For each place of the own layers and of one below and above.
     */
    std::vector<unsigned int>          numbers;
    std::shared_ptr<const Partitioner> partitioner;

    /**
     * Where each own layer's voxels start, and the label of each voxel.
     */
    std::vector<unsigned int>  layer_starts;
    std::vector<std::uint16_t> labels;

    /**
     * One voxel of each cluster in which u is given nowhere.
     */
    std::vector<unsigned int> pinned;

    /**
     * Over all ranks: the directions that conduct, and the voxels
     * that carry a flow under a gradient along each axis.
     */
    Span        span;
    Coordinates n_connected = {};

  private:
    template <typename Keep>
    void
    number(const Keep &keeps);

    /**
     * Whether each voxel's cluster carries a flow.
     */
    std::vector<bool>
    find_carriers(Conditions         conditions,
                  unsigned int       axis,
                  std::vector<bool> &is_pinned);

    std::vector<double> resistances;
    int                 rank_below = MPI_PROC_NULL, rank_above = MPI_PROC_NULL;
  };
} // namespace saltus::internal
