#include "models/upscaling/voxel_contacts.h"

#include <saltus/base/errors.h>

#include <deal.II/base/mpi.h>

#include "base/text.h"
#include "base/threads.h"
#include "mesh/voxel_surface.h"

namespace saltus::internal
{
  Image
  gather_layers(Image image, const MPI_Comm communicator)
  {
    if (dealii::Utilities::MPI::n_mpi_processes(communicator) == 1)
      return image;
    for (const std::vector<std::uint16_t> &layers :
         dealii::Utilities::MPI::all_gather(communicator,
                                            std::exchange(image.labels, {})))
      image.labels.insert(image.labels.end(), layers.begin(), layers.end());
    image.first_layer = 0;
    return image;
  }


  VoxelContacts::VoxelContacts(
    const Image                                      &layers,
    const std::map<std::array<long long, 2>, double> &resistances,
    const MPI_Comm                                    communicator)
    : whole(gather_layers(layers, communicator))
  {
    const auto label_of = [this](const long long material) {
      return static_cast<unsigned int>(
        std::find(whole.materials.begin(), whole.materials.end(), material) -
        whole.materials.begin());
    };
    for (const auto &[materials, resistance] : resistances)
      {
        if (!(resistance >= 0) || materials[0] == materials[1])
          throw InputError(
            whole.origin,
            formatted(
              "an interface lies between two different materials, and its "
              "resistance is not negative. That between {} and {} is {}.",
              materials[0],
              materials[1],
              resistance));
        by_labels[{label_of(materials[0]), label_of(materials[1])}] +=
          resistance;
        by_labels[{label_of(materials[1]), label_of(materials[0])}] +=
          resistance;
      }
  }


  double
  VoxelContacts::between(const unsigned int label,
                         const unsigned int other) const
  {
    const auto found =
      label == other ? by_labels.end() : by_labels.find({label, other});
    return found == by_labels.end() ? 0 : found->second;
  }


  std::vector<double>
  VoxelContacts::of_sides(const Image &layers, const bool is_periodic) const
  {
    const unsigned int dim      = whole.dimension,
                       factor   = layers.shape[0] / whole.shape[0];
    const Coordinates &h        = layers.voxel_size;
    const double       volume   = h[0] * h[1] * (dim == 3 ? h[2] : 1);
    const auto         in_whole = [&](const Image::Index &voxel) {
      return Image::Index{
        voxel[0] / factor, voxel[1] / factor, voxel[2] / factor};
    };
    const auto label = [this](const Image::Index &voxel) {
      return whole.labels[voxel[0] + whole.shape[0] *
                                       (voxel[1] + std::size_t(whole.shape[1]) *
                                                     voxel[2])];
    };

    std::vector<double> sides(2 * std::size_t(dim) * layers.labels.size());
    for_pieces(
      layers.labels.size(),
      16384,
      [&](const unsigned int begin, const unsigned int end) {
        for (std::size_t place = begin; place < end; ++place)
          for (unsigned int side = 0; side < 2 * dim; ++side)
            {
              const unsigned int d = side / 2, n = layers.shape[d];
              Image::Index       low = voxel_at(
                layers, layers.first_layer * layers.layer_size() + place);
              low[d]            = side % 2 == 0 ? (low[d] + n - 1) % n : low[d];
              Image::Index high = low;
              high[d]           = (low[d] + 1) % n;
              if (const double resistance =
                    between(label(in_whole(low)), label(in_whole(high)));
                  resistance > 0 && (is_periodic || high[d] > 0))
                sides[place * 2 * dim + side] =
                  resistance * h[d] / volume /
                  area_share(whole, in_whole(low), d);
            }
      });
    return sides;
  }
} // namespace saltus::internal
