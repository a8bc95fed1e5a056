#include "base/text.h"
#include "report/picture_sampling.h"
#include "report/pixels.h"

namespace saltus
{
  namespace
  {
    Picture
    slice_of_voxels(const ImagePiece               &piece,
                    const std::vector<Coordinates> &coefficients,
                    const unsigned int              normal)
    {
      const Image                      &image      = piece.image;
      const std::array<unsigned int, 2> directions = {normal == 0 ? 1U : 0U,
                                                      normal == 2 ? 1U : 2U};
      std::array<Picture::Axis, 2> axes;
      for (unsigned int a = 0; a < 2; ++a)
        {
          const unsigned int d = directions[a];
          axes[a]              = {{"xyz"[d]},
                                  image.lower_corner[d],
                                  image.lower_corner[d] +
                                    image.shape[d] * image.voxel_size[d]};
        }
      Picture picture = report::blank_picture(
        axes, Picture::max_pixels / (image.dimension == 2 ? 1.6 : 3));
      std::array<std::size_t, 3> at = {};
      at[normal]                    = image.shape[normal] / 2;
      if (image.dimension == 3)
        picture.title = formatted("{} = {:.10g}",
                                  "xyz"[normal],
                                  image.lower_corner[normal] +
                                    (static_cast<double>(at[normal]) + 0.5) *
                                      image.voxel_size[normal]);

      for (std::size_t p = 0; p < picture.pixels.size(); ++p)
        {
          const std::array<std::size_t, 2> position = {
            p % picture.axes[0].n_pixels, p / picture.axes[0].n_pixels};
          for (unsigned int a = 0; a < 2; ++a)
            at[directions[a]] = (2 * position[a] + 1) *
                                image.shape[directions[a]] /
                                (2 * std::size_t(picture.axes[a].n_pixels));
          const std::size_t place =
            (at[2] * image.shape[1] + at[1]) * image.shape[0] + at[0] -
            image.first_layer * image.layer_size();
          if (place >= image.labels.size())
            continue;
          const Coordinates &k     = coefficients[image.labels[place]];
          Picture::Pixel    &pixel = picture.pixels[p];
          pixel                    = {image.dimension == 2 ?
                                        std::sqrt(k[0]) * std::sqrt(k[1]) :
                                        std::cbrt(k[0]) * std::cbrt(k[1]) * std::cbrt(k[2]),
                   NAN,
                   {},
                   image.voxel_size[0]};
          picture.is_anisotropic = picture.is_anisotropic || k[0] != k[1] ||
                                   k[0] != k[image.dimension - 1];
          if (piece.arrays.empty())
            continue;
          pixel.potential = piece.arrays[0].values[place];
          pixel.flux      = {piece.arrays[1].values[3 * place + directions[0]],
                             piece.arrays[1].values[3 * place + directions[1]]};
        }
      return picture;
    }
  } // namespace


  std::vector<Picture>
  sample_voxels(const ImagePiece               &piece,
                const std::vector<Coordinates> &coefficients,
                const MPI_Comm                  communicator)
  {
    std::vector<Picture> pictures;
    for (unsigned int s = 0; s < (piece.image.dimension == 2 ? 1 : 3); ++s)
      pictures.push_back(slice_of_voxels(piece, coefficients, 2 - s));
    report::gather_pictures(pictures, communicator);
    return pictures;
  }
} // namespace saltus
