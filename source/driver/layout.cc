#include "driver/layout.h"

#include "base/text.h"
#include "mesh/boundary.h"
#include "mesh/cell_measure.h"
#include "mesh/group_index.h"
#include "problem/active_cells.h"
#include "problem/block_rules.h"

namespace saltus
{
  namespace
  {
    /**
     * Gives @p section to the labels in use that hold @p group.
     */
    template <typename Section>
    void
    claim_labels(const internal::GroupIndex   &index,
                 const std::vector<bool>      &in_use,
                 const unsigned int            group,
                 const Section                &section,
                 std::vector<const Section *> &by_label,
                 const std::string            &conflict)
    {
      for (const unsigned int label : index.labels_of(group))
        if (in_use[label])
          if (const Section *earlier = std::exchange(by_label[label], &section))
            throw InputError(section.place,
                             in_quotes(section.name) + " and " +
                               in_quotes(earlier->name) + " (" +
                               earlier->place + ") " + conflict +
                               ". Keep one of them.");
    }

    /**
     * The group that a subsection names. Throws an InputError if there is none.
     */
    unsigned int
    group_of(const NamedSection         &section,
             const Labels               &labels,
             const internal::GroupIndex &index,
             const char                 *noun,
             const char                 *plural)
    {
      const auto group = index.find(section.name);
      return group ? *group :
                     internal::find_group(
                       labels, section.name, section.place, noun, plural);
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
    if (mesh.is_image)
      check_image(warnings);
    match_materials();
    internal::set_bridge_coefficients(mesh);
    const std::vector<bool> active = find_active_cells(warnings);
    const auto n_active = std::count(active.begin(), active.end(), true);
    if (!dealii::Utilities::MPI::logical_or(n_active > 0, this->communicator))
      throw InputError(parameters.coefficient.place,
                       "K is zero in every cell, so no cell is active.");

    measure_inactive_cells(active);
    match_boundaries(label_boundary(mesh, Topology(mesh), missed_shares));
    const internal::GroupIndex index(mesh.boundaries);
    for (const BoundaryParameters &section : parameters.boundaries)
      if (const auto group = index.find(section.name))
        warn_of_partial_side(*group, warnings);
    const auto holds = [&](const unsigned int label) {
      if (parameters.holds_inside() || !inner_labels.empty())
        return true;
      const BoundaryParameters *own = condition(label);
      return own == nullptr ? parameters.exact_solution.given() :
                              own->type != BoundaryType::neumann;
    };
    internal::seal_impermeable_sides(mesh, [this](const unsigned int cell) {
      return coefficient_sections[mesh.cell_labels[cell]] == nullptr;
    });
    internal::label_rims(mesh, inner_labels, active);
    internal::keep_active_cells(mesh, active, holds, warnings);
    has_active_cells = labels_in_use(mesh.materials, mesh.cell_labels);
    find_active_faces();
    account_for_data(warnings);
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
  Layout::find_active_faces()
  {
    has_active_faces = labels_in_use(mesh.boundaries, mesh.face_labels);
    if (!inner_labels.empty())
      for (const auto &[first, second] : touching_sources(mesh))
        if (const Joint *joint = mesh.joint(first, second);
            joint != nullptr && inner_labels.count(joint->label) > 0)
          has_active_faces[joint->label] = true;

    for (const BoundaryParameters &section : parameters.boundaries)
      {
        bool is_met = section.total.value.empty();
        for (unsigned int label = 0; label < conditions.size() && !is_met;
             ++label)
          is_met = has_active_faces[label] && condition(label) == &section;
        if (!is_met)
          throw InputError(
            section.total.place,
            "no face of an active cell is left to take this total.");
      }
  }

  void
  Layout::check_image(Warnings &warnings)
  {
    // A few phases may share Problem/Coefficient; shades of grey must not.
    constexpr std::size_t most_without_coefficient = 24;
    const std::size_t     n_values = mesh.materials.groups.size();
    std::size_t           n_given  = 0;
    for (const MaterialParameters &section : parameters.materials)
      if (const auto number = parse_integer(section.name);
          number && !mesh.materials.find(section.name))
        {
          mesh.materials.group_with_tag(*number);
          warnings.push_back(section.place + ": no voxel has the value " +
                             section.name + ".");
        }
      else
        n_given += section.coefficient.given() ? 1 : 0;
    const CellCoefficients &file = mesh.coefficients;
    if (file.n_components > 0 && !file.by_label)
      return;
    for (std::size_t i = 0; i < file.values.size(); i += file.n_components)
      n_given += std::isnan(file.values[i]) ? 0 : 1;

    if (n_values > n_given + most_without_coefficient)
      throw InputError(
        mesh.origin,
        formatted("this looks like a grey image that was not segmented: it has "
                  "{} different values.\nThreshold it, so that each phase has "
                  "one. If they are all materials, give each its K in a table, "
                  "in Problem/Coefficient file.",
                  n_values));
    std::vector<std::string> titles;
    for (std::size_t group = 0; group < n_values; ++group)
      titles.push_back(mesh.materials.groups[group].title());
    if (n_given == 0 && n_values > 1 && !parameters.coefficient.given())
      throw InputError(
        mesh.origin,
        "the materials " + join(titles, ", ") +
          " have no coefficient.\nGive each a subsection such as \"Material " +
          titles[0] + "\"; Problem/Coefficient holds for the rest.");
  }


  void
  Layout::measure_inactive_cells(const std::vector<bool> &active)
  {
    const unsigned int rank =
      dealii::Utilities::MPI::this_mpi_process(communicator);
    std::vector<double> volumes(mesh.materials.groups.size());
    for (unsigned int cell = 0; cell < mesh.n_cells() && !volumes.empty();
         ++cell)
      if (!active[cell] && (mesh.owners.empty() || mesh.owners[cell] == rank))
        for (const unsigned int group :
             mesh.materials.groups_of(mesh.cell_labels[cell]))
          volumes[group] += cell_measure(mesh, cell);
    dealii::Utilities::MPI::sum(volumes, communicator, volumes);
    for (std::size_t group = 0; group < volumes.size(); ++group)
      if (volumes[group] > 0)
        inactive_volumes[mesh.materials.groups[group].title()] = volumes[group];
  }


  void
  Layout::match_materials()
  {
    const std::vector<bool> in_use =
      labels_in_use(mesh.materials, mesh.cell_labels);
    coefficient_sections = source_sections =
      std::vector<const MaterialParameters *>(in_use.size());
    const internal::GroupIndex index(mesh.materials);
    for (const MaterialParameters &section : parameters.materials)
      {
        const unsigned int group =
          group_of(section, mesh.materials, index, "material", "materials");
        if (section.coefficient.given())
          claim_labels(index,
                       in_use,
                       group,
                       section,
                       coefficient_sections,
                       "share cells, and both give K");
        if (section.source.given())
          claim_labels(index,
                       in_use,
                       group,
                       section,
                       source_sections,
                       "share cells, and both give a source");
      }
  }


  void
  Layout::match_boundaries(const std::vector<bool> &is_inside)
  {
    const Labels     &labels = mesh.boundaries;
    std::vector<bool> in_use = labels_in_use(labels, mesh.face_labels);
    std::vector<bool> has_faces(labels.groups.size()),
      is_named(labels.groups.size());
    for (unsigned int label = 0; label < labels.n_labels(); ++label)
      for (const unsigned int group : labels.groups_of(label))
        has_faces[group] = has_faces[group] || in_use[label];

    // A grid has all its sides, though their blocks may be inactive.
    if (mesh.grid)
      std::fill_n(has_faces.begin(), 6, true);
    for (const Joint &joint : mesh.joints)
      in_use[joint.label] = true;
    conditions.resize(labels.n_labels());
    const internal::GroupIndex index(labels);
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
            !index.find(section.name))
          {
            default_condition = &section;
            continue;
          }
        if (!index.find(section.name) && mesh.thin_groups.find(section.name))
          throw InputError(
            section.place,
            in_quotes(section.name) +
              (mesh.dimension == 2 ? " holds points" :
                                     " holds points or lines") +
              ", but no face. No flow can pass there at a finite u, so a value "
              "would give a result that depends on the mesh alone.\nUse a Well "
              "with a Radius and a Value, or mesh the hole.");
        const unsigned int group =
          group_of(section, labels, index, "boundary", "boundaries");
        has_faces[group] = has_faces[group] || is_inside[group];
        if (!has_faces[group])
          throw InputError(section.place,
                           "no face of the mesh lies in " +
                             in_quotes(section.name) + ".");
        is_named[group] = true;
        claim_labels(index,
                     in_use,
                     group,
                     section,
                     conditions,
                     "share faces, and both give a condition");
      }

