#include "models/upscaling/voxel_patches.h"

#include "base/instantiate.h"

namespace saltus::internal
{
  BoxGrid
  boxes_of(const Image                    &layers,
           const std::vector<Coordinates> &coefficients,
           const Conditions                conditions,
           const unsigned int              axis,
           const MPI_Comm                  communicator)
  {
    const Image image = gather_layers(layers, communicator);
    std::array<std::vector<double>, 3> planes;
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int i = 0; i <= image.shape[d]; ++i)
        planes[d].push_back(i *
                            (d < image.dimension ? image.voxel_size[d] : 1));
    BoxGrid grid(std::move(planes));
    for (unsigned int d = 0; d < image.dimension; ++d)
      grid.is_periodic[d] = conditions == Conditions::periodic;
    for (unsigned int box = 0; box < grid.n_boxes(); ++box)
      if (Coordinates k = coefficients[image.labels[box]]; k[0] > 0)
        {
          // Nothing flows across a plane image, and this keeps its boxes from
          // being flat.
          k[2] = image.dimension == 2 ?
                   k[0] / std::pow(image.voxel_size[0], 2) :
                   k[2];
          grid.fill(box, k);
          for (unsigned int side = 0; side < 2 * image.dimension; ++side)
            if (const unsigned int d = side / 2;
                grid.index(box)[d] == (side % 2 == 0 ? 0 : grid.shape[d] - 1) &&
                (conditions == Conditions::linear ||
                 (conditions == Conditions::fixed && d == axis)))
              grid.held[box] |= 1U << side;
          grid.inlet[box] = grid.held[box] & 1U << 2 * axis;
        }
    return grid;
  }


  template <int dim>
  std::array<ImagePiece::Array, 2>
  voxel_arrays(const VoxelGrid<dim> &grid, const std::vector<BoxField> &fields)
  {
    const std::size_t n = grid.image.labels.size();
    ImagePiece::Array u{"u", 1, std::vector<float>(n, NAN)},
      flux{"flux", 3, std::vector<float>(3 * n)};
    for (unsigned int layer = 0; layer < grid.n_layers; ++layer)
      grid.for_layer(
        layer, [&](unsigned int, const auto &, const std::size_t place) {
          const BoxField &field =
            fields[grid.image.first_layer * grid.layer_size + place];
          u.values[place] = static_cast<float>(field.mean);
          for (unsigned int d = 0; d < dim; ++d)
            flux.values[3 * place + d] = static_cast<float>(field.flux[d]);
        });
    return {std::move(u), std::move(flux)};
  }


  SALTUS_INSTANTIATE(voxel_arrays);
} // namespace saltus::internal
