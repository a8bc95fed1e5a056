#include "io/abaqus/abaqus_model.h"

#include <algorithm>

#include "base/text.h"
#include "io/element_list.h"
#include "io/file_notes.h"

namespace saltus
{
  namespace
  {
    Coordinates
    three_from(const std::vector<double> &row, const std::size_t first)
    {
      Coordinates x = {};
      for (std::size_t d = 0; d < 3 && first + d < row.size(); ++d)
        x[d] = row[first + d];
      return x;
    }

    class AbaqusParser
    {
    public:
      AbaqusParser(AbaqusModel &model, Warnings &warnings)
        : model(model)
        , warnings(warnings)
        , part(&model.top)
      {
      }

      void
      read(const AbaqusCard &card)
      {
        for (const std::string &parameter : card.unknown_parameters)
          doubt(
            card.place(),
            formatted("the parameter {} of {} is unknown and was passed over",
                      in_quotes(parameter),
                      in_quotes(card.title)),
            warnings,
            model.caveats);
        if (read_structure(card) || read_mesh(card) || read_property(card) ||
            (is_listed(card.keyword, "boundary equation") &&
             !holds_temperature(card)))
          return;

        const std::string name(trim(card.title.substr(1))),
          keyword = "the keyword " + in_quotes(card.title);
        switch (card.keyword == "boundary" ? AbaqusKeyword::load :
                                             abaqus_keyword_kind(card.keyword))
          {
            case AbaqusKeyword::refused:
              card.fail(in_quotes(card.title) +
                        " is not supported. Write the file with all its nodes "
                        "and elements spelled out.");
            case AbaqusKeyword::joint:
              model.omissions.push_back(
                {{name, "ties"},
                 card.place(),
                 keyword + " changes the flow, but saltus joins parts only "
                           "where they share nodes"});
              break;
            case AbaqusKeyword::other_coefficient:
              model.unused.push_back({keyword, true, name});
              break;
            case AbaqusKeyword::load:
              doubt(card.place(),
                    keyword + " was passed over: conditions and sources come "
                              "from the parameter file",
                    warnings,
                    model.caveats);
              break;
            case AbaqusKeyword::unknown:
              doubt(card.place(),
                    keyword + " is unknown and was passed over",
                    warnings,
                    model.caveats);
              break;
            case AbaqusKeyword::harmless:
              break;
          }
      }

    private:
      /**
       * The temperature is the degree of freedom 11, and the pore pressure 8.
       */
      static bool
      holds_temperature(const AbaqusCard &card)
      {
        bool found = false;
        card.for_lines([&](const AbaqusCard::Fields &fields) {
          for (std::size_t i = 1; i < fields.size();
               i += card.keyword == "equation" ? 3 : fields.size())
            found = found || fields[i] == "11" || fields[i] == "8";
        });
        return found;
      }

      bool
      read_structure(const AbaqusCard &card)
      {
        const std::string &keyword = card.keyword;
        if (keyword == "heading")
          card.for_lines([this](const AbaqusCard::Fields &fields) {
            is_from_meshio = is_from_meshio ||
                             fields[0].find("meshio") != std::string_view::npos;
          });
        else if (keyword == "part")
          part = &model.parts[lower_case(card.require("name"))];
        else if (keyword == "instance")
          read_instance(card);
        else if (is_listed(keyword, "endpart endinstance assembly endassembly"))
          part = &model.top;
        else
          return false;
        system = {};
        return true;
      }

      void
      read_instance(const AbaqusCard &card)
      {
        const auto source = model.parts.find(lower_case(card.require("part")));
        if (source == model.parts.end())
          card.fail("there is no part named " + in_quotes(card["part"]) +
                    " above.");
        model.instances.push_back(
          {card.require("name"), card.place(), &source->second});
        AbaqusModel::Instance &instance = model.instances.back();
        part                            = &instance.own;
        // It is moved first, and then turned.
        for (const std::vector<double> &row : card.rows())
          if (row.size() <= 3)
            instance.motion.origin = three_from(row, 0);
          else if (row.size() > 6 && row[6] != 0)
            instance.motion = Frame::turn(three_from(row, 0),
                                          three_from(row, 3),
                                          row[6],
                                          card.place())(instance.motion);
      }

