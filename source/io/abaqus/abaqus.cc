// Puts the instances of an Abaqus model together, and resolves its sets.

#include <algorithm>
#include <set>

#include "base/text.h"
#include "io/abaqus/abaqus_model.h"
#include "io/element_list.h"
#include "io/file_notes.h"
#include "io/mesh_formats.h"

namespace saltus
{
  namespace
  {
    /**
     * The digits of a name, or those after a mark in it, as a number.
     */
    std::optional<long long>
    number_in_name(const std::string &name, const std::string &mark)
    {
      const std::size_t start = lower_case(name).find(mark);
      if (start == std::string::npos)
        return {};
      std::string digits = name.substr(start + mark.size());
      if (mark.empty())
        digits.erase(
          std::remove_if(digits.begin(),
                         digits.end(),
                         [](const char c) { return c < '0' || c > '9'; }),
          digits.end());
      return digits.size() <= 9 ? parse_integer(digits) : std::nullopt;
    }

    class AbaqusAssembler
    {
    public:
      AbaqusAssembler(AbaqusModel       &model,
                      const std::string &file_name,
                      Warnings          &warnings)
        : model(model)
        , warnings(warnings)
        , mesh(file_name)
      {
        // A file of parts alone has each of them once.
        if (model.instances.empty())
          for (const auto &[name, part] : model.parts)
            model.instances.push_back({name, file_name, &part});
        double size = 0, n_cards = 0;
        for (const AbaqusModel::Instance &instance : model.instances)
          {
            size += static_cast<double>(std::max(
              instance.part->elements.size(), instance.part->nodes.size() / 8));
            n_cards += static_cast<double>(instance.part->set_cards.size() +
                                           instance.part->sections.size());
          }
        check_mesh_size(size + n_cards, 3, file_name);
      }

      MeshData
      assemble()
      {
        for (const AbaqusModel::Instance &instance : model.instances)
          if (const auto [entry, is_new] =
                scopes.try_emplace(lower_case(instance.name),
                                   Scope{instance.name, instance.motion});
              is_new && !instance.name.empty())
            add(entry->second, {instance.part, &instance.own});
          else
            throw InputError(instance.place,
                             "two instances are named " +
                               in_quotes(instance.name) + ".");
        add(scopes[""], {&model.top});
        name_groups();
        std::vector<double>             thicknesses;
        const std::vector<unsigned int> of_sources =
          tensors_of_cells(thicknesses);
        mesh.has_default_ids       = true;
        mesh.omissions             = model.omissions;
        mesh.caveats               = model.caveats;
        mesh.unused                = model.unused;
        mesh.axisymmetric_elements = model.axisymmetric_elements;
        for (const auto &[key, material] : model.materials)
          if (gives_coefficient(key) && used_materials.count(key) == 0)
            mesh.unused.push_back({"the *Conductivity of " +
                                     in_quotes(material.name) +
                                     ", which no section uses,",
                                   true,
                                   "Conductivity"});

        MeshData result     = mesh.finish(warnings);
        result.coefficients = material_coefficients(
          result, tensors, of_sources, "*Conductivity", lack);
        result.thicknesses = std::move(thicknesses);
        return result;
      }

    private:
      /**
       * Members are indices of vertices, or of `elements`.
       */
      struct Set
      {
        std::string               name;
        std::vector<unsigned int> members   = {};
        bool                      is_hidden = false;
      };

      /**
       * The numbers and the sets of one kind in a scope.
       */
      struct Names
      {
        std::map<long long, unsigned int> indices;
        std::map<std::string, Set>        sets;
      };

      struct Scope
      {
        std::string name   = {};
        Frame       motion = {};
        Names       nodes = {}, elements = {};
      };

      using Kind = Names Scope::*;

