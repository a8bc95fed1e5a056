// I-DEAS universal files, as Salome, gmsh and NX write them.

#include <algorithm>
#include <set>
#include <utility>

#include "base/text.h"
#include "io/element_list.h"
#include "io/file_notes.h"
#include "io/mesh_formats.h"
#include "io/scanner.h"

namespace saltus
{
  namespace
  {
    struct UnvShape
    {
      unsigned int dimension, n_nodes;

      /**
       * The nodes of the edges stand between the corners.
       */
      std::vector<unsigned int> corners;
    };

    std::optional<UnvShape>
    unv_shape(const long long type)
    {
      const std::string code = std::to_string(type);
      for (const auto &[codes, shape] :
           std::initializer_list<std::pair<const char *, UnvShape>>{
             {"11 21", {1, 2, {0, 1}}},
             {"41 51 61 74 81 91", {2, 3, {0, 1, 2}}},
             {"42 52 62 72 82 92", {2, 6, {0, 2, 4}}},
             {"44 54 64 71 84 94", {2, 4, {0, 1, 2, 3}}},
             {"45 55 65 75 85 95", {2, 8, {0, 2, 4, 6}}},
             {"111", {3, 4, {0, 1, 2, 3}}},
             {"118", {3, 10, {0, 2, 4, 9}}},
             {"112", {3, 6, {0, 1, 2, 3, 4, 5}}},
             {"113", {3, 15, {0, 2, 4, 9, 11, 13}}},
             {"312", {3, 5, {0, 1, 2, 3, 4}}},
             {"115", {3, 8, {0, 1, 2, 3, 4, 5, 6, 7}}},
             {"116", {3, 20, {0, 2, 4, 6, 12, 14, 16, 18}}}})
        if (is_listed(code, codes))
          return shape;
      return {};
    }

    class UnvReader
    {
    public:
      explicit UnvReader(const MeshInput &input)
        : in(input.content, input.file_name)
        , mesh(input.file_name)
        , warnings(input.warnings)
      {
      }

      MeshData
      read()
      {
        while (!in.at_end())
          {
            if (const std::string_view mark = in.word(); mark != "-1")
              in.fail(
                "expected the -1 that starts a dataset of a UNV file, found " +
                in_quotes(mark) + ".");
            if (in.at_end() || in.peek_word() == "-1")
              continue;
            const std::string code(in.word());
            in.section = "dataset " + in_quotes(code);
            in.rest_of_line();
            read_dataset(code);
          }
        if (has_plane_elements && !mesh.axisymmetric_elements.empty())
          mesh.omissions.push_back(
            {{"symmetry"},
             mesh.axisymmetric_elements,
             "the file has both plane and axisymmetric elements"});
        label_by_properties();
        mesh.has_default_ids = true;
        return mesh.finish(warnings);
      }

    private:
      bool
      dataset_ends()
      {
        return in.peek_word() == "-1" && !in.word().empty();
      }

      void
      read_dataset(const std::string &code)
      {
        if (code == "2411" || code == "781")
          while (!dataset_ends())
            read_node();
        else if (code == "2412")
          while (!dataset_ends())
            read_element();
        else if (is_listed(code, "2467 2477 2452 2435 2432 2430 2429"))
          while (!dataset_ends())
            read_group(code >= "2435" ? 4 : 2);
        else if (is_listed(code, "15 71 780"))
          in.fail("the " + in.section +
                  " is of an old kind. Save the mesh with the datasets 2411 "
                  "and 2412.");
        else
          skip_dataset(code);
      }

      void
      skip_dataset(const std::string &code)
      {
        if (is_listed(code, "773 1710 1714 1716"))
          mesh.unused.push_back(
            {"the materials of " + in.section, true, "materials"});
        else if (code == "2414")
          {
            in.rest_of_line();
            note_unused("the analysis data",
                        trim(Scanner(in).rest_of_line()),
                        mesh.unused);
          }
        // The header, units, systems, properties of beams and shells, and
        // results.
        else if (!is_listed(code,
                            "151 164 18 2400 2420 776 789 2437 2448 2470 82 "
                            "2431 55 56 57 58"))
          doubt(in.place(),
                "the " + in.section + " is unknown and was passed over",
                warnings,
                mesh.caveats);
        // Data may hold a -1 too, but in wider columns.
        for (std::string_view line; trim(line) != "-1" || line.find('-') > 4;
             line = in.rest_of_line())
          if (Scanner(in).at_end())
            in.word();
      }

