#include "models/steady/array_mesh.h"

#include <saltus/mesh/orientation.h>
#include <saltus/mesh/solids.h>
#include <saltus/mesh/triangulation.h>

#include "base/collective.h"
#include "base/text.h"
#include "mesh/boundary.h"
#include "mesh/conformity.h"
#include "problem/active_cells.h"
#include "problem/block_rules.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * Gives each label that holds a named group its entry.
     */
    template <typename Entry>
    void
    add_named(const Labels                       &labels,
              const std::map<std::string, Entry> &named,
              const std::vector<unsigned int>    &in_use,
              const std::string                  &noun,
              const std::string                  &plural,
              std::map<unsigned int, Entry>      &by_label)
    {
      const std::set<unsigned int> used(in_use.begin(), in_use.end());
      for (const auto &[name, entry] : named)
        {
          const unsigned int group = find_group(labels, name, "", noun, plural);
          for (const unsigned int label : used)
            if (labels.holds(label, group) &&
                !by_label.emplace(label, entry).second)
              throw InputError(
                "",
                "the " + noun + " " + in_quotes(name) +
                  " overlaps another that is given. Keep one of them.");
        }
    }


    /**
     * Leaves the entries of the @p kept cells in a table of per_cell().
     */
    template <typename Value, typename Iterator>
    void
    keep_entries(
      std::function<std::optional<Value>(const Iterator &)> &function,
      const std::vector<unsigned int>                       &kept)
    {
      if (auto *table = function.template target<CellTable<Value>>())
        {
          const auto values = std::make_shared<std::vector<Value>>();
          for (const unsigned int cell : kept)
            values->push_back((*table->values)[cell]);
          table->values = values;
        }
    }


    template <typename Value, typename Iterator>
    const std::vector<Value> *
    table_of(
      const std::function<std::optional<Value>(const Iterator &)> &function,
      const std::size_t                                            n_cells)
    {
      const auto *table = function.template target<CellTable<Value>>();
      if (table != nullptr && table->values->size() != n_cells)
        throw InputError(
          "",
          formatted("per_cell() got {} values, but the mesh has {} cells.",
                    table->values->size(),
                    n_cells));
      return table == nullptr ? nullptr : table->values.get();
    }


    template <typename Conditions>
    std::set<unsigned int>
    inner_labels(const MeshData &mesh, const Conditions &conditions)
    {
      std::set<unsigned int> labels;
      for (const Joint &joint : mesh.joints)
        if (joint.label != 0 && conditions.count(joint.label) > 0)
          labels.insert(joint.label);
      return labels;
    }

    template <typename Entry>
    void
    drop_unless(std::map<unsigned int, Entry>           &entries,
                const std::function<bool(unsigned int)> &is_kept)
    {
      for (auto entry = entries.begin(); entry != entries.end();)
        entry = is_kept(entry->first) ? std::next(entry) : entries.erase(entry);
    }
  } // namespace


  template <int dim>
  ArrayMesh<dim>::ArrayMesh(MeshData                mesh_,
                            const ProblemData<dim> &data,
                            const MPI_Comm          communicator,
                            const bool              needs_triangulation,
                            const bool              cuts_warped_hexahedra)
    : mesh(std::move(mesh_))
    , communicator(communicator)
    , needs_triangulation(needs_triangulation)
  {
    if (mesh.is_part())
      throw InputError("",
                       "a DiffusionSolver takes a whole MeshData. For a rank's "
                       "part, give it a FlatMesh.");
    const std::size_t n_groups = mesh.boundaries.groups.size();
    n_user_cells = mesh.is_cut ? mesh.n_sources() : mesh.n_cells();
    user_cells   = mesh.sources;
    if (!mesh.is_cut)
      std::iota(user_cells.begin(), user_cells.end(), 0U);
    set_bridge_coefficients(mesh);
    if (!mesh.has_whole_boundary)
      {
        std::set<unsigned int> open_groups;
        for (const auto &given : data.named_boundaries)
          open_groups.insert(
            mesh.boundaries.find(given.first).value_or(no_index));
        for (const auto &given : data.boundaries)
          if (given.first < mesh.boundaries.n_labels())
            open_groups.insert(mesh.boundaries.groups_of(given.first).begin(),
                               mesh.boundaries.groups_of(given.first).end());
        std::set<unsigned int> interfaces;
        for (const Interface &given : data.interfaces)
          if (given.names.size() == 1)
            interfaces.insert(
              mesh.boundaries.find(given.names[0]).value_or(no_index));
        if (mesh.grid_shape[0] == 0)
          make_conforming(mesh, warnings, open_groups, interfaces);
        orient_cells(mesh);
        if (cuts_warped_hexahedra && has_warped_hexahedra(mesh))
          {
            cut_into_tetrahedra(mesh);
            user_cells = mesh.parents;
          }
        label_boundary(mesh, Topology(mesh));
      }
    for (unsigned int label = 0; label < mesh.boundaries.n_labels(); ++label)
      {
        unsigned int earlier = 0;
        for (const unsigned int group :
             std::vector<unsigned int>(mesh.boundaries.groups_of(label)))
          earlier = group < n_groups ?
                      mesh.boundaries.with_group(earlier, group) :
                      earlier;
        user_labels.push_back(earlier);
      }
  }


  template <int dim>
  std::map<dealii::types::boundary_id, BoundaryCondition<dim>>
  ArrayMesh<dim>::conditions(const ProblemData<dim> &data) const
  {
    std::map<dealii::types::boundary_id, BoundaryCondition<dim>> by_label;
    std::vector<unsigned int> labels = mesh.face_labels;
    for (const Joint &joint : mesh.joints)
      if (joint.label != 0)
        labels.push_back(joint.label);
    for (const unsigned int label : labels)
      if (const auto given = data.boundaries.find(user_labels[label]);
          given != data.boundaries.end())
        if (const auto [own, is_new] =
              by_label.try_emplace(label, given->second);
            is_new && own->second.name.empty())
          own->second.name = formatted("#{}", given->first);
    auto named = data.named_boundaries;
    for (auto &[name, condition] : named)
      condition.name = condition.name.empty() ? name : condition.name;
    add_named(
      mesh.boundaries, named, labels, "boundary", "boundaries", by_label);
    return by_label;
  }


  template <int dim>
  bool
  ArrayMesh<dim>::has_own_coefficient(const ProblemData<dim> &data) const
  {
    return mesh.coefficients.n_components > 0 &&
           (!mesh.coefficients.is_fallback ||
            (data.coefficient.is_constant() &&
             data.coefficient({}) == dealii::unit_symmetric_tensor<dim>()));
  }


  template <int dim>
  std::vector<bool>
  ArrayMesh<dim>::find_active_cells(const ProblemData<dim> &data) const
  {
    const SymmetricTensor<2, dim> zero;
    const auto       *table   = table_of(data.cell_coefficient, n_user_cells);
    const bool        in_file = has_own_coefficient(data);
    std::vector<bool> active(mesh.n_cells());
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (mesh.is_switched_off(cell))
        continue;
      else if (const auto own =
                 data.material_coefficients.find(mesh.cell_labels[cell]);
               own != data.material_coefficients.end())
        active[cell] = !own->second.is_constant() || own->second({}) != zero;
      else if (table != nullptr)
        active[cell] = (*table)[user_cells[cell]] != zero;
      else
        active[cell] = !in_file || !vanishes_in_file(mesh, cell);
    if (std::find(active.begin(), active.end(), true) == active.end())
      throw InputError(mesh.origin,
                       "K is zero in every cell, so no cell is active.");
    return active;
  }


  template <int dim>
  std::vector<bool>
  ArrayMesh<dim>::find_impermeable_cells(const ProblemData<dim> &data) const
  {
    std::vector<bool> result(mesh.n_cells());
    for (unsigned int cell = 0; cell < result.size() && !data.cell_coefficient;
         ++cell)
      result[cell] =
        has_impermeable_axis(mesh, cell) &&
        data.material_coefficients.count(mesh.cell_labels[cell]) == 0;
    return result;
  }


  template <int dim>
  std::shared_ptr<const Domain<dim>>
  ArrayMesh<dim>::cut(const std::vector<bool> &is_active,
                      const std::vector<bool> &is_impermeable,
                      const ProblemData<dim>  &data) const
  {
    MeshData   arrays       = mesh;
    Warnings   own_warnings = warnings;
    const auto by_label     = conditions(data);
    seal_impermeable_sides(arrays, [&is_impermeable](const unsigned int cell) {
      return is_impermeable[cell];
    });
    const std::set<unsigned int> inner = inner_labels(mesh, by_label);
    label_rims(arrays, inner, is_active);
    keep_active_cells(
      arrays,
      is_active,
      [&](const unsigned int label) {
        return !inner.empty() ||
               (by_label.count(label) > 0 &&
                by_label.at(label).type != BoundaryType::neumann);
      },
      own_warnings);

    const unsigned int              sealed   = arrays.boundaries.n_labels();
    const std::vector<unsigned int> polygons = polygon_groups(arrays);
    std::shared_ptr<const dealii::Triangulation<dim>> triangulation;
    if (needs_triangulation)
      triangulation =
        make_triangulation<dim>(arrays, communicator, sealed, polygons);
    const auto domain = make_domain<dim>(
      triangulation ?
        std::shared_ptr<const FlatMesh<dim>>(
          new FlatMesh<dim>(*triangulation),
          [triangulation](const FlatMesh<dim> *own) { delete own; }) :
        std::make_shared<const FlatMesh<dim>>(
          arrays, communicator, sealed, polygons));

    for (const auto &entry : std::exchange(domain->boundaries, {}))
      if (entry.first != sealed)
        domain->boundaries[user_labels[entry.first]].insert(entry.first);
    for (const unsigned int label : inner)
      domain->boundaries[user_labels[label]].insert(label);
    domain->inner_labels = inner;
    for (unsigned int cell = 0;
         cell < domain->flat->n_cells() && !polygons.empty();
         ++cell)
      domain->groups.push_back(polygons[domain->flat->origin(cell)]);
    for (unsigned int cell = 0; cell < is_active.size(); ++cell)
      if (is_active[cell])
        domain->user_cells.push_back(user_cells[cell]);
    domain->n_user_cells        = n_user_cells;
    domain->is_impermeable      = is_impermeable;
    domain->groups_are_polygons = !polygons.empty();
    domain->is_active           = is_active;
    domain->caveats             = arrays.caveats;
    domain->warnings            = std::move(own_warnings);
    domain->arrays              = std::move(arrays);
    return domain;
  }


  template <int dim>
  std::shared_ptr<const Domain<dim>>
  ArrayMesh<dim>::fit(ProblemData<dim>                  &data,
                      std::shared_ptr<const Domain<dim>> earlier) const
  {
    if (needs_triangulation && (data.cell_coefficient || data.cell_source))
      throw InputError(
        "",
        "values for each cell of a MeshData do not go with "
        "Assembly::mesh_loop. Use Assembly::tuned, or a triangulation.");
    add_named(mesh.materials,
              std::exchange(data.named_coefficients, {}),
              mesh.cell_labels,
              "material",
              "materials",
              data.material_coefficients);
    add_named(mesh.materials,
              std::exchange(data.named_sources, {}),
              mesh.cell_labels,
              "material",
              "materials",
              data.material_sources);
    for (Property<dim> *property :
         {&data.porosity, &data.reaction, &data.storage, &data.initial_value})
      add_named(mesh.materials,
                std::exchange(property->named, {}),
                mesh.cell_labels,
                "material",
                "materials",
                property->materials);
    table_of(data.cell_source, n_user_cells);
    const std::vector<bool> is_active      = find_active_cells(data),
                            is_impermeable = find_impermeable_cells(data);
    if (!data.inner_boundaries.empty())
      throw InputError("",
                       "on a MeshData, an inner boundary is a group of faces. "
                       "Name it in named_boundaries.");
    auto domain =
      earlier && earlier->is_active == is_active &&
          earlier->is_impermeable == is_impermeable &&
          earlier->inner_labels == inner_labels(mesh, conditions(data)) ?
        std::move(earlier) :
        cut(is_active, is_impermeable, data);

    for (const auto &given : data.boundaries)
      domain->ids_of(given.first);
    for (const auto &given : data.named_boundaries)
      domain->ids_of(given.first);
    data.boundaries = conditions(data);
    data.named_boundaries.clear();

    // A material may be inactive as a whole; one that no cell has is refused
    // later.
    const std::set<unsigned int> labels(mesh.cell_labels.begin(),
                                        mesh.cell_labels.end());
    const auto                   is_kept = [&](const unsigned int label) {
      return domain->materials.count(label) >= labels.count(label);
    };
    drop_unless(data.material_coefficients, is_kept);
    drop_unless(data.material_sources, is_kept);
    for (Property<dim> *property :
         {&data.porosity, &data.reaction, &data.storage, &data.initial_value})
      drop_unless(property->materials, is_kept);

    keep_entries(data.cell_coefficient, domain->user_cells);
    keep_entries(data.cell_source, domain->user_cells);
    if (has_own_coefficient(data))
      data.coefficient_by_origin = coefficient_of_file<dim>(*domain->arrays);
    add_inner_boundaries(*domain->arrays, domain->inner_labels, data);
    lay_on_blocks(*domain->arrays, data);
    return domain;
  }


  template class ArrayMesh<2>;
  template class ArrayMesh<3>;
} // namespace saltus::internal
