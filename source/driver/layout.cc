#include <saltus/base/internal/tensor_components.h>
#include <saltus/base/internal/text.h>
#include <saltus/driver/internal/layout.h>
#include <saltus/mesh/internal/boundary.h>

#include "../base/formula_search.h"
#include "../problem/active_cells.h"

namespace saltus
{
  namespace
  {
    /**
     * Gives @p section to the labels in use that hold @p group.
     */
    template <typename Section>
    void
    claim_labels(const Labels                 &labels,
                 const std::vector<bool>      &in_use,
                 const unsigned int            group,
                 const Section                &section,
                 std::vector<const Section *> &by_label,
                 const std::string            &conflict)
    {
      for (unsigned int label = 0; label < labels.n_labels(); ++label)
        if (in_use[label] && std::binary_search(labels.groups_of(label).begin(),
                                                labels.groups_of(label).end(),
                                                group))
          if (const Section *earlier = std::exchange(by_label[label], &section))
            throw InputError(section.place,
                             in_quotes(section.name) + " and " +
                               in_quotes(earlier->name) + " (" +
                               earlier->place + ") " + conflict +
                               ". Keep one of them.");
    }

    std::string
    material_title(const MeshData &mesh, const unsigned int cell)
    {
      std::vector<std::string> titles;
      for (const unsigned int group :
           mesh.materials.groups_of(mesh.cell_labels[cell]))
        titles.push_back(in_quotes(mesh.materials.groups[group].title()));
      return titles.empty() ? mesh.describe(cell) :
                              "the material " + join(titles, " or ");
    }

    /**
     * Whether K is zero at the centre and near every corner. Throws unless it
     * is so or positive definite at the centre.
     */
    bool
    vanishes(const std::vector<Expression> &K,
             const MeshData                &mesh,
             const unsigned int             cell,
             const std::string             &place)
    {
      std::array<double, 6> values{};
      const auto            is_zero_at = [&](const Coordinates &x) {
        std::transform(K.begin(),
                       K.end(),
                       values.begin(),
                       [&x](const Expression &k) { return k(x.data()); });
        return values == std::array<double, 6>{};
      };
      const Coordinates centre = mesh.centre(cell);
      if (!is_zero_at(centre))
        {
          if (!is_positive_definite(
                expand_components(values.data(), K.size(), mesh.dimension),
                mesh.dimension))
            {
              std::vector<std::string> shown;
              for (unsigned int i = 0; i < K.size(); ++i)
                shown.push_back(concat(values[i]));
              throw InputError(place,
                               "K = " + join(shown, "; ") +
                                 " is not positive definite, in " +
                                 mesh.describe(cell) + ".");
            }
          return false;
        }
      return std::all_of(mesh.cells[cell].begin(),
                         mesh.cells[cell].end(),
                         [&](const unsigned int v) {
                           Coordinates x = centre;
                           for (unsigned int d = 0; d < 3; ++d)
                             x[d] += 0.8 * (mesh.vertices[v][d] - centre[d]);
                           return is_zero_at(x);
                         });
    }

  } // namespace


  Layout::Layout(MeshData                 mesh_,
                 const ProblemParameters &parameters,
                 Warnings                &warnings,
                 const MPI_Comm           communicator)
    : mesh(std::move(mesh_))
    , bounding_box(mesh.bounding_box())
    , parameters(parameters)
    , communicator(mesh.is_part() ? communicator : MPI_COMM_SELF)
  {
    match_materials();
    const std::vector<bool> active = find_active_cells(warnings);
    const auto n_active = std::count(active.begin(), active.end(), true);
    if (!dealii::Utilities::MPI::logical_or(n_active > 0, this->communicator))
      throw InputError(parameters.coefficient.place,
                       "K is zero in every cell, so no cell is active.");

    match_boundaries(label_boundary(mesh, Topology(mesh), missed_shares));
    for (const BoundaryParameters &section : parameters.boundaries)
      if (const auto group = mesh.boundaries.find(section.name))
        warn_of_partial_side(*group, warnings);
    const auto holds = [&](const unsigned int label) {
      const BoundaryParameters *own = condition(label);
      return own == nullptr ? parameters.exact_solution.given() :
                              own->type != BoundaryType::neumann;
    };
    internal::keep_active_cells(mesh, active, holds, warnings);
    has_active_cells = labels_in_use(mesh.materials, mesh.cell_labels);
    has_active_faces = labels_in_use(mesh.boundaries, mesh.face_labels);
  }


  std::vector<bool>
  Layout::labels_in_use(const Labels                    &labels,
                        const std::vector<unsigned int> &assigned) const
  {
    std::vector<unsigned int> in_use(labels.n_labels());
    for (const unsigned int label : assigned)
      in_use[label] = 1;
    dealii::Utilities::MPI::max(in_use, communicator, in_use);
    return {in_use.begin(), in_use.end()};
  }


