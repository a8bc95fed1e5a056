#include "io/images/image_bytes.h"

#include <fmt/ranges.h>

#include <unordered_map>

#include "base/files.h"
#include "base/text.h"
#include "io/images/raster.h"

namespace saltus
{
  namespace
  {
    constexpr std::size_t most_labels = 65535;

    [[noreturn]] void
    refuse_grey(const std::string &file_name, const std::string &reason)
    {
      throw InputError(
        file_name,
        "this is a grey image that was not segmented: " + reason +
          ".\nThreshold it, so that each phase has one whole number.");
    }

    /**
     * The first voxel, and one past the last.
     */
    std::array<Image::Index, 2>
    crop_of(const Setting<std::string> &entry,
            const Image::Index         &shape,
            const unsigned int          dimension)
    {
      std::array<Image::Index, 2>    box  = {{{}, shape}};
      const std::vector<std::string> ends = split(entry.value, ';');
      const auto list = [dimension](const Image::Index &index,
                                    const char         *separator) {
        return fmt::to_string(
          fmt::join(index.begin(), index.begin() + dimension, separator));
      };
      for (std::size_t end = 0; end < ends.size(); ++end)
        for (unsigned int d = 0; d < dimension; ++d)
          {
            const std::vector<std::string> words = split(ends[end], ',');
            const auto index = ends.size() == 2 && words.size() == dimension ?
                                 parse_integer(words[d]) :
                                 std::nullopt;
            if (!index)
              throw InputError(entry.place,
                               "expected the first voxel and one past the "
                               "last, from 0, as in \"" +
                                 list({}, ", ") + "; " + list(shape, ", ") +
                                 "\".");
            if (*index < 0 || *index > shape[d])
              throw InputError(entry.place,
                               formatted("the crop reaches outside the image, "
                                         "which has {} voxels: it has {} = {}.",
                                         list(shape, " x "),
                                         "xyz"[d],
                                         *index));
            box[end][d] = static_cast<unsigned int>(*index);
            if (end == 1 && box[1][d] <= box[0][d])
              throw InputError(entry.place,
                               formatted("the crop is empty along {}: its end "
                                         "must lie past its first voxel.",
                                         "xyz"[d]));
          }
      return box;
    }

    /**
     * All but the labels.
     */
    Image
    frame_of(const Raster          &raster,
             const std::string     &file_name,
             const MeshFileOptions &options,
             Image::Index          &first)
    {
      Image image;
      image.origin    = file_name;
      image.unused    = raster.unused;
      image.dimension = raster.shape[2] == 1 ? 2 : 3;
      for (unsigned int d = 0; d < 3; ++d)
        {
          if (!(raster.shape[d] >= 1 && raster.shape[d] <= 1e8) ||
              raster.shape[d] != std::floor(raster.shape[d]))
            throw InputError(
              file_name,
              formatted("an image cannot have {} voxels along {}.",
                        raster.shape[d],
                        "xyz"[d]));
          image.shape[d] = static_cast<unsigned int>(raster.shape[d]);
        }
      const std::vector<double> &sizes = options.voxel_size;
      if (sizes.size() > 1 && sizes.size() != image.dimension)
        throw InputError(
          options.voxel_size.place,
          formatted("expected 1 or {} numbers, as the image is {}D.",
                    image.dimension,
                    image.dimension));
      const auto [begin, end] =
        crop_of(options.crop, image.shape, image.dimension);
      for (unsigned int d = 0; d < image.dimension; ++d)
        {
          image.shape[d] = end[d] - begin[d];
          image.voxel_size[d] =
            sizes.empty() ? raster.voxel_size[d] : sizes[d % sizes.size()];
          image.lower_corner[d] =
            ((raster.lower_corner[d] == 0 ?
                0 :
                raster.lower_corner[d] / raster.voxel_size[d]) +
             begin[d]) *
            image.voxel_size[d];
          if (std::isnan(image.voxel_size[d]))
            throw InputError(
              file_name,
              formatted(
                "the size of a voxel along {} is missing, or in a unit that "
                "cannot be converted to that along x. Set Mesh/Voxel size.",
                "xyz"[d]));
          if (!(image.voxel_size[d] > 1e-30 && image.voxel_size[d] < 1e30 &&
                std::abs(image.lower_corner[d]) < 1e12 * image.voxel_size[d]))
            throw InputError(
              sizes.empty() ? file_name : options.voxel_size.place,
              formatted(
                "a voxel cannot have the size {} there. It must be positive.",
                image.voxel_size[d]));
        }
      first = begin;
      return image;
    }

