#pragma once

#include <boost/property_tree/ptree.hpp>

#include <set>

#include "io/scanner.h"
#include "io/vtk/vtk_formats.h"

namespace saltus
{
  /**
   * The tree of a VTK XML file, and the numbers of its arrays however they are
   * encoded.
   */
  class VtkXmlFile
  {
  public:
    using Tree = boost::property_tree::ptree;

    VtkXmlFile(std::string text, std::string file_name);

    static std::string
    attribute(const Tree        &element,
              const std::string &name,
              const std::string &fallback = "");

    /**
     * An attribute that holds so many numbers.
     */
    template <std::size_t size>
    std::array<double, size>
    list(const Tree        &element,
         const std::string &name,
         const std::string &fallback) const
    {
      const std::string        text = attribute(element, name, fallback);
      Scanner                  in(text, file_name + ", attribute " + name);
      std::array<double, size> values{};
      for (double &value : values)
        value = in.number();
      return values;
    }

    const Tree &
    child(const Tree &parent, const std::string &tag) const;

    const Tree &
    root() const
    {
      return child(document, "VTKFile");
    }

    /**
     * Refuses to unpack more than @p most values.
     */
    std::vector<double>
    numbers(const Tree &array, std::size_t most) const;

    std::string file_name;

    /**
     * See max_unpacked_size().
     */
    std::size_t max_unpacked;

  private:
    void
    find_offsets(const Tree &element);

    std::string
    unpack(std::string_view   block,
           std::size_t        most,
           const std::string &place) const;

    std::string           appended, compressor;
    std::set<std::size_t> offsets;
    bool                  appended_is_raw = false, big_endian = false;
    NumberFormat          header_type;
    Tree                  document;
  };
} // namespace saltus
