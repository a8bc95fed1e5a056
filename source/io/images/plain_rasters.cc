// Images whose values simply follow each other: NumPy arrays and raw files.

#include <filesystem>

#include "base/text.h"
#include "io/images/raster.h"

namespace saltus
{
  namespace
  {
    Raster
    plain_raster(const std::string_view       data,
                 const NumberFormat           format,
                 const bool                   is_big_endian,
                 const std::array<double, 3> &shape,
                 const bool                   has_z_fastest)
    {
      Raster raster;
      raster.shape = shape;
      raster.row   = [=](const std::size_t y, const std::size_t z) {
        const auto nx = static_cast<std::size_t>(shape[0]),
                   ny = static_cast<std::size_t>(shape[1]),
                   nz = static_cast<std::size_t>(shape[2]);
        if (!has_z_fastest)
          return format.decode(
            data.substr((z * ny + y) * nx * format.size, nx * format.size),
            is_big_endian);
        std::string gathered;
        for (std::size_t x = 0; x < nx; ++x)
          gathered +=
            data.substr(((x * ny + y) * nz + z) * format.size, format.size);
        return format.decode(gathered, is_big_endian);
      };
      return raster;
    }

    /**
     * The last run of numbers such as 300x300x200.
     */
    std::vector<double>
    shape_in_name(const std::string &name)
    {
      std::vector<double> shape, run;
      for (std::size_t start = 0; start < name.size();)
        {
          const std::size_t end =
            std::min(name.find_first_not_of("0123456789", start), name.size());
          if (end > start)
            run.push_back(
              parse_number(name.substr(start, end - start)).value_or(0));
          shape = run.size() > 1 ? run : shape;
          if (end == start || end == name.size() || name[end] != 'x')
            run.clear();
          start = end + 1;
        }
      return shape;
    }
  } // namespace


  Raster
  numpy_raster(const std::string_view bytes, const std::string &file_name)
  {
    const NumpyFile file(bytes, file_name);
    if (file.sizes.size() != 2 && file.sizes.size() != 3)
      throw InputError(file_name,
                       "the array has the shape " + in_quotes(file.shape_text) +
                         ", but an image has (z, y, x) or (y, x).");
    std::array<double, 3> shape = {1, 1, 1};
    std::copy(file.sizes.rbegin(), file.sizes.rend(), shape.begin());
    if (shape[0] * shape[1] * shape[2] * static_cast<double>(file.format.size) >
        static_cast<double>(file.data.size()))
      throw InputError(file_name,
                       formatted("the file ends early: its {} bytes of values "
                                 "are too few for the shape {}.",
                                 file.data.size(),
                                 in_quotes(file.shape_text)));
    return plain_raster(
      file.data, file.format, file.is_big_endian, shape, file.is_fortran_order);
  }


  Raster
  raw_raster(const std::string_view              bytes,
             const std::string                  &file_name,
             const Setting<std::vector<double>> &given)
  {
    const std::vector<double> counts =
      given.value.empty() ?
        shape_in_name(
          lower_case(std::filesystem::path(file_name).filename().string())) :
        given.value;
    if (counts.size() != 2 && counts.size() != 3)
      throw InputError(given.given() ? given.place : file_name,
                       "a raw file does not tell its shape. Set "
                       "Mesh/Subdivisions to the voxels along x, y and z, or "
                       "put them in its name, as in scan_300x300x200.raw.");
    std::array<double, 3> shape = {1, 1, 1};
    std::copy(counts.begin(), counts.end(), shape.begin());
    const double size =
      static_cast<double>(bytes.size()) / (shape[0] * shape[1] * shape[2]);
    if (size != 1 && size != 2 && size != 4 && size != 8)
      throw InputError(
        file_name,
        formatted(
          "the file has {} bytes, which is not 1, 2, 4 or 8 for each of {} x "
          "{} x {} voxels. Does it end early, or have a header?",
          bytes.size(),
          shape[0],
          shape[1],
          shape[2]));

    // No label is as large as the bits of the number 1.0 are.
    NumberFormat format{size > 2 ? 'i' : 'u', static_cast<std::size_t>(size)};
    for (std::size_t top = format.size - 1;
         size > 2 && top < bytes.size() && format.kind != 'f';
         top += format.size)
      if (const auto byte = static_cast<unsigned char>(bytes[top]);
          byte != 0 && byte != 255)
        format.kind = 'f';
    return plain_raster(bytes, format, false, shape, false);
  }
} // namespace saltus