      bool
      read_mesh(const AbaqusCard &card)
      {
        if (card.keyword == "system")
          read_system(card);
        else if (card.keyword == "node")
          read_nodes(card);
        else if (card.keyword == "element")
          read_elements(card);
        else if (is_listed(card.keyword, "elset nset surface"))
          part->set_cards.push_back(&card);
        else
          return false;
        return true;
      }

      void
      read_system(const AbaqusCard &card)
      {
        const auto rows = card.rows();
        system = {rows.empty() ? Coordinates() : three_from(rows[0], 0)};
        if (rows.empty() || rows[0].size() <= 3)
          return;
        const Coordinates a = system.origin, b = three_from(rows[0], 3);
        // Without a third point, z stays, and x is the projection of the line.
        system =
          rows.size() > 1 ?
            Frame::through(a, b, three_from(rows[1], 0), 0, card.place()) :
            Frame::through(a, {a[0], a[1], a[2] + 1}, b, 2, card.place());
      }

      void
      read_nodes(const AbaqusCard &card)
      {
        const std::string kind = lower_case(card["system"]);
        if (!kind.empty() && kind != "r" && kind != "c")
          card.fail("nodes in spherical coordinates are not supported.");
        const std::size_t first = part->nodes.size();
        card.for_lines([&](const AbaqusCard::Fields &fields) {
          Coordinates x = {};
          for (std::size_t d = 0; d < 3 && d + 1 < fields.size(); ++d)
            x[d] = card.number(fields[d + 1]);
          part->nodes.emplace_back(
            card.integer(fields[0]),
            system(kind == "c" ? from_cylindrical(x) : x));
        });
        part->ranges[&card] = {first, part->nodes.size()};
        part->set_cards.push_back(&card);
      }

      void
      read_elements(const AbaqusCard &card)
      {
        const auto type = abaqus_element_type(card.require("type"));
        if (!type)
          card.fail("the element type " + in_quotes(card["type"]) +
                    " is not supported. " + use_known_cells);
        // meshio gives every quadrilateral such a type.
        if (type->is_axisymmetric && !is_from_meshio &&
            model.axisymmetric_elements.empty())
          model.axisymmetric_elements = card.place();
        has_plane_elements = has_plane_elements ||
                             (type->dimension == 2 && !type->is_axisymmetric);
        if (has_plane_elements && !model.axisymmetric_elements.empty())
          model.omissions.push_back(
            {{"symmetry"},
             card.place(),
             "the file has both plane and axisymmetric elements"});

        const std::size_t first    = part->elements.size();
        bool              is_whole = true;
        card.for_lines([&](const AbaqusCard::Fields &fields) {
          if (is_whole)
            part->elements.push_back({card.integer(fields[0]), *type, {}});
          std::vector<long long> &nodes = part->elements.back().nodes;
          for (std::size_t i = is_whole ? 1 : 0;
               i < fields.size() && type->dimension > 0;
               ++i)
            nodes.push_back(card.integer(fields[i]));
          // A beam may have one more node, for its orientation.
          if (nodes.size() > type->n_nodes + (type->dimension == 1 ? 1 : 0))
            card.fail(
              formatted("element {} does not have the {} nodes of its type.",
                        part->elements.back().number,
                        type->n_nodes));
          is_whole = nodes.size() >= type->n_nodes;
        });
        if (!is_whole)
          card.fail(
            "the last element has too few nodes. Does the file end early?");
        part->ranges[&card] = {first, part->elements.size()};
        part->set_cards.push_back(&card);
      }

