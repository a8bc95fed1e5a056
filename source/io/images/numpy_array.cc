#include <cmath>

#include "base/text.h"
#include "io/binary.h"
#include "io/images/raster.h"
#include "io/tables/grid_values.h"

namespace saltus
{
  namespace
  {
    /**
     * What stands between the marks after @p key in the header's dictionary.
     */
    std::string_view
    numpy_entry(std::string_view       header,
                const std::string_view key,
                const char             opening,
                const std::string_view closing)
    {
      header.remove_prefix(
        std::min(header.find(':', header.find(key)), header.size()));
      header.remove_prefix(std::min(header.find(opening), header.size() - 1) +
                           1);
      return trim(header.substr(0, header.find_first_of(closing)));
    }

    std::vector<double>
    in_c_order(const std::vector<double>      &values,
               const std::vector<std::size_t> &sizes)
    {
      std::vector<double> result(values.size());
      for (std::size_t from = 0; from < values.size(); ++from)
        {
          std::size_t to = 0, rest = from;
          for (const std::size_t size : sizes)
            {
              to = to * size + rest % size;
              rest /= size;
            }
          result[to] = values[from];
        }
      return result;
    }
  } // namespace


  NumpyFile::NumpyFile(const std::string_view bytes,
                       const std::string     &file_name)
  {
    if (bytes.size() < 12 || bytes.substr(0, 6) != "\x93NUMPY")
      throw InputError(
        file_name,
        "this is no NumPy file, or it ends early. Write it with numpy.save.");
    const NumberFormat length_format{'u', bytes[6] == 1 ? 2U : 4U};
    const auto         length = static_cast<std::size_t>(
      length_format.decode(bytes.substr(8, length_format.size), false)[0]);
    const std::string_view header =
      bytes.substr(8 + length_format.size, length);
    if (header.size() < length)
      throw InputError(file_name, "the file ends early, within its header.");
    if (header.find("descr") == std::string::npos ||
        header.find("shape") == std::string::npos)
      throw InputError(file_name, "the header of this NumPy file is damaged.");
    data = bytes.substr(8 + length_format.size + length);

    const std::string type(numpy_entry(header, "descr", '\'', "'"));
    format = {type.size() != 3 ? ' ' :
              type[1] == 'b'   ? 'u' :
                                 type[1],
              type.size() == 3 ? std::size_t(type[2] - '0') : 0};
    if (!is_listed(format.kind + std::to_string(format.size),
                   "f4 f8 i1 i2 i4 i8 u1 u2 u4 u8"))
      throw InputError(file_name,
                       "the array has the type " + in_quotes(type) +
                         ". Save it as float64, float32 or integers.");
    is_big_endian = type[0] == '>';
    is_fortran_order =
      numpy_entry(header, "fortran_order", ':', ",}") == "True";
    shape_text = numpy_entry(header, "shape", '(', ")");
    for (const std::string &part : split(shape_text, ','))
      if (!part.empty())
        sizes.push_back(std::max(parse_integer(part).value_or(0), 0LL));
  }


  std::vector<double>
  read_numpy_array(const std::string                 &bytes,
                   const std::string                 &file_name,
                   const std::array<unsigned int, 3> &shape)
  {
    const NumpyFile file(bytes, file_name);

    // Axes of length one say nothing about the order.
    std::vector<std::size_t> sizes, expected;
    double                   count = 1;
    for (const long long size : file.sizes)
      if (size != 1)
        {
          sizes.push_back(size);
          count *= static_cast<double>(size);
        }
    std::copy_if(shape.rbegin(),
                 shape.rend(),
                 std::back_inserter(expected),
                 [](const unsigned int size) { return size != 1; });
    const bool fits =
      sizes.size() >= expected.size() && sizes.size() <= expected.size() + 1 &&
      std::equal(expected.rbegin(), expected.rend(), sizes.rbegin());
    if (sizes.size() > 1 && !fits)
      throw InputError(
        file_name,
        formatted("the array has the shape ({}), but the grid needs ({}), with "
                  "x last; an axis for kx, ky, kz may come first.",
                  file.shape_text,
                  shape[2] > 1 ?
                    formatted("{}, {}, {}", shape[2], shape[1], shape[0]) :
                    formatted("{}, {}", shape[1], shape[0])));

    if (count * static_cast<double>(file.format.size) >
        static_cast<double>(file.data.size()))
      throw InputError(
        file_name,
        formatted("the file ends early: it is too short for {} values.",
                  count));
    std::vector<double> values = file.format.decode(
      file.data.substr(0, static_cast<std::size_t>(count) * file.format.size),
      file.is_big_endian);
    if (file.is_fortran_order)
      values = in_c_order(values, sizes);
    if (const auto bad = std::find_if(
          values.begin(),
          values.end(),
          [](const double value) { return !std::isfinite(value); });
        bad != values.end())
      throw InputError(file_name,
                       formatted("value {} of the array is not finite.",
                                 bad - values.begin()));
    return values;
  }
} // namespace saltus