      void
      read_node()
      {
        const long long number = in.integer();
        in.rest_of_line();
        for (double &coordinate : mesh.vertices.emplace_back())
          coordinate = in.number();
        check_coordinates(mesh.vertices.back(), mesh.file_name);
        if (!nodes.try_emplace(number, mesh.vertices.size() - 1).second)
          in.fail(formatted("node {} is defined twice.", number));
      }

      void
      read_element()
      {
        const long long number = in.integer(), type = in.integer(),
                        property = in.integer();
        in.integer();
        in.integer();
        std::vector<unsigned int> listed(
          in.checked_count(in.integer(), "nodes", 2));
        const bool is_beam = type == 11 || (type >= 21 && type <= 24);
        for (unsigned int i = 0; is_beam && i < 3; ++i)
          in.integer();
        for (unsigned int &node : listed)
          if (const long long tag = in.integer(); nodes.count(tag) > 0)
            node = nodes.at(tag);
          else
            in.fail(formatted(
              "element {} uses node {}, which the file does not define.",
              number,
              tag));
        // Rigid bars, springs, dampers and masses.
        if (type >= 121 && type <= 161)
          return;

        auto shape = unv_shape(is_beam ? 11 : type);
        if (is_beam && listed.size() == 3)
          shape = {1, 3, {0, 2}};
        if (!shape || shape->n_nodes != listed.size())
          in.fail(formatted("element {} has the UNV type {} with {} nodes. {}",
                            number,
                            type,
                            listed.size(),
                            use_known_cells));
        if (type > 80 && type < 90 && mesh.axisymmetric_elements.empty())
          mesh.axisymmetric_elements = in.place();
        has_plane_elements = has_plane_elements || (shape->dimension == 2 &&
                                                    (type < 80 || type > 90));
        for (unsigned int i = 0; i < shape->corners.size(); ++i)
          std::swap(listed[i], listed[shape->corners[i]]);
        const MeshElements::Element element = mesh.add(
          shape->dimension, shape->corners.size(), std::move(listed), number);
        if (!elements.try_emplace(number, element).second)
          in.fail(formatted("element {} is defined twice.", number));
        by_property[{element.dimension, property}].push_back(element);
      }

      void
      read_group(const unsigned int n_fields)
      {
        for (unsigned int i = 0; i < 7; ++i)
          in.integer();
        const std::size_t count = in.checked_count(in.integer(), "members");
        in.rest_of_line();
        const std::string name(trim(in.rest_of_line()));
        // A name that is a number is deal.II's id.
        const auto                               tag = parse_integer(name);
        MeshElements::Set<MeshElements::Element> of_elements{tag ? "" : name,
                                                             tag};
        MeshElements::Set<unsigned int> of_nodes{name};
        for (std::size_t i = 0; i < count; ++i)
          {
            const long long kind = in.integer(), number = in.integer();
            for (unsigned int field = 2; field < n_fields; ++field)
              in.integer();
            if (kind == 8 && elements.count(number) > 0)
              of_elements.members.push_back(elements.at(number));
            if (kind == 7 && nodes.count(number) > 0)
              of_nodes.members.push_back(nodes.at(number));
          }
        if (of_elements.members.empty())
          mesh.node_sets.push_back(std::move(of_nodes));
        else
          mesh.element_sets.push_back(std::move(of_elements));
      }

      /**
       * Where no group has cells, their physical properties tell them apart.
       */
      void
      label_by_properties()
      {
        const unsigned int dim = mesh.dimension();
        for (const auto &set : mesh.element_sets)
          for (const MeshElements::Element &element : set.members)
            if (element.dimension == dim)
              return;
        if (std::distance(by_property.lower_bound(
                            {dim, std::numeric_limits<long long>::min()}),
                          by_property.end()) < 2)
          return;
        for (auto &[key, members] : by_property)
          if (key.first == dim)
            mesh.element_sets.push_back(
              {std::to_string(key.second), {}, std::move(members)});
      }

      Scanner                                    in;
      MeshElements                               mesh;
      Warnings                                  &warnings;
      bool                                       has_plane_elements = false;
      std::map<long long, unsigned int>          nodes;
      std::map<long long, MeshElements::Element> elements;
      std::map<std::pair<unsigned int, long long>,
               std::vector<MeshElements::Element>>
        by_property;
    };
  } // namespace


  MeshData
  read_unv(MeshInput &&input)
  {
    return UnvReader(input).read();
  }
} // namespace saltus
