#pragma once

#include <pugixml.hpp>

#include <set>

#include "base/text.h"
#include "io/scanner.h"
#include "io/vtk/vtk_formats.h"

namespace saltus
{
  inline std::string
  attribute(const pugi::xml_node element,
            const char          *name,
            const char          *fallback = "")
  {
    return element.attribute(name).as_string(fallback);
  }


  /**
   * The tree of a VTK XML file, and the numbers of its arrays however they are
   * encoded.
   */
  class VtkXmlFile
  {
  public:
    VtkXmlFile(std::string text, std::string file_name);

    /**
     * An attribute that holds so many numbers.
     */
    template <std::size_t size>
    std::array<double, size>
    list(const pugi::xml_node element,
         const char          *name,
         const std::string   &fallback) const
    {
      Scanner in(element.attribute(name).as_string(fallback.c_str()),
                 formatted("{}, attribute {}", file_name, name));
      std::array<double, size> values{};
      for (double &value : values)
        value = in.number();
      return values;
    }

    /**
     * Throws an InputError if there is none.
     */
    pugi::xml_node
    child(pugi::xml_node parent, const std::string &tag) const;

    pugi::xml_node
    root() const
    {
      return child(document, "VTKFile");
    }

    /**
     * Refuses to unpack more than @p most values.
     */
    std::vector<double>
    numbers(pugi::xml_node array, std::size_t most) const;

    std::string file_name;

    /**
     * See max_unpacked_size().
     */
    std::size_t max_unpacked;

  private:
    std::string
    unpack(std::string_view   block,
           std::size_t        most,
           const std::string &place) const;

    std::string           appended, compressor;
    std::set<std::size_t> offsets;
    bool                  appended_is_raw = false, big_endian = false;
    NumberFormat          header_type;
    pugi::xml_document    document;
  };
} // namespace saltus