      void
      add(Scope &scope, const std::vector<const AbaqusPart *> &parts)
      {
        std::map<const AbaqusPart *, std::array<std::size_t, 2>> firsts;
        for (const AbaqusPart *part : parts)
          {
            firsts[part] = {mesh.vertices.size(), elements.size()};
            add_nodes(scope, *part);
            for (const AbaqusPart::Element &element : part->elements)
              add_element(scope, element);
          }
        // A surface may come before its sets.
        for (const bool are_surfaces : {false, true})
          for (const AbaqusPart *part : parts)
            for (const AbaqusCard *card : part->set_cards)
              if (are_surfaces != (card->keyword == "surface"))
                continue;
              else if (are_surfaces)
                add_surface(scope, *card);
              else if (const auto range = part->ranges.find(card);
                       range != part->ranges.end())
                add_range(scope,
                          *card,
                          range->second,
                          firsts[part][card->keyword == "node" ? 0 : 1]);
              else
                add_set(scope, *card);
        for (const AbaqusPart *part : parts)
          for (const AbaqusPart::Section &section : part->sections)
            add_section(scope, parts, section);
      }

      void
      add_nodes(Scope &scope, const AbaqusPart &part)
      {
        for (const auto &[number, x] : part.nodes)
          {
            mesh.vertices.push_back(scope.motion(x));
            check_coordinates(mesh.vertices.back(), mesh.file_name);
            if (const auto [entry, is_new] = scope.nodes.indices.try_emplace(
                  number, mesh.vertices.size() - 1);
                !is_new && mesh.vertices[entry->second] != mesh.vertices.back())
              throw InputError(
                mesh.file_name,
                formatted("node {}{} is defined twice.", number, in(scope)));
          }
      }

      static std::string
      in(const Scope &scope)
      {
        return scope.name.empty() ? "" :
                                    " of the instance " + in_quotes(scope.name);
      }

      void
      add_element(Scope &scope, const AbaqusPart::Element &element)
      {
        const AbaqusElementType  &type = element.type;
        std::vector<unsigned int> nodes;
        for (unsigned int i = 0; i < type.n_nodes; ++i)
          if (const auto node = scope.nodes.indices.find(element.nodes[i]);
              node != scope.nodes.indices.end())
            nodes.push_back(node->second);
          else
            throw InputError(
              mesh.file_name,
              formatted(
                "element {}{} uses node {}, which the file does not define.",
                element.number,
                in(scope),
                element.nodes[i]));
        if (type.dimension == 1)
          std::swap(nodes[1], nodes.back());
        if (!scope.elements.indices.try_emplace(element.number, elements.size())
               .second)
          throw InputError(mesh.file_name,
                           formatted("element {}{} is defined twice.",
                                     element.number,
                                     in(scope)));
        elements.push_back(type.dimension == 0 ? MeshElements::Element{0, 0} :
                                                 mesh.add(type.dimension,
                                                          type.n_corners,
                                                          std::move(nodes),
                                                          element.number));
      }

      /**
       * Sets may name other sets, so their sizes need a limit of their own.
       */
      void
      spend(const std::size_t n_members)
      {
        n_spent += n_members + 1;
        if (n_spent > 1000000 + MeshElements::max_sets *
                                  (elements.size() + mesh.vertices.size()))
          throw InputError(mesh.file_name,
                           formatted("the sets have more members than the "
                                     "limit of {} for each node and element.",
                                     MeshElements::max_sets));
      }

      static Set &
      open_set(Names &names, const std::string &name)
      {
        return names.sets.try_emplace(lower_case(name), Set{name})
          .first->second;
      }

      static void
      add_range(Scope                   &scope,
                const AbaqusCard        &card,
                const AbaqusPart::Range &range,
                const std::size_t        first)
      {
        const bool of_nodes = card.keyword == "node";
        if (const std::string name = card[of_nodes ? "nset" : "elset"];
            !name.empty())
          for (std::size_t i = range.begin; i < range.end; ++i)
            open_set(of_nodes ? scope.nodes : scope.elements, name)
              .members.push_back(first + i);
      }

