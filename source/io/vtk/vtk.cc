#include <cmath>

#include "base/files.h"
#include "base/text.h"
#include "io/mesh_formats.h"
#include "io/vtk/vtk_formats.h"

namespace saltus
{
  NumberFormat
  vtk_number_format(const std::string_view name)
  {
    static const std::map<std::string, NumberFormat> types = {
      {"char", {'i', 1}},           {"signed_char", {'i', 1}},
      {"long_long", {'i', 8}},      {"unsigned_long_long", {'u', 8}},
      {"unsigned_char", {'u', 1}},  {"short", {'i', 2}},
      {"unsigned_short", {'u', 2}}, {"int", {'i', 4}},
      {"unsigned_int", {'u', 4}},   {"long", {'i', 8}},
      {"unsigned_long", {'u', 8}},  {"vtkidtype", {'i', 4}},
      {"float", {'f', 4}},          {"double", {'f', 8}},
      {"int8", {'i', 1}},           {"uint8", {'u', 1}},
      {"int16", {'i', 2}},          {"uint16", {'u', 2}},
      {"int32", {'i', 4}},          {"uint32", {'u', 4}},
      {"int64", {'i', 8}},          {"uint64", {'u', 8}},
      {"float32", {'f', 4}},        {"float64", {'f', 8}}};
    const std::string key = lower_case(name);
    const auto        found =
      types.find(key.rfind("vtktype", 0) == 0 ? key.substr(7) : key);
    return found == types.end() ? NumberFormat() : found->second;
  }


  double
  vtk_number(Scanner &in)
  {
    const std::string_view word = in.word();
    if (const auto value = parse_number(word))
      return *value;
    const std::string text = lower_case(word.substr(0, 20));
    if (text.find("nan") == std::string::npos &&
        text.find("inf") == std::string::npos)
      in.fail("expected a number, found " + in_quotes(word) + ".");
    return NAN;
  }


  std::vector<double>
  vtk_bits(const std::string_view bytes, const std::size_t count)
  {
    std::vector<double> values(count);
    for (std::size_t i = 0; i < count; ++i)
      values[i] =
        (static_cast<unsigned char>(bytes[i / 8]) >> (7 - i % 8)) & 1U;
    return values;
  }


  MeshData
  read_vtk(MeshInput &&input)
  {
    std::string      &bytes = input.content;
    const std::string head = lower_case(std::string_view(bytes).substr(0, 400));
    if (head.find("\nbinary") == std::string::npos &&
        bytes.find("<AppendedData") == std::string::npos)
      bytes = decode_text(std::move(bytes), input.file_name);
    const bool is_xml = trim(bytes).substr(0, 1) == "<";
    return mesh_from_grid(is_xml ?
                            read_xml_vtk(std::move(bytes), input.file_name) :
                            read_legacy_vtk(bytes, input.file_name),
                          input);
  }
} // namespace saltus