  void
  Layout::match_materials()
  {
    const std::vector<bool> in_use =
      labels_in_use(mesh.materials, mesh.cell_labels);
    coefficient_sections = source_sections =
      std::vector<const MaterialParameters *>(in_use.size());
    for (const MaterialParameters &section : parameters.materials)
      {
        const unsigned int group = internal::find_group(
          mesh.materials, section.name, section.place, "material", "materials");
        if (section.coefficient.given())
          claim_labels(mesh.materials,
                       in_use,
                       group,
                       section,
                       coefficient_sections,
                       "share cells, and both give K");
        if (section.source.given())
          claim_labels(mesh.materials,
                       in_use,
                       group,
                       section,
                       source_sections,
                       "share cells, and both give a source");
      }
  }


  std::vector<bool>
  Layout::find_active_cells(Warnings &warnings)
  {
    const bool given_elsewhere =
      std::any_of(parameters.materials.begin(),
                  parameters.materials.end(),
                  [](const MaterialParameters &section) {
                    return section.coefficient.given();
                  });
    struct Rule
    {
      std::vector<Expression>                  K;
      std::optional<bool>                      constant_answer;
      std::optional<internal::IntervalFormula> first_component;
    };
    std::vector<Rule> rules(coefficient_sections.size());

    std::vector<bool> active(mesh.n_cells());
    bool              hides_conductor = false;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        if (mesh.is_switched_off(cell))
          continue;
        const MaterialParameters *section =
          coefficient_sections[mesh.cell_labels[cell]];
        if (section == nullptr && mesh.coefficients.n_components > 0)
          {
            active[cell] = !internal::vanishes_in_file(mesh, cell);
            continue;
          }
        if (section == nullptr && given_elsewhere &&
            !parameters.coefficient.given())
          throw InputError(mesh.origin,
                           material_title(mesh, cell) +
                             " has no coefficient.\nGive it one in a Material "
                             "subsection, or set Problem/Coefficient.");

        const Setting<std::string> &entry =
          section == nullptr ? parameters.coefficient : section->coefficient;
        Rule &rule = rules[mesh.cell_labels[cell]];
        if (rule.K.empty())
          {
            rule.K = parameters.coefficient_components(entry, mesh.dimension);
            if (std::all_of(
                  rule.K.begin(), rule.K.end(), [](const Expression &k) {
                    return k.is_constant();
                  }))
              rule.constant_answer = !vanishes(rule.K, mesh, cell, entry.place);
          }
        active[cell] = rule.constant_answer ?
                         *rule.constant_answer :
                         !vanishes(rule.K, mesh, cell, entry.place);
        if (active[cell] || rule.constant_answer || hides_conductor)
          continue;
        if (!rule.first_component)
          rule.first_component.emplace(rule.K[0]);
        const Indices          vertices = mesh.cells[cell];
        const internal::Region region(
          mesh.dimension,
          vertices.size(),
          mesh.dimension,
          [&](const unsigned int i) { return mesh.vertices[vertices[i]]; });
        hides_conductor =
          internal::search_region(*rule.first_component, region, 0) >=
          internal::Irregularity::peak;
      }