      /**
       * What a number or the name of a set stands for, perhaps after the name
       * of an instance and a point. Abaqus passes over numbers that it lacks.
       */
      std::vector<unsigned int>
      members(const Scope           &scope,
              const Kind             kind,
              const std::string_view field,
              const std::string     &place)
      {
        std::string name = lower_case(field);
        name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
        const Names &names = scope.*kind;
        spend(0);
        if (const auto set = names.sets.find(name); set != names.sets.end())
          {
            spend(set->second.members.size());
            return set->second.members;
          }
        // meshio may write 7.0 for 7.
        const std::size_t end =
          name.size() > 2 && name.compare(name.size() - 2, 2, ".0") == 0 ?
            name.size() - 2 :
            name.size();
        if (const auto number =
              name.empty() ? -1 : parse_integer(name.substr(0, end)))
          return names.indices.count(*number) > 0 ?
                   std::vector{names.indices.at(*number)} :
                   std::vector<unsigned int>();
        if (const std::size_t point = name.find('.');
            point != std::string::npos && point > 0 && scope.name.empty() &&
            scopes.count(name.substr(0, point)) > 0)
          return members(scopes.at(name.substr(0, point)),
                         kind,
                         name.substr(point + 1),
                         place);
        throw InputError(place,
                         formatted("there is no {} set named {}.",
                                   kind == &Scope::nodes ? "node" : "element",
                                   in_quotes(field)));
      }

      void
      add_set(Scope &scope, const AbaqusCard &card)
      {
        const Kind kind =
          card.keyword == "nset" ? &Scope::nodes : &Scope::elements;
        const auto instance = scopes.find(lower_case(card["instance"]));
        if (!card["instance"].empty() && instance == scopes.end())
          card.fail("there is no instance named " +
                    in_quotes(card["instance"]) + ".");
        const Scope &source =
          card["instance"].empty() ? scope : instance->second;
        Set &set          = open_set(scope.*kind, card.require(card.keyword));
        set.is_hidden     = card.parameters.count("internal") > 0;
        const auto append = [&](const Kind from, const std::string_view field) {
          for (const unsigned int member :
               members(source, from, field, card.place()))
            if (from == kind)
              set.members.push_back(member);
            else if (const auto [dimension, index] = elements[member];
                     dimension > 0)
              for (const unsigned int vertex :
                   mesh.lists[dimension].vertices[index])
                set.members.push_back(vertex);
        };
        if (kind == &Scope::nodes && !card["elset"].empty())
          return append(&Scope::elements, card["elset"]);

        card.for_lines([&](const AbaqusCard::Fields &fields) {
          if (card.parameters.count("generate") == 0)
            {
              for (const std::string_view field : fields)
                append(kind, field);
              return;
            }
          const long long
            first = card.integer(fields[0]),
            last =
              card.integer(fields[std::min<std::size_t>(1, fields.size() - 1)]),
            step =
              std::max(fields.size() > 2 ? card.integer(fields[2]) : 1, 1LL);
          const auto &indices = (source.*kind).indices;
          for (auto next = indices.lower_bound(first);
               next != indices.end() && next->first <= last;
               next = indices.lower_bound(next->first + step -
                                          (next->first - first) % step))
            if (spend(0); (next->first - first) % step == 0)
              set.members.push_back(next->second);
        });
      }

      /**
       * deal.II's number for the side S1, S2, ... of an element.
       */
      unsigned int
      face_number(const MeshElements::Element &element,
                  const long long              side,
                  const AbaqusCard            &card) const
      {
        const unsigned int dim = element.dimension;
        const unsigned int n_corners =
          mesh.lists[dim].vertices[element.index].size();
        const bool                      is_simplex = n_corners == dim + 1;
        const std::vector<unsigned int> faces =
          dim == 2      ? (is_simplex ? std::vector{0U, 1U, 2U} :
                                        std::vector{2U, 1U, 3U, 0U}) :
          is_simplex    ? std::vector{0U, 1U, 3U, 2U} :
          n_corners < 8 ? std::vector{0U, 1U, 2U, 3U, 4U} :
                          std::vector{4U, 5U, 2U, 1U, 3U, 0U};
        if (side < 1 || side > static_cast<long long>(faces.size()))
          card.fail(formatted("element {} has no side {}.",
                              mesh.lists[dim].numbers[element.index],
                              side));
        return faces[side - 1];
      }

