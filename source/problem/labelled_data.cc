#include "problem/labelled_data.h"

#include "base/text.h"

namespace saltus::internal
{
  namespace
  {
    using Claims = std::map<unsigned int, Setting<std::string>>;

    /**
     * Gives a @p label to a @p name, and throws if another has it.
     */
    void
    claim(Claims                     &claims,
          const unsigned int          label,
          const Setting<std::string> &name,
          const std::string          &conflict)
    {
      if (const auto [earlier, is_new] = claims.emplace(label, name); !is_new)
        throw InputError(
          name.place,
          formatted(
            "{} overlaps {}{}: they share {}. Keep one of them.",
            in_quotes(name.value),
            in_quotes(earlier->second.value),
            earlier->second.given() ? " (" + earlier->second.place + ")" : "",
            conflict));
    }

    Setting<std::string>
    name_at(const std::string &name, const std::string &place)
    {
      Setting<std::string> result = name;
      result.place                = place;
      return result;
    }

    /**
     * Moves the @p named entries to the labels that hold their materials, and
     * returns which name has each label.
     */
    template <typename Entry>
    Claims
    give_to_labels(const PreparedMesh                      &prepared,
                   const std::vector<Setting<std::string>> &names,
                   std::map<std::string, Entry>            &named,
                   std::map<unsigned int, Entry>           &by_label,
                   const std::string                       &what)
    {
      Claims claims;
      for (const auto &entry : by_label)
        claims.emplace(entry.first, formatted("id {}", entry.first));
      const GroupIndex &index = *prepared.material_index;
      for (const Setting<std::string> &name : names)
        if (const auto entry = named.find(name); entry != named.end())
          for (const unsigned int label :
               index.labels_of(index.find(name).value()))
            if (prepared.has_cells[label])
              {
                claim(claims, label, name, "cells, and both give " + what);
                by_label[label] = entry->second;
              }
      named.clear();
      return claims;
    }

    template <typename Function>
    void
    check_cell_values(const Function     &function,
                      const char         *name,
                      const PreparedMesh &prepared)
    {
      if (!function)
        return;
      const auto table = table_of(function);
      if (!table)
        throw InputError(
          name, "without a triangulation, this must come from per_cell().");
      if (prepared.mesh.is_part())
        throw InputError(name,
                         "per_cell() needs the whole MeshData on each rank.");
      if (table->size() != prepared.n_user_cells)
        throw InputError(
          name,
          formatted("per_cell() got {} values, but the mesh has {} cells.",
                    table->size(),
                    prepared.n_user_cells));
    }

    unsigned int
    find_boundary(const PreparedMesh &prepared,
                  const std::string  &name,
                  const std::string  &place)
    {
      const MeshData &mesh  = prepared.mesh;
      const auto      found = prepared.boundary_index->find(name);
      if (!found && mesh.thin_groups.find(name))
        throw InputError(
          place,
          formatted(
            "{} holds {}, but no face. No flow can pass there at a finite u, "
            "so a value would give a result that depends on the mesh "
            "alone.\nUse a Well with a Radius and a Value, or mesh the hole.",
            in_quotes(name),
            mesh.dimension == 2 ? "points" : "points or lines"));
      const unsigned int group =
        found ?
          *found :
          find_group(mesh.boundaries, name, place, "boundary", "boundaries");
      if (!has_faces(prepared, group, true))
        throw InputError(
          place, formatted("no face of the mesh lies in {}.", in_quotes(name)));
      return group;
    }
  } // namespace


  template <int dim>
  LabelledData<dim>::LabelledData(ProblemData<dim>    given,
                                  const PreparedMesh &prepared)
    : data(std::move(given))
    , material_names(data.material_names())
  {
    check_cell_values(data.cell_coefficient, "cell_coefficient", prepared);
    check_cell_values(data.cell_source, "cell_source", prepared);
    if (!data.inner_boundaries.empty())
      throw InputError("",
                       "on a MeshData, an inner boundary is a group of faces. "
                       "Name it in named_boundaries.");
    match_materials(prepared);
    match_boundaries(prepared);
  }


  template <int dim>
  const std::vector<SymmetricTensor<2, dim>> *
  LabelledData<dim>::coefficient_table() const
  {
    return table_of(data.cell_coefficient).get();
  }


