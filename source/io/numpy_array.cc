#include <saltus/base/internal/text.h>
#include <saltus/io/internal/binary.h>
#include <saltus/io/internal/scanner.h>

#include <cmath>

#include "grid_values.h"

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


  std::vector<double>
  read_numpy_array(const std::string                 &bytes,
                   const std::string                 &file_name,
                   const std::array<unsigned int, 3> &shape)
  {
    Scanner            in(bytes, file_name);
    const NumberFormat length_format{'u', in.bytes(8)[6] == 1 ? 2U : 4U};
    const std::string  header = std::string(in.bytes(static_cast<std::size_t>(
      length_format.decode(in.bytes(length_format.size), false)[0])));
    if (header.find("descr") == std::string::npos ||
        header.find("shape") == std::string::npos)
      throw InputError(file_name, "the header of this NumPy file is damaged.");

    const std::string  type(numpy_entry(header, "descr", '\'', "'"));
    const NumberFormat format{type.size() == 3 ? type[1] : ' ',
                              type.size() == 3 ? std::size_t(type[2] - '0') :
                                                 0};
    if (std::string(" f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 ")
          .find(concat(' ', format.kind, format.size, ' ')) ==
        std::string::npos)
      throw InputError(file_name,
                       "the array has the type " + in_quotes(type) +
                         ". Save it as float64, float32 or integers.");

    // Axes of length one say nothing about the order.
    std::vector<std::size_t> sizes, expected;
    double                   count = 1;
    for (const std::string &part :
         split(numpy_entry(header, "shape", '(', ")"), ','))
      if (const long long size =
            part.empty() ? 1 : parse_integer(part).value_or(0);
          size != 1)
        {
          sizes.push_back(size);
          count *= static_cast<double>(std::max(size, 0LL));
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
        concat("the array has the shape (",
               numpy_entry(header, "shape", '(', ")"),
               "), but the grid needs (",
               shape[2] > 1 ? concat(shape[2], ", ") : "",
               shape[1],
               ", ",
               shape[0],
               "), with x last; an axis for kx, ky, kz may come first."));

    const std::size_t n = in.checked_count(
      std::llround(std::min(count, 1e18)), "values", format.size);
    std::vector<double> values =
      format.decode(in.bytes(n * format.size), type[0] == '>');
    if (numpy_entry(header, "fortran_order", ':', ",}") == "True")
      values = in_c_order(values, sizes);
    if (const auto bad = std::find_if(
          values.begin(),
          values.end(),
          [](const double value) { return !std::isfinite(value); });
        bad != values.end())
      throw InputError(
        file_name,
        concat("value ", bad - values.begin(), " of the array is not finite."));
    return values;
  }
} // namespace saltus