      void
      add_surface(Scope &scope, const AbaqusCard &card)
      {
        const std::string name = card.require("name"),
                          type = lower_case(card["type"]);
        if (card.parameters.count("combine") + card.parameters.count("crop") >
              0 ||
            !(type.empty() || type == "element" || type == "node"))
          return;
        card.for_lines([&](const AbaqusCard::Fields &fields) {
          const std::vector<unsigned int> found =
            members(scope,
                    type == "node" ? &Scope::nodes : &Scope::elements,
                    fields[0],
                    card.place());
          const auto side = fields.size() > 1 && !fields[1].empty() ?
                              parse_integer(fields[1].substr(1)) :
                              std::nullopt;
          for (const unsigned int member : found)
            if (type == "node")
              open_set(scope.nodes, name).members.push_back(member);
            else if (const MeshElements::Element element = elements[member];
                     side && element.dimension > 1)
              {
                open_set(surfaces[&scope], name)
                  .members.push_back(elements.size());
                elements.push_back(
                  mesh.add_face_of(element, face_number(element, *side, card)));
                n_spent += MeshElements::max_sets;
              }
            else if (element.dimension > 0 && element.dimension < 3 &&
                     fields.size() > 1)
              open_set(surfaces[&scope], name).members.push_back(member);
            // Without a side it is the elements' free surface.
            else if (element.dimension > 0)
              for (const unsigned int vertex :
                   mesh.lists[element.dimension].vertices[element.index])
                open_set(scope.nodes, name).members.push_back(vertex);
        });
      }

      /**
       * The index among `tensors` of a section's K, or no_index.
       */
      unsigned int
      tensor_of(const Scope                    &scope,
                std::vector<const AbaqusPart *> parts,
                const AbaqusPart::Section      &section)
      {
        const auto material =
          model.materials.find(lower_case(section.material));
        if (material == model.materials.end() || !material->second.K)
          {
            if (material != model.materials.end() &&
                !material->second.fault.empty())
              lack = material->second.fault;
            return no_index;
          }
        Matrix3 K = *material->second.K;
        if (K != expand_components(K[0].data(), 1, 3))
          {
            std::optional<Frame> frame;
            if (section.orientation.empty() &&
                scope.motion.axes == Frame().axes)
              frame = Frame();
            parts.insert(parts.begin(), &model.top);
            for (const AbaqusPart *part : parts)
              if (const auto found =
                    part->orientations.find(section.orientation);
                  found != part->orientations.end() && found->second)
                frame = part == &model.top ? *found->second :
                                             scope.motion(*found->second);
            if (!frame)
              {
                lack =
                  section.place +
                  ": the *Conductivity of this section is anisotropic, and has "
                  "no rectangular *Orientation that is given by points";
                return no_index;
              }
            K = (*frame)(K);
          }
        tensors.push_back(K);
        return tensors.size() - 1;
      }

      void
      add_section(const Scope                           &scope,
                  const std::vector<const AbaqusPart *> &parts,
                  const AbaqusPart::Section             &section)
      {
        const unsigned int tensor = tensor_of(scope, parts, section);
        used_materials.insert(lower_case(section.material));
        sections.resize(elements.size());
        for (const unsigned int member : members(
               scope, &Scope::elements, section.element_set, section.place))
          sections[member] = {&section, tensor};
      }

      bool
      gives_coefficient(const std::string &name) const
      {
        const auto material = model.materials.find(lower_case(name));
        return material != model.materials.end() &&
               (material->second.K || !material->second.fault.empty());
      }

      /**
       * Returns the index of each cell's K. Lower elements with a section
       * conduct, and plane ones have @p thicknesses.
       */
      std::vector<unsigned int>
      tensors_of_cells(std::vector<double> &thicknesses)
      {
        const unsigned int        dim = mesh.dimension();
        std::vector<unsigned int> of_sources(mesh.lists[dim].numbers.size(),
                                             no_index);
        thicknesses.assign(dim == 2 ? of_sources.size() : 0, 1.);
        for (std::size_t e = 0; e < sections.size(); ++e)
          if (const auto [section, tensor] = sections[e];
              section != nullptr && elements[e].dimension == dim)
            {
              of_sources[elements[e].index] = tensor;
              if (dim == 2)
                thicknesses[elements[e].index] = section->thickness;
            }
          else if (section != nullptr)
            mesh.lists[elements[e].dimension].conductors.push_back(
              {elements[e].index, gives_coefficient(section->material), false});
        return of_sources;
      }