    if (dealii::Utilities::MPI::logical_or(hides_conductor, communicator))
      {
        mesh.caveats.emplace_back(
          "K is not zero in the whole of some cells that count as inactive");
        warnings.push_back(mesh.caveats.back() +
                           ". What flows there is left out. Use a mesh that "
                           "has faces where K jumps.");
      }
    return active;
  }


  void
  Layout::match_boundaries(const std::vector<bool> &is_inside)
  {
    const Labels           &labels = mesh.boundaries;
    const std::vector<bool> in_use = labels_in_use(labels, mesh.face_labels);
    std::vector<bool>       has_faces(labels.groups.size()),
      is_named(labels.groups.size());
    for (unsigned int label = 0; label < labels.n_labels(); ++label)
      for (const unsigned int group : labels.groups_of(label))
        has_faces[group] = has_faces[group] || in_use[label];

    conditions.resize(labels.n_labels());
    for (const BoundaryParameters &section : parameters.boundaries)
      {
        if (section.type == BoundaryType::robin &&
            !section.transfer_coefficient.given())
          throw InputError(section.place,
                           "a Robin boundary needs a Transfer coefficient.");
        if (section.type != BoundaryType::robin &&
            parse_number(section.transfer_coefficient.value) != 0.)
          throw InputError(section.transfer_coefficient.place,
                           "only a Robin boundary has a transfer coefficient. "
                           "Set Type = robin, or remove it.");
        if (canonical_name(section.name) == "default" &&
            !labels.find(section.name))
          {
            default_condition = &section;
            continue;
          }
        const unsigned int group = internal::find_group(
          labels, section.name, section.place, "boundary", "boundaries");
        if (is_inside[group])
          throw InputError(section.place,
                           in_quotes(section.name) +
                             (has_faces[group] ? " lies partly" : " lies") +
                             " inside the domain. A condition can be set on "
                             "the boundary only.");
        if (!has_faces[group])
          throw InputError(section.place,
                           "no boundary face of the mesh lies in " +
                             in_quotes(section.name) + ".");
        is_named[group] = true;
        claim_labels(labels,
                     in_use,
                     group,
                     section,
                     conditions,
                     "share faces, and both give a condition");
      }

    for (unsigned int group = 0; group < labels.groups.size(); ++group)
      if (has_faces[group] && (labels.groups[group].tag || is_named[group] ||
                               mesh.grid_shape[0] > 0))
        reported_groups.push_back(group);
  }


  std::vector<std::pair<std::string, std::string>>
  Layout::describe_boundaries() const
  {
    const auto describe = [this](const BoundaryParameters *own) -> std::string {
      if (own == nullptr)
        return parameters.exact_solution.given() ? "u = the exact solution" :
                                                   "no flow";
      if (own->type == BoundaryType::robin)
        return "q.n = (" + own->transfer_coefficient.value + ") * (u - (" +
               own->value.value + "))";
      return (own->type == BoundaryType::dirichlet ? "u = " : "q.n = ") +
             own->value.value;
    };

    std::vector<std::pair<std::string, std::string>> lines;
    for (unsigned int label = 0; label < has_active_faces.size(); ++label)
      if (has_active_faces[label])
        {
          std::vector<std::string> names;
          for (const unsigned int group : mesh.boundaries.groups_of(label))
            if (std::binary_search(
                  reported_groups.begin(), reported_groups.end(), group))
              names.push_back(mesh.boundaries.groups[group].title());
          const std::pair line(names.empty() ? "(unnamed)" : join(names, " & "),
                               describe(condition(label)));
          if (std::find(lines.begin(), lines.end(), line) == lines.end())
            lines.push_back(line);
        }
    std::sort(lines.begin(), lines.end());
    return lines;
  }


  std::map<std::string, std::set<dealii::types::boundary_id>>
  Layout::boundary_ids(const std::vector<unsigned int> &groups) const
  {
    std::map<std::string, std::set<dealii::types::boundary_id>> ids;
    for (const unsigned int group : groups)
      ids[mesh.boundaries.groups[group].title()];
    for (unsigned int label = 0; label < mesh.boundaries.n_labels(); ++label)
      for (const unsigned int group : mesh.boundaries.groups_of(label))
        if (std::count(groups.begin(), groups.end(), group) > 0)
          ids[mesh.boundaries.groups[group].title()].insert(label);
    return ids;
  }


  std::map<std::string, std::set<dealii::types::boundary_id>>
  Layout::reported_boundaries() const
  {
    auto              boundaries = boundary_ids(reported_groups);
    std::vector<bool> is_left    = has_active_faces;
    for (const auto &named : boundaries)
      for (const dealii::types::boundary_id id : named.second)
        is_left[id] = false;
    const std::string name =
      boundaries.count("default") > 0 ? "(unnamed)" : "default";
    for (unsigned int label = 0; label < is_left.size(); ++label)
      if (is_left[label])
        boundaries[name].insert(label);
    return boundaries;
  }


  void
  Layout::warn_of_partial_side(const unsigned int group,
                               Warnings          &warnings) const
  {
    if (const auto missed = missed_shares.find(group);
        missed != missed_shares.end() && missed->second > 0.01)
      warnings.push_back(
        concat("the side ",
               mesh.boundaries.groups[group].title(),
               " is only partly taken: ",
               std::ceil(100 * missed->second),
               " % of it is set back from the bounding box, or leans by more "
               "than 1e-3. Straighten it, or give the faces that you mean a "
               "physical name."));
  }


  std::vector<double>
  Layout::material_numbers() const
  {
    std::vector<double> numbers(mesh.materials.n_labels());
    for (unsigned int label = 1; label < numbers.size(); ++label)
      {
        // Of several groups, the one that gives K says most.
        const MaterialParameters *section = coefficient_sections[label];
        const unsigned int        group   = section == nullptr ?
                                              mesh.materials.groups_of(label).back() :
                                              *mesh.materials.find(section->name);
        numbers[label] =
          static_cast<double>(mesh.materials.groups[group].tag.value_or(0));
      }
    return numbers;
  }
} // namespace saltus