    for (const Joint &joint : mesh.joints)
      if (conditions[joint.label] != nullptr)
        inner_labels.insert(joint.label);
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
      if (!own->total.value.empty())
        return (own->type == BoundaryType::uniform ?
                  "one u, outward flow " :
                  "even q.n, outward flow ") +
               own->total.value;
      if (own->type == BoundaryType::robin)
        return "q.n = (" + own->transfer_coefficient.value + ") * (u - (" +
               own->value.value + "))";
      return (own->type == BoundaryType::dirichlet ? "u = " : "q.n = ") +
             own->value.value;
    };

    std::set<std::pair<std::string, std::string>> lines;
    for (unsigned int label = 0; label < has_active_faces.size(); ++label)
      if (has_active_faces[label])
        {
          std::vector<std::string> names;
          for (const unsigned int group : mesh.boundaries.groups_of(label))
            if (std::binary_search(
                  reported_groups.begin(), reported_groups.end(), group))
              names.push_back(mesh.boundaries.groups[group].title());
          lines.emplace(names.empty() ? "(unnamed)" : join(names, " & "),
                        describe(condition(label)));
        }
    return {lines.begin(), lines.end()};
  }


  bool
  Layout::drives_flow() const
  {
    const auto constant = [this](const Setting<std::string> &entry) {
      const Expression expression =
        parameters.expression(entry, mesh.dimension);
      return expression.is_constant() ? expression(Coordinates().data()) : NAN;
    };
    const auto is_total = [&](const Setting<std::string> &entry) {
      return !entry.value.empty() && constant(entry) != 0;
    };
    bool drives = !parameters.wells.empty() ||
                  parameters.exact_solution.given() ||
                  is_total(parameters.properties.total_source);
    for (const MaterialParameters &section : parameters.materials)
      drives = drives || is_total(section.properties.total_source);
    for (unsigned int label = 0; label < has_active_cells.size() && !drives;
         ++label)
      drives = has_active_cells[label] &&
               constant(source_sections[label] == nullptr ?
                          parameters.source :
                          source_sections[label]->source) != 0;
    // A reaction draws u to 0.
    std::optional<double> level;
    if (parameters.reacts())
      level = 0;
    for (unsigned int label = 0; label < has_active_faces.size() && !drives;
         ++label)
      if (const BoundaryParameters *own =
            has_active_faces[label] ? condition(label) : nullptr)
        {
          const double value = constant(own->value);
          if (own->type == BoundaryType::neumann ||
              own->type == BoundaryType::uniform)
            drives = value != 0 || is_total(own->total);
          else if (own->type == BoundaryType::dirichlet ||
                   constant(own->transfer_coefficient) != 0)
            drives = std::exchange(level, value).value_or(value) != value;
        }
    return drives;
  }


  std::map<std::string, std::set<dealii::types::boundary_id>>
  Layout::boundary_ids(const std::vector<unsigned int> &groups) const
  {
    std::map<std::string, std::set<dealii::types::boundary_id>> ids;
    const internal::GroupIndex index(mesh.boundaries);
    for (const unsigned int group : groups)
      ids[mesh.boundaries.groups[group].title()].insert(
        index.labels_of(group).begin(), index.labels_of(group).end());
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


  std::map<std::string, std::set<dealii::types::material_id>>
  Layout::reported_materials() const
  {
    std::map<std::string, std::set<dealii::types::material_id>> materials;
    for (unsigned int label = 0; label < has_active_cells.size(); ++label)
      if (has_active_cells[label])
        for (const unsigned int group : mesh.materials.groups_of(label))
          materials[mesh.materials.groups[group].title()].insert(label);
    if (has_active_cells[0])
      materials[materials.count("default") > 0 ? "(unnamed)" : "default"] = {0};
    return materials;
  }

  void
  Layout::warn_of_partial_side(const unsigned int group,
                               Warnings          &warnings) const
  {
    if (const auto missed = missed_shares.find(group);
        missed != missed_shares.end() && missed->second > 0.01)
      warnings.push_back(formatted(
        "the side {} is only partly taken: {} % of it is set back from the "
        "bounding box, or leans by more than 1e-3. Straighten it, or give the "
        "faces that you mean a physical name.",
        mesh.boundaries.groups[group].title(),
        std::ceil(100 * missed->second)));
  }


  std::vector<double>
  Layout::material_numbers() const
  {
    const internal::GroupIndex index(mesh.materials);
    std::vector<double>        numbers(mesh.materials.n_labels());
    for (unsigned int label = 1; label < numbers.size(); ++label)
      {
        // Of several groups, the one that gives K says most.
        const MaterialParameters *section = coefficient_sections[label];
        const unsigned int        group   = section == nullptr ?
                                              mesh.materials.groups_of(label).back() :
                                              *index.find(section->name);
        numbers[label] =
          static_cast<double>(mesh.materials.groups[group].tag.value_or(0));
      }
    return numbers;
  }
} // namespace saltus