      bool
      read_property(const AbaqusCard &card)
      {
        if (card.keyword == "material")
          (material = &model.materials[lower_case(card.require("name"))])
            ->name = card["name"];
        else if (card.keyword == "conductivity" && material != nullptr)
          read_conductivity(card);
        else if (card.keyword == "orientation")
          read_orientation(card);
        else if (is_listed(card.keyword,
                           "solidsection shellsection shellgeneralsection "
                           "membranesection beamsection"))
          {
            if (card.parameters.count("composite") > 0)
              model.omissions.push_back(
                {{"composite"},
                 card.place(),
                 "the layers of a composite section are not supported"});
            for (const char *parameter :
                 {"nodalthickness", "shellthickness", "membranethickness"})
              if (card.parameters.count(parameter) > 0)
                model.omissions.push_back({{"thickness"},
                                           card.place(),
                                           "a thickness by nodes or by a "
                                           "distribution is not supported"});
            AbaqusPart::Section   section{card.require("elset"),
                                        card["material"],
                                        lower_case(card["orientation"]),
                                        card.place()};
            std::optional<double> thickness;
            card.for_lines([&](const AbaqusCard::Fields &fields) {
              thickness =
                thickness ? thickness : parse_number(fields[0]).value_or(1);
            });
            section.thickness = thickness.value_or(0) == 0 ? 1 : *thickness;
            if (section.thickness < 0)
              card.fail("the thickness of this section is negative.");
            part->sections.push_back(section);
          }
        else
          return false;
        return true;
      }

      void
      read_conductivity(const AbaqusCard &card) const
      {
        const std::string type = lower_case(card["type"]).substr(0, 3);
        const std::size_t n    = type == "ani" ? 6 : (type == "ort" ? 3 : 1);
        bool              are_numbers = true;
        card.for_lines([&](const AbaqusCard::Fields &fields) {
          are_numbers = are_numbers && parse_number(fields[0]);
        });
        std::vector<std::vector<double>> rows =
          are_numbers ? card.rows() : decltype(rows)();
        for (std::vector<double> &row : rows)
          row.resize(n);
        if (rows.empty() || (n == 1 && !type.empty() && type != "iso"))
          material->fault =
            card.place() +
            ": this *Conductivity is in a form that saltus does not read";
        else if (std::count(rows.begin(), rows.end(), rows[0]) !=
                 static_cast<std::ptrdiff_t>(rows.size()))
          material->fault =
            card.place() +
            ": this *Conductivity depends on the temperature or on a field";
        else
          {
            // Abaqus lists the lower triangle by rows.
            if (n == 6)
              std::swap(rows[0][2], rows[0][3]);
            material->K = expand_components(rows[0].data(), n, 3);
          }
      }

      void
      read_orientation(const AbaqusCard &card) const
      {
        std::optional<Frame> &frame =
          part->orientations[lower_case(card.require("name"))];
        bool is_fixed = (card["system"].empty() ||
                         lower_case(card["system"]).rfind('r', 0) == 0) &&
                        (card["definition"].empty() ||
                         lower_case(card["definition"]) == "coordinates");
        card.for_lines([&](const AbaqusCard::Fields &fields) {
          is_fixed = is_fixed && std::all_of(fields.begin(),
                                             fields.end(),
                                             [](const std::string_view field) {
                                               return field.empty() ||
                                                      parse_number(field);
                                             });
        });
        const auto rows =
          is_fixed ? card.rows() : std::vector<std::vector<double>>();
        if (rows.empty())
          return;
        frame = Frame::through(three_from(rows[0], 6),
                               three_from(rows[0], 0),
                               three_from(rows[0], 3),
                               0,
                               card.place());
        // A further turn about one of its own axes.
        if (rows.size() > 1 && rows[1].size() > 1 && rows[1][0] >= 0 &&
            rows[1][0] <= 3)
          frame = (*frame)(Frame::turn(
            {},
            Frame()
              .axes[static_cast<std::size_t>(std::max(rows[1][0], 1.)) - 1],
            rows[1][1],
            card.place()));
      }

      AbaqusModel           &model;
      Warnings              &warnings;
      AbaqusPart            *part;
      AbaqusModel::Material *material = nullptr;
      Frame                  system;
      bool                   is_from_meshio = false, has_plane_elements = false;
    };
  } // namespace


  AbaqusModel::AbaqusModel(const AbaqusCards &cards, Warnings &warnings)
  {
    AbaqusParser parser(*this, warnings);
    for (const AbaqusCard &card : cards.cards)
      parser.read(card);
  }
} // namespace saltus
