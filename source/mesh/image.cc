#include <saltus/mesh/box.h>
#include <saltus/mesh/image.h>

#include <numeric>

namespace saltus
{
  Image
  Image::cropped(const Index &begin, const Index &end) const
  {
    Image part{
      dimension, shape, voxel_size, lower_corner, materials, {}, 0, origin};
    for (unsigned int d = 0; d < 3; ++d)
      {
        part.shape[d] = end[d] - begin[d];
        part.lower_corner[d] += begin[d] * voxel_size[d];
      }
    for (std::size_t z = begin[2]; z < end[2]; ++z)
      for (std::size_t y = begin[1]; y < end[1]; ++y)
        {
          const std::uint16_t *row = &labels[(z * shape[1] + y) * shape[0]];
          part.labels.insert(part.labels.end(), row + begin[0], row + end[0]);
        }
    return part;
  }


  Image
  Image::refined() const
  {
    Image fine{dimension,
               shape,
               voxel_size,
               lower_corner,
               materials,
               {},
               2 * first_layer,
               origin,
               unused};
    for (unsigned int d = 0; d < dimension; ++d)
      {
        fine.shape[d] *= 2;
        fine.voxel_size[d] /= 2;
      }
    fine.labels.reserve(labels.size() << dimension);
    for (std::size_t layer = 0; layer < 2 * std::size_t(n_own_layers());
         ++layer)
      for (std::size_t y = 0; y < (dimension == 3 ? fine.shape[1] : 1); ++y)
        for (std::size_t x = 0; x < fine.shape[0]; ++x)
          fine.labels.push_back(
            labels[layer / 2 * layer_size() + y / 2 * shape[0] + x / 2]);
    return fine;
  }


  MeshData
  Image::mesh() const
  {
    check_mesh_size(static_cast<double>(labels.size()), dimension, origin);
    Box box{dimension, hypercube, lower_corner, lower_corner, shape};
    for (unsigned int d = 0; d < dimension; ++d)
      box.upper[d] += shape[d] * voxel_size[d];
    MeshData result     = make_box(box);
    result.origin       = origin;
    result.unused       = unused;
    result.image        = std::make_shared<const Image>(*this);
    result.coefficients = coefficients;
    std::vector<unsigned int> of_materials;
    of_materials.reserve(materials.size());
    for (const long long number : materials)
      of_materials.push_back(result.materials.with_group(
        0, result.materials.group_with_tag(number)));
    for (std::size_t voxel = 0; voxel < labels.size(); ++voxel)
      result.cell_labels[voxel] = of_materials[labels[voxel]];
    return result;
  }


  MeshData
  Image::palette() const
  {
    Image row{dimension,
              {static_cast<unsigned int>(materials.size()), 1, 1},
              {1, 1, 1},
              {},
              materials,
              {},
              0,
              origin,
              unused,
              coefficients};
    row.labels.resize(materials.size());
    std::iota(row.labels.begin(), row.labels.end(), 0);
    return row.mesh();
  }


  std::vector<double>
  Image::count_labels() const
  {
    std::vector<double> counts(materials.size());
    for (const std::uint16_t label : labels)
      ++counts[label];
    return counts;
  }
} // namespace saltus
