#include "io/images/stack_description.h"

#include <saltus/base/errors.h>

#include <nlohmann/json.hpp>
#include <pugixml.hpp>

#include <cmath>
#include <map>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    /**
     * Returns how many of the unit @p to make one of the unit @p from, or NaN
     * if that is not known.
     */
    double
    unit_ratio(const std::string &from, const std::string &to)
    {
      // ImageJ escapes the letters beyond ASCII.
      const auto metres = [](const std::string &unit) -> double {
        for (const auto &[names, size] :
             {std::pair("m meter metre", 1.),
              {"km", 1e3},
              {"dm", 0.1},
              {"cm", 1e-2},
              {"mm", 1e-3},
              {"um micron microns \u00b5m \u03bcm \\u00B5m", 1e-6},
              {"nm", 1e-9},
              {"\u00c5 \u212b \\u00C5 angstrom", 1e-10},
              {"pm", 1e-12},
              {"in inch", 0.0254}})
          if (is_listed(unit, names))
            return size;
        return NAN;
      };
      return from == to ? 1 : metres(from) / metres(to);
    }

    void
    require_one(const double       count,
                const char        *plural,
                const std::string &file_name)
    {
      if (count > 1)
        throw InputError(
          file_name,
          formatted("the file has {} {}. Save one of them, as a stack of "
                    "slices with one label for each voxel.",
                    count,
                    plural));
    }

    void
    read_ome(const pugi::xml_node ome,
             const unsigned int   n_samples,
             const std::string   &file_name,
             StackDescription    &stack)
    {
      const auto select = [](const pugi::xml_node parent, const char *name) {
        return parent.select_nodes(
          formatted("*[local-name()='{}']", name).c_str());
      };
      const pugi::xpath_node_set images = select(ome, "Image");
      require_one(static_cast<double>(images.size()), "images", file_name);
      const pugi::xml_node pixels =
        select(images.first().node(), "Pixels").first().node();
      if (!pixels)
        throw InputError(file_name,
                         "the OME description of this file's pages is missing, "
                         "or in another file. Save the stack as one file.");
      const auto number = [&](const char *name) {
        const std::string_view text = trim(pixels.attribute(name).value());
        if (!text.empty() && !parse_number(text))
          throw InputError(file_name,
                           formatted("OME's {} is {}, which is not a number.",
                                     name,
                                     in_quotes(text)));
        return parse_number(text);
      };
      require_one(number("SizeT").value_or(1), "times", file_name);
      require_one(
        number("SizeC").value_or(1) / n_samples, "channels", file_name);
      stack.n_slices = number("SizeZ");
      for (const pugi::xpath_node &data : select(pixels, "TiffData"))
        if (data.node().attribute("IFD").as_llong() !=
            data.node().attribute("FirstZ").as_llong())
          throw InputError(
            file_name,
            "the slices of this OME stack are in several files, or not in the "
            "order of its pages. Save it as one plain stack.");

      const auto unit = [&pixels](const unsigned int d) {
        return pixels
          .attribute(formatted("PhysicalSize{}Unit", "XYZ"[d]).c_str())
          .as_string("\u00b5m");
      };
      const std::array<std::optional<double>, 3> sizes = {
        number("PhysicalSizeX"),
        number("PhysicalSizeY"),
        number("PhysicalSizeZ")};
      for (unsigned int d = 0; d < 3 && (sizes[0] || sizes[1] || sizes[2]); ++d)
        stack.voxel_size[d] =
          sizes[d] > 0. ? sizes[d].value_or(0) * unit_ratio(unit(d), unit(0)) :
                          NAN;
    }

    void
    read_imagej(std::string_view             text,
                const std::array<double, 2> &resolution,
                const std::string           &file_name,
                StackDescription            &stack)
    {
      std::map<std::string, std::string> keys;
      while (!text.empty())
        if (const std::string_view line = take_line(text);
            line.find('=') != std::string_view::npos)
          keys.emplace(trim(line.substr(0, line.find('='))),
                       trim(line.substr(line.find('=') + 1)));
      require_one(
        parse_number(keys["channels"]).value_or(1), "channels", file_name);
      require_one(parse_number(keys["frames"]).value_or(1), "times", file_name);
      const std::optional<double> n_images = parse_number(keys["images"]),
                                  n_slices = parse_number(keys["slices"]);
      if (n_images && n_slices)
        require_one(*n_images / *n_slices, "stacks", file_name);
      stack.n_slices          = n_slices ? n_slices : n_images;
      stack.may_be_contiguous = true;

      // Without a unit, the resolution is for printing. It is stored in single
      // precision.
      for (unsigned int d = keys.count("unit") > 0 ? 0 : 2; d < 3; ++d)
        {
          const double size =
            parse_number(d < 2 ? formatted("{:.7g}", 1 / resolution[d]) :
                                 keys["spacing"])
              .value_or(1);
          const auto own = keys.find(formatted("{}unit", "xyz"[d]));
          stack.voxel_size[d] =
            (size == 0 ? 1 : std::abs(size)) *
            (own == keys.end() ? 1 : unit_ratio(own->second, keys["unit"]));
        }
    }

    void
    read_tifffile(const nlohmann::json &json,
                  const unsigned int    n_samples,
                  const std::string    &file_name,
                  StackDescription     &stack)
    {
      const nlohmann::json &shape = json["shape"];
      const std::string     axes =
        json.contains("axes") && json["axes"].is_string() ?
              json["axes"].get<std::string>() :
              "";
      std::vector<double> sizes;
      for (std::size_t i = 0; i < shape.size() && shape[i].is_number(); ++i)
        {
          const double size = sizes.emplace_back(shape[i].get<double>());
          if (const char axis = i < axes.size() ? axes[i] : ' ';
              axis == 'T' || (axis == 'C' && n_samples == 1))
            require_one(size, axis == 'T' ? "times" : "channels", file_name);
        }
      if (n_samples > 1 && !sizes.empty())
        sizes.pop_back();
      sizes.erase(std::remove(sizes.begin(), sizes.end(), 1.), sizes.end());
      if (sizes.size() > 3)
        require_one(sizes[0], "channels or times", file_name);
      // A stack that was written slice by slice has the shape of one.
      if (sizes.size() == 3)
        stack.n_slices = sizes[0];
      stack.may_be_contiguous = true;
    }
  } // namespace


  StackDescription::StackDescription(const std::string           &text,
                                     const std::array<double, 2> &resolution,
                                     const unsigned int           n_samples,
                                     const std::string           &file_name)
  {
    if (text.rfind("ImageJ=", 0) == 0)
      read_imagej(text, resolution, file_name, *this);
    else if (text.rfind('{', 0) == 0)
      {
        if (const auto json = nlohmann::json::parse(text, nullptr, false);
            json.contains("shape") && json["shape"].is_array())
          read_tifffile(json, n_samples, file_name, *this);
      }
    else
      {
        pugi::xml_document document;
        const bool         is_whole =
          static_cast<bool>(document.load_string(text.c_str()));
        if (const pugi::xml_node ome =
              document.select_node("/*[local-name()='OME']").node();
            !ome.empty() && is_whole)
          read_ome(ome, n_samples, file_name, *this);
        else if (!ome.empty())
          throw InputError(file_name,
                           "the OME description of this file is damaged.");
      }
  }
} // namespace saltus