    void
    read_labels(const Raster       &raster,
                const Image::Index &first,
                const std::size_t   n_layers,
                Image              &image)
    {
      std::unordered_map<double, std::uint16_t> labels;
      double                                    last  = NAN;
      std::uint16_t                             label = 0;
      const std::size_t n_rows = image.layer_size() / image.shape[0];
      for (std::size_t row = image.first_layer * n_rows;
           row < (image.first_layer + n_layers) * n_rows;
           ++row)
        {
          const std::vector<double> values = raster.row(
            first[1] + row % image.shape[1], first[2] + row / image.shape[1]);
          for (std::size_t x = first[0]; x < first[0] + image.shape[0]; ++x)
            {
              if (values[x] != last)
                {
                  last = values[x] + 0.;
                  if (last != std::floor(last) || std::abs(last) > 1e15)
                    refuse_grey(image.origin,
                                formatted("it has the value {}", last));
                  const auto [entry, is_new] =
                    labels.try_emplace(last, labels.size());
                  if (is_new && image.materials.size() == most_labels)
                    refuse_grey(
                      image.origin,
                      formatted("it has over {} values", most_labels));
                  if (is_new)
                    image.materials.push_back(std::llround(last));
                  label = entry->second;
                }
              image.labels.push_back(label);
            }
        }
    }

  } // namespace


  void
  relabel_image(Image &image, const std::set<long long> &all)
  {
    if (all.size() > most_labels)
      refuse_grey(image.origin,
                  formatted("it has over {} values", most_labels));
    std::vector<std::uint16_t> places;
    for (const long long number :
         std::exchange(image.materials, {all.begin(), all.end()}))
      places.push_back(std::lower_bound(image.materials.begin(),
                                        image.materials.end(),
                                        number) -
                       image.materials.begin());
    for (std::uint16_t &label : image.labels)
      label = places[label];
  }


  std::optional<Image>
  read_image(const std::string_view bytes,
             const std::string     &file_name,
             const MeshFileOptions &options,
             const unsigned int     rank,
             const unsigned int     n_ranks)
  {
    const std::string           ending = file_ending(file_name);
    const std::optional<Raster> raster =
      ending == ".vti" ? vtk_raster(bytes, file_name, options) :
      ending == ".npy" ? numpy_raster(bytes, file_name) :
      ending == ".raw" ? raw_raster(bytes, file_name, options.raw_shape) :
                         tiff_raster(bytes, file_name);
    if (!raster)
      return {};
    for (const Setting<std::string> &entry :
         {options.material_array, options.coefficient_array})
      if (ending != ".vti" && !entry.value.empty())
        throw InputError(entry.place,
                         "an image has one array, whose values are its "
                         "materials. Remove this entry.");

    Image::Index      first    = {};
    Image             image    = frame_of(*raster, file_name, options, first);
    const std::size_t n        = image.shape[image.dimension - 1];
    image.first_layer          = n * rank / n_ranks;
    const std::size_t n_layers = n * (rank + 1) / n_ranks - image.first_layer;
    if (const double count = static_cast<double>(n_layers + 3) *
                             static_cast<double>(image.layer_size());
        count > 4e9 || 12 * count > available_memory())
      throw InputError(
        file_name,
        formatted(
          "the image is too large for this machine's memory, or for one rank: "
          "it has {} x {} x {} voxels. Set Mesh/Crop, or use more machines.",
          image.shape[0],
          image.shape[1],
          image.shape[2]));
    read_labels(*raster, first, n_layers, image);
    image.labels.shrink_to_fit();
    relabel_image(image, {image.materials.begin(), image.materials.end()});
    return image;
  }


} // namespace saltus
