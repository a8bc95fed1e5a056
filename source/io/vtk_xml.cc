#include <saltus/base/internal/files.h>
#include <saltus/base/internal/text.h>
#include <saltus/io/internal/scanner.h>

#include <boost/beast/core/detail/base64.hpp>
#include <boost/property_tree/xml_parser.hpp>
#include <zlib.h>

#include <cmath>

#include "vtk_grid.h"

namespace saltus
{
  namespace
  {
    using XmlTree = boost::property_tree::ptree;

    std::string
    xml_attribute(const XmlTree     &element,
                  const std::string &name,
                  const std::string &fallback = "")
    {
      return element.get("<xmlattr>." + name, fallback);
    }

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

    class XmlVtkReader
    {
    public:
      XmlVtkReader(std::string text, std::string file_name_)
        : file_name(std::move(file_name_))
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
        check_depth(text);
        std::istringstream stream(text);
        try
          {
            boost::property_tree::read_xml(stream, document);
          }
        catch (const boost::property_tree::xml_parser_error &error)
          {
            throw InputError(
              concat(file_name, ':', error.line()),
              "the XML is damaged or ends early: " + error.message() + ".");
          }
      }

      VtkGrid
      read()
      {
        const XmlTree &root = child(document, "VTKFile");
        big_endian          = xml_attribute(root, "byte_order") == "BigEndian";
        header_type         = vtk_number_format(
          xml_attribute(root, "header_type") == "UInt64" ? "UInt64" : "UInt32");
        compressor = xml_attribute(root, "compressor");

        VtkGrid    grid;
        const auto append = [](std::vector<double>       &all,
                               const std::vector<double> &more,
                               const std::size_t          shift) {
          for (const double value : more)
            all.push_back(value + static_cast<double>(shift));
        };
        for (const auto &[tag, piece] : child(root, "UnstructuredGrid"))
          if (tag == "Piece")
            {
              std::map<std::string, std::vector<double>> cells;
              for (const auto &[cell_tag, array] : child(piece, "Cells"))
                if (cell_tag == "DataArray")
                  cells[xml_attribute(array, "Name")] = numbers(array);
              append(
                grid.cell_ends, cells["offsets"], grid.connectivity.size());
              append(grid.connectivity,
                     cells["connectivity"],
                     grid.points.size() / 3);
              append(grid.cell_types, cells["types"], 0);
              append(grid.points,
                     numbers(child(child(piece, "Points"), "DataArray")),
                     0);
              if (piece.count("CellData") > 0)
                for (const auto &[data_tag, array] : child(piece, "CellData"))
                  if (data_tag == "DataArray" &&
                      vtk_number_format(xml_attribute(array, "type")).size > 0)
                    append(
                      grid.cell_data[lower_case(xml_attribute(array, "Name"))],
                      numbers(array),
                      0);
            }
        return grid;
      }

    private:
      /**
       * The XML parser recurses, and would overflow the stack.
       */
      void
      check_depth(const std::string &text) const
      {
        int depth = 0;
        for (std::size_t i = 0; i + 1 < text.size(); ++i)
          {
            if (text[i] == '<' && text[i + 1] != '?' && text[i + 1] != '!')
              depth += text[i + 1] == '/' ? -1 : 1;
            else if (text[i] == '/' && text[i + 1] == '>')
              --depth;
            if (depth > 64)
              throw InputError(file_name,
                               "the XML is nested more than 64 levels deep.");
          }
      }

      const XmlTree &
      child(const XmlTree &parent, const std::string &tag) const
      {
        if (const auto found = parent.find(tag); found != parent.not_found())
          return found->second;
        throw InputError(file_name,
                         "there is no <" + tag +
                           ">. Save the mesh as a VTK unstructured grid.");
      }

      std::vector<double>
      numbers(const XmlTree &array) const
      {
        const std::string format = xml_attribute(array, "format", "ascii");
        const std::string place =
          file_name + ", array " + in_quotes(xml_attribute(array, "Name"));
        const NumberFormat type =
          vtk_number_format(xml_attribute(array, "type"));
        if (type.size == 0)
          throw InputError(place,
                           "the number type " +
                             in_quotes(xml_attribute(array, "type")) +
                             " is unknown.");
        if (format == "ascii")
          {
            std::vector<double> values;
            for (Scanner in(array.data(), place); !in.at_end();)
              values.push_back(lower_case(in.peek_word()) == "nan" &&
                                   !in.word().empty() ?
                                 NAN :
                                 in.number());
            return values;
          }
        if (format != "appended")
          return type.decode(unpack(decode_base64(array.data()), place),
                             big_endian);

        const std::size_t offset = std::min<unsigned long long>(
          parse_integer(trim(xml_attribute(array, "offset"))).value_or(0),
          appended.size());
        const std::string_view rest = std::string_view(appended).substr(offset);
        return type.decode(appended_is_raw ? unpack(rest, place) :
                                             unpack(decode_base64(rest), place),
                           big_endian);
      }

      std::string
      unpack(const std::string_view block, const std::string &place) const
      {
        Scanner    in(block, place);
        const auto header = [&] {
          return static_cast<std::size_t>(std::min<double>(
            header_type.decode(in.bytes(header_type.size), big_endian)[0],
            2. * max_file_size));
        };
        if (compressor.empty())
          return std::string(in.bytes(header()));
        if (compressor != "vtkZLibDataCompressor")
          throw InputError(place,
                           "it is compressed with " + in_quotes(compressor) +
                             ". Save it with zlib, or uncompressed.");

        std::vector<std::size_t> sizes(in.checked_count(
          static_cast<long long>(header()), "blocks", header_type.size));
        const std::size_t        block_size = header();
        header();
        std::generate(sizes.begin(), sizes.end(), header);
        std::string bytes;
        for (const std::size_t size : sizes)
          {
            // Deflate shrinks by a factor of 1032 at most.
            const std::string_view packed = in.bytes(size);
            const std::size_t      start  = bytes.size();
            uLongf                 length = std::min(block_size, 1032 * size);
            if (start + length > max_file_size)
              throw InputError(place,
                               concat("it holds more than the limit of ",
                                      max_file_size >> 30U,
                                      " GB."));
            bytes.resize(start + length);
            if (uncompress(reinterpret_cast<Bytef *>(&bytes[start]),
                           &length,
                           reinterpret_cast<const Bytef *>(packed.data()),
                           size) != Z_OK)
              throw InputError(place, "its compressed data are damaged.");
            bytes.resize(start + length);
          }
        return bytes;
      }

      std::string  file_name, appended, compressor;
      bool         appended_is_raw = false, big_endian = false;
      NumberFormat header_type;
      XmlTree      document;
    };
  } // namespace


  VtkGrid
  read_xml_vtk(std::string bytes, const std::string &file_name)
  {
    return XmlVtkReader(std::move(bytes), file_name).read();
  }
} // namespace saltus
