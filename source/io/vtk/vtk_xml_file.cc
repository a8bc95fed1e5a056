#include "io/vtk/vtk_xml_file.h"

#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <cmath>

#include "base/files.h"
#include "io/encoding.h"

namespace saltus
{
  namespace
  {
    /**
     * Unpacks a block into at most @p size bytes, and gives their number; or
     * nothing if the block is damaged.
     */
    std::optional<std::size_t>
    unpack_block(const std::string     &compressor,
                 const std::string_view packed,
                 char                  *target,
                 const std::size_t      size)
    {
      const auto *source = reinterpret_cast<const Bytef *>(packed.data());
      if (compressor == "vtkLZ4DataCompressor")
        {
          constexpr std::size_t most = std::numeric_limits<int>::max();
          const int             length =
            LZ4_decompress_safe(packed.data(),
                                target,
                                static_cast<int>(std::min(packed.size(), most)),
                                static_cast<int>(std::min(size, most)));
          return length < 0 ? std::nullopt : std::optional<std::size_t>(length);
        }
      if (compressor == "vtkLZMADataCompressor")
        {
          // The highest level needs 65 MB.
          std::uint64_t memory = std::uint64_t(1) << 27U;
          std::size_t   n_read = 0, length = 0;
          return lzma_stream_buffer_decode(&memory,
                                           0,
                                           nullptr,
                                           source,
                                           &n_read,
                                           packed.size(),
                                           reinterpret_cast<Bytef *>(target),
                                           &length,
                                           size) == LZMA_OK ?
                   std::optional(length) :
                   std::nullopt;
        }
      uLongf length = size;
      return uncompress(reinterpret_cast<Bytef *>(target),
                        &length,
                        source,
                        packed.size()) == Z_OK ?
               std::optional<std::size_t>(length) :
               std::nullopt;
    }
  } // namespace


  VtkXmlFile::VtkXmlFile(std::string text, std::string file_name_)
    : file_name(std::move(file_name_))
    , max_unpacked(max_unpacked_size(text.size()))
  {
    // Appended raw bytes are not XML.
    if (const std::size_t tag = text.find("<AppendedData");
        tag != std::string::npos)
      {
        const std::size_t start =
          std::min(text.find('_', tag), text.size() - 1) + 1;
        appended_is_raw =
          text.substr(tag, start - tag).find("raw") != std::string::npos;
        appended = text.substr(start, text.rfind("</AppendedData") - start);
        text     = text.substr(0, tag) + "</VTKFile>";
      }
    if (const pugi::xml_parse_result result =
          document.load_buffer(text.data(),
                               text.size(),
                               pugi::parse_default | pugi::parse_ws_pcdata,
                               pugi::encoding_utf8);
        !result)
      throw InputError(
        line_in_file(file_name,
                     std::string_view(text).substr(0, result.offset)),
        formatted("the XML is damaged or ends early: {}.",
                  lower_case(result.description())));

    big_endian  = attribute(root(), "byte_order") == "BigEndian";
    header_type = vtk_number_format(
      attribute(root(), "header_type") == "UInt64" ? "UInt64" : "UInt32");
    compressor = attribute(root(), "compressor");
    for (const pugi::xpath_node &found : document.select_nodes("//@offset"))
      if (const auto offset = parse_integer(trim(found.attribute().value())))
        offsets.insert(*offset);
  }


  pugi::xml_node
  VtkXmlFile::child(const pugi::xml_node parent, const std::string &tag) const
  {
    if (const pugi::xml_node found = parent.child(tag.c_str()))
      return found;
    throw InputError(file_name,
                     "there is no <" + tag + ">. Save the mesh as a VTK grid.");
  }


  std::vector<double>
  VtkXmlFile::numbers(const pugi::xml_node array, const std::size_t most) const
  {
    const std::string format    = attribute(array, "format", "ascii"),
                      type_name = attribute(array, "type"),
                      place     = file_name + ", array " +
                              in_quotes(attribute(array, "Name"));
    const bool         is_bits = type_name == "Bit";
    const NumberFormat type = vtk_number_format(is_bits ? "UInt8" : type_name);
    if (type.size == 0)
      throw InputError(
        place, "the type " + in_quotes(type_name) + " is not one of numbers.");
    // Comments and inner elements may part the text.
    std::string text;
    for (const pugi::xml_node part : array.children())
      text += part.value();
    if (format == "ascii")
      {
        std::vector<double> values;
        for (Scanner in(text, place); !in.at_end();)
          values.push_back(vtk_number(in));
        return values;
      }

    std::string_view encoded = text;
    if (format == "appended")
      {
        const std::size_t offset = std::min<unsigned long long>(
          parse_integer(trim(attribute(array, "offset"))).value_or(0),
          appended.size());
        const auto next = offsets.upper_bound(offset);
        encoded         = std::string_view(appended).substr(
          offset, next == offsets.end() ? appended.size() : *next - offset);
      }
    const std::string bytes =
      format == "appended" && appended_is_raw ?
        unpack(encoded, most * type.size, place) :
        unpack(from_base64(encoded), most * type.size, place);
    return is_bits ? vtk_bits(bytes, std::min(most, 8 * bytes.size())) :
                     type.decode(bytes, big_endian);
  }


  std::string
  VtkXmlFile::unpack(const std::string_view block,
                     const std::size_t      most,
                     const std::string     &place) const
  {
    Scanner    in(block, place);
    const auto header = [&] {
      return static_cast<std::size_t>(std::min<double>(
        header_type.decode(in.bytes(header_type.size), big_endian)[0],
        2. * max_file_size));
    };
    if (compressor.empty())
      return std::string(in.bytes(header()));
    if (compressor != "vtkZLibDataCompressor" &&
        compressor != "vtkLZ4DataCompressor" &&
        compressor != "vtkLZMADataCompressor")
      throw InputError(place,
                       "it is compressed with " + in_quotes(compressor) +
                         ". Save it with zlib, LZ4 or LZMA.");

    std::vector<std::size_t> sizes(in.checked_count(
      static_cast<long long>(header()), "blocks", header_type.size));
    const std::size_t        block_size = header(), last_size = header();
    std::generate(sizes.begin(), sizes.end(), header);
    const double total =
      sizes.empty() ?
        0 :
        static_cast<double>(block_size) *
            static_cast<double>(sizes.size() - 1) +
          static_cast<double>(last_size == 0 ? block_size : last_size);
    if (total > static_cast<double>(most))
      throw InputError(
        place,
        formatted(
          "it unpacks to {} bytes; the limit for this mesh and file is {}.",
          exact_text(total),
          most));

    std::string bytes(static_cast<std::size_t>(total), '\0');
    std::size_t filled = 0;
    for (const std::size_t size : sizes)
      if (const auto length = unpack_block(compressor,
                                           in.bytes(size),
                                           bytes.data() + filled,
                                           bytes.size() - filled))
        filled += *length;
      else
        throw InputError(place, "its compressed data are damaged.");
    bytes.resize(filled);
    return bytes;
  }
} // namespace saltus