  template <int dim>
  void
  LabelledData<dim>::match_materials(const PreparedMesh &prepared)
  {
    const MeshData &mesh = prepared.mesh;
    for (const Setting<std::string> &name : std::exchange(material_names, {}))
      if (prepared.material_index->find(name))
        material_names.push_back(name);
      else if (data.named_coefficients.count(name) > 0 &&
               !parse_integer(name.value) &&
               (prepared.boundary_index->find(name) ||
                mesh.thin_groups.find(name)))
        require_left_out({lower_group_with_coefficient(name, name.place)},
                         mesh.leave_out);
      else
        find_group(mesh.materials, name, name.place, "material", "materials");

    for (const auto &[label, name] : give_to_labels(prepared,
                                                    material_names,
                                                    data.named_coefficients,
                                                    data.material_coefficients,
                                                    "K"))
      coefficient_names[label] = name;
    give_to_labels(prepared,
                   material_names,
                   data.named_sources,
                   data.material_sources,
                   "a source");
    for (const auto &[property, what] :
         {std::pair(&data.porosity, "a porosity"),
          {&data.reaction, "a reaction"},
          {&data.reaction_level, "a reaction level"},
          {&data.storage, "a storage"},
          {&data.initial_value, "an initial value"}})
      give_to_labels(
        prepared, material_names, property->named, property->materials, what);
  }


  template <int dim>
  void
  LabelledData<dim>::match_boundaries(const PreparedMesh &prepared)
  {
    const auto by_user_label = std::exchange(data.boundaries, {});
    Claims     claims;
    const auto give = [&](const unsigned int            label,
                          const std::string            &name,
                          const BoundaryCondition<dim> &condition) {
      if (!prepared.has_outer_faces[label] && !prepared.has_inner_faces[label])
        return;
      claim(claims,
            label,
            name_at(name, condition.place),
            "faces, and both give a condition");
      if (std::string &shared_name = (data.boundaries[label] = condition).name;
          shared_name.empty())
        shared_name = name;
      if (prepared.has_inner_faces[label])
        inner_labels.insert(label);
    };

    for (unsigned int label = 0; label < prepared.has_outer_faces.size();
         ++label)
      if (const auto given = by_user_label.find(prepared.user_labels[label]);
          given != by_user_label.end())
        give(label, formatted("id {}", given->first), given->second);
    for (const auto &[name, condition] :
         std::exchange(data.named_boundaries, {}))
      if (canonical_name(name) == "default" &&
          !prepared.boundary_index->find(name))
        (data.default_boundary = condition)->name = name;
      else
        {
          const unsigned int group =
            find_boundary(prepared, name, condition.place);
          named_groups.insert(group);
          for (const unsigned int label :
               prepared.boundary_index->labels_of(group))
            give(label, name, condition);
        }
  }


  unsigned int
  find_group(const Labels      &labels,
             const std::string &name,
             const std::string &place,
             const std::string &noun,
             const std::string &plural)
  {
    if (const auto group = labels.find(name))
      return *group;
    std::vector<std::string> names, titles;
    for (const Labels::Group &group : labels.groups)
      {
        names.push_back(group.title());
        titles.push_back(group.name.empty() || !group.tag ?
                           group.title() :
                           formatted("{} ({})", group.name, *group.tag));
      }
    const std::string fault = formatted("the mesh has no {} named {}.{}",
                                        noun,
                                        in_quotes(name),
                                        spelling_hint(name, names));
    if (titles.empty())
      throw CurableError(
        Note::Kind::no_groups, place, fault + "\nIt has none.");
    throw InputError(
      place,
      formatted("{}\nIts {} are: {}.", fault, plural, join(titles, ", ")));
  }


  bool
  has_faces(const PreparedMesh &prepared,
            const unsigned int  group,
            const bool          counts_inner_faces)
  {
    // The first six groups of a grid are its sides, which it has even where
    // their blocks are switched off.
    const std::vector<unsigned int> &labels =
      prepared.boundary_index->labels_of(group);
    return (prepared.mesh.grid && group < 6) ||
           std::any_of(
             labels.begin(), labels.end(), [&](const unsigned int label) {
               return prepared.has_outer_faces[label] ||
                      (counts_inner_faces && prepared.has_inner_faces[label]);
             });
  }


  template struct LabelledData<2>;
  template struct LabelledData<3>;
} // namespace saltus::internal
