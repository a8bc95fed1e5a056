#include "base/files.h"
#include "base/text.h"
#include "io/array_grid.h"
#include "io/file_notes.h"
#include "io/images/raster.h"
#include "io/vtk/vtk_xml_file.h"

namespace saltus
{
  namespace
  {
    struct VoxelArray
    {
      pugi::xml_node element;
      std::string    name;
      bool           is_for_cells;
    };

    /**
     * The array that the user names; else one with a usual name; else the only
     * one. Null if there is none, or if the file holds K.
     */
    const VoxelArray *
    choose_labels(const std::vector<VoxelArray> &arrays,
                  const MeshFileOptions         &options)
    {
      for (const VoxelArray &array : arrays)
        if (is_listed(bare_name(array.name),
                      "coefficient permeability vtkghosttype"))
          return nullptr;
      const std::string &wanted = options.material_array;
      for (const std::string &name : wanted.empty() ?
                                       material_array_names :
                                       std::vector{bare_name(wanted)})
        for (const VoxelArray &array : arrays)
          if (bare_name(array.name) == name)
            return &array;
      if (!wanted.empty() || arrays.size() != 1)
        return nullptr;
      std::vector<UnusedData> unused;
      note_unused("", arrays[0].name, unused);
      return unused.empty() || unused[0].looks_like_coefficient ||
                 attribute(arrays[0].element, "NumberOfComponents", "1") !=
                   "1" ?
               nullptr :
               arrays.data();
    }
  } // namespace


  std::optional<Raster>
  vtk_raster(const std::string_view bytes,
             const std::string     &file_name,
             const MeshFileOptions &options)
  {
    if (!options.coefficient_array.value.empty() ||
        bytes.substr(0, 2000).find("ImageData") == std::string::npos)
      return {};
    const VtkXmlFile file(bytes.find("<AppendedData") == std::string::npos ?
                            decode_text(std::string(bytes), file_name) :
                            std::string(bytes),
                          file_name);
    if (attribute(file.root(), "type") != "ImageData")
      return {};
    const pugi::xml_node data_set = file.child(file.root(), "ImageData"),
                         piece    = file.child(data_set, "Piece");
    if (!piece.next_sibling("Piece").empty() ||
        file.list<9>(data_set, "Direction", "1 0 0 0 1 0 0 0 1") !=
          std::array<double, 9>{1, 0, 0, 0, 1, 0, 0, 0, 1})
      return {};
    std::vector<VoxelArray> arrays;
    for (const char *tag : {"CellData", "PointData"})
      for (const pugi::xml_node array : piece.child(tag).children("DataArray"))
        arrays.push_back({array, attribute(array, "Name"), tag[0] == 'C'});
    const VoxelArray *labels = choose_labels(arrays, options);
    if (labels == nullptr)
      return {};

    // Programs for images take each point for the centre of a voxel.
    Raster     raster;
    const auto extent =
      file.list<6>(piece, "Extent", attribute(data_set, "WholeExtent"));
    raster.voxel_size   = file.list<3>(data_set, "Spacing", "1 1 1");
    raster.lower_corner = file.list<3>(data_set, "Origin", "0 0 0");
    for (std::size_t d = 0; d < 3; ++d)
      {
        const double width = extent[2 * d + 1] - extent[2 * d];
        if (d == 2 && width == 0)
          raster.voxel_size[d] = 1;
        else if (!(width > 0 && raster.voxel_size[d] > 0) ||
                 (d == 2 && width == 1 && labels->is_for_cells))
          return {};
        raster.shape[d] =
          labels->is_for_cells ? std::max(width, 1.) : width + 1;
        raster.lower_corner[d] +=
          (extent[2 * d] - (labels->is_for_cells ? 0 : 0.5)) *
          raster.voxel_size[d];
      }
    const double count = raster.shape[0] * raster.shape[1] * raster.shape[2];
    if (!(16 * count < available_memory()))
      throw InputError(file_name,
                       formatted("the image is too large for this machine's "
                                 "memory: it claims {} voxels.",
                                 count));
    const auto values = std::make_shared<std::vector<double>>(
      file.numbers(labels->element, static_cast<std::size_t>(count)));
    if (static_cast<double>(values->size()) != count)
      throw InputError(
        file_name,
        formatted(
          "the array {} has {} values for {} {}. Does the file end early?",
          in_quotes(labels->name),
          values->size(),
          count,
          labels->is_for_cells ? "cells" : "points"));
    raster.row = [values, shape = raster.shape](const std::size_t y,
                                                const std::size_t z) {
      const auto    nx = static_cast<std::size_t>(shape[0]);
      const double *first =
        values->data() + (z * static_cast<std::size_t>(shape[1]) + y) * nx;
      return std::vector<double>(first, first + nx);
    };
    for (const VoxelArray &array : arrays)
      if (&array != labels)
        note_unused(array.is_for_cells ? "the cell data" : "the point data",
                    array.name,
                    raster.unused);
    return raster;
  }
} // namespace saltus