      /**
       * A set of an instance is known as INSTANCE.SET. As SET it stands for all
       * that have this name, unless the assembly has one.
       */
      std::map<std::string, Set>
      visible_sets(
        const std::function<const Names &(const Scope &)> &names_of) const
      {
        std::map<std::string, Set> all;
        for (const auto &[key, scope] : scopes)
          for (const auto &[set_key, set] : names_of(scope).sets)
            for (const bool is_full : {false, true})
              if (!set.is_hidden &&
                  (key.empty() ?
                     !is_full :
                     is_full ||
                       names_of(scopes.at("")).sets.count(set_key) == 0))
                {
                  const std::string name =
                    is_full ? scope.name + '.' + set.name : set.name;
                  Set &target =
                    all.try_emplace(lower_case(name), Set{name, {}, is_full})
                      .first->second;
                  target.members.insert(target.members.end(),
                                        set.members.begin(),
                                        set.members.end());
                }
        return all;
      }

      void
      add_group(const Set &set, const std::optional<long long> tag)
      {
        // Of two names with one number, the first keeps it.
        const bool is_free =
          tag && !set.members.empty() &&
          tags.emplace(elements[set.members[0]].dimension, *tag).second;
        MeshElements::Set<MeshElements::Element> group{
          set.name, is_free ? tag : std::nullopt};
        for (const unsigned int member : set.members)
          group.members.push_back(elements[member]);
        mesh.element_sets.push_back(std::move(group));
      }

      /**
       * Materials and surfaces take their names from element sets. The numbers
       * are deal.II's: of a material NAME-7, a set EB7, and a surface's digits.
       */
      void
      name_groups()
      {
        std::map<std::string, Set> materials;
        for (std::size_t e = 0; e < sections.size(); ++e)
          if (const AbaqusPart::Section *section = sections[e].first;
              section != nullptr && !section->material.empty() &&
              elements[e].dimension == mesh.dimension())
            materials
              .try_emplace(lower_case(section->material),
                           Set{section->material})
              .first->second.members.push_back(e);
        const auto faces =
          visible_sets([this](const Scope &scope) -> const Names & {
            return surfaces[&scope];
          });
        for (const auto &[key, set] : materials)
          add_group(set, number_in_name(set.name, "-"));
        for (const auto &[key, set] : faces)
          add_group(
            set, set.is_hidden ? std::nullopt : number_in_name(set.name, ""));
        const auto n_first =
          static_cast<std::ptrdiff_t>(mesh.element_sets.size());
        for (const auto &[key, set] :
             visible_sets([](const Scope &scope) -> const Names & {
               return scope.elements;
             }))
          if (materials.count(key) + faces.count(key) == 0)
            add_group(set,
                      key.rfind("eb", 0) == 0 ? number_in_name(set.name, "eb") :
                                                std::nullopt);
        // The output shows a cell's last group.
        std::rotate(mesh.element_sets.begin(),
                    mesh.element_sets.begin() + n_first,
                    mesh.element_sets.end());
        for (auto &[key, set] : visible_sets(
               [](const Scope &scope) -> const Names & { return scope.nodes; }))
          mesh.node_sets.push_back({set.name, {}, std::move(set.members)});
      }

      AbaqusModel                                 &model;
      Warnings                                    &warnings;
      MeshElements                                 mesh;
      std::vector<MeshElements::Element>           elements;
      std::map<std::string, Scope>                 scopes;
      std::map<const Scope *, Names>               surfaces;
      std::set<std::pair<unsigned int, long long>> tags;
      std::size_t                                  n_spent = 0;

      /**
       * For each of `elements`, its section and the index of its K.
       */
      std::vector<std::pair<const AbaqusPart::Section *, unsigned int>>
                            sections;
      std::vector<Matrix3>  tensors;
      std::set<std::string> used_materials;
      std::string           lack;
    };
  } // namespace


  MeshData
  read_abaqus(MeshInput &&input)
  {
    const AbaqusCards cards(input.content, input.file_name, input.load);
    AbaqusModel       model(cards, input.warnings);
    return AbaqusAssembler(model, input.file_name, input.warnings).assemble();
  }
} // namespace saltus
