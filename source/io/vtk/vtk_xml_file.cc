#include "io/vtk/vtk_xml_file.h"

#include <boost/beast/core/detail/base64.hpp>
#include <boost/property_tree/xml_parser.hpp>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <cmath>

#include "base/files.h"
#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * A header and its data may be encoded apart, each with its own padding.
     */
    std::string
    decode_base64(const std::string_view text)
    {
      std::string packed, bytes;
      std::copy_if(text.begin(),
                   text.end(),
                   std::back_inserter(packed),
                   [](const char c) { return c > ' '; });
      for (std::size_t start = 0; start < packed.size();)
        {
          const std::size_t size = bytes.size(),
                            end =
                              std::min(packed.find('=', start), packed.size());
          bytes.resize(size + end - start + 3);
          bytes.resize(size + boost::beast::detail::base64::decode(
                                &bytes[size], &packed[start], end - start)
                                .first);
          start = packed.find_first_not_of('=', end);
        }
      return bytes;
    }

    /**
     * The XML parser recurses, and would overflow the stack.
     */
    void
    check_xml_depth(const std::string &text, const std::string &file_name)
    {
      int depth = 0;
      for (std::size_t i = 0; i + 1 < text.size(); ++i)
        {
          if (text[i] == '<' && text[i + 1] != '?' && text[i + 1] != '!')
            depth = std::max(depth + (text[i + 1] == '/' ? -1 : 1), 0);
          else if (text[i] == '/' && text[i + 1] == '>')
            depth = std::max(depth - 1, 0);
          if (depth > 64)
            throw InputError(file_name,
                             "the XML is nested more than 64 levels deep.");
        }
    }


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
    check_xml_depth(text, file_name);
    std::istringstream stream(text);
    try
      {
        boost::property_tree::read_xml(stream, document);
      }
    catch (const boost::property_tree::xml_parser_error &error)
      {
        throw InputError(
          formatted("{}:{}", file_name, error.line()),
          "the XML is damaged or ends early: " + error.message() + ".");
      }

    big_endian  = attribute(root(), "byte_order") == "BigEndian";
    header_type = vtk_number_format(
      attribute(root(), "header_type") == "UInt64" ? "UInt64" : "UInt32");
    compressor = attribute(root(), "compressor");
    find_offsets(root());
  }


  void
  VtkXmlFile::find_offsets(const Tree &element)
  {
    if (const auto offset = parse_integer(trim(attribute(element, "offset"))))
      offsets.insert(*offset);
    for (const auto &inner : element)
      find_offsets(inner.second);
  }


  std::string
  VtkXmlFile::attribute(const Tree        &element,
                        const std::string &name,
                        const std::string &fallback)
  {
    return element.get("<xmlattr>." + name, fallback);
  }


  const VtkXmlFile::Tree &
  VtkXmlFile::child(const Tree &parent, const std::string &tag) const
  {
    if (const auto found = parent.find(tag); found != parent.not_found())
      return found->second;
    throw InputError(file_name,
                     "there is no <" + tag + ">. Save the mesh as a VTK grid.");
  }


  std::vector<double>
  VtkXmlFile::numbers(const Tree &array, const std::size_t most) const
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
    if (format == "ascii")
      {
        std::vector<double> values;
        for (Scanner in(array.data(), place); !in.at_end();)
          values.push_back(vtk_number(in));
        return values;
      }

    std::string_view encoded = array.data();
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
        unpack(decode_base64(encoded), most * type.size, place);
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
