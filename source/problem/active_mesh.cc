#include "problem/active_mesh.h"

#include <fmt/ranges.h>

#include "base/text.h"
#include "mesh/cell_measure.h"
#include "mesh/topology.h"
#include "problem/block_rules.h"
#include "problem/mesh_breaks.h"

namespace saltus::internal
{
  namespace
  {
    /**
     * @p holds tells whether a boundary label fixes the level of u.
     */
    void
    warn_of_loose_parts(const MeshData                          &mesh,
                        const std::function<bool(unsigned int)> &holds,
                        Warnings                                &warnings)
    {
      const Topology                  topology(mesh);
      const std::vector<unsigned int> parts = topology.connected_parts();
      const unsigned int              n_parts =
        1 + *std::max_element(parts.begin(), parts.end());
      if (n_parts == 1)
        return;
      warnings.push_back(formatted("the active cells form {} parts that share "
                                   "no face; no flow passes between them.",
                                   n_parts));

      std::vector<bool> anchored(n_parts);
      for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
        if (holds(mesh.face_labels[f]))
          anchored[parts[topology.cell(topology.find(mesh.faces[f]))]] = true;

      std::vector<std::vector<unsigned int>> floating(n_parts);
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        if (std::vector<unsigned int> &own = floating[parts[cell]];
            !anchored[parts[cell]] &&
            (!mesh.is_cut || own.empty() ||
             mesh.sources[own.back()] != mesh.sources[cell]))
          own.push_back(cell);

      constexpr unsigned int most_listed = 5;
      unsigned int           n_floating  = 0;
      for (const std::vector<unsigned int> &cells : floating)
        if (!cells.empty() && ++n_floating <= most_listed)
          warnings.push_back(formatted(
            "a part of {}{} floats: it touches no Dirichlet or Robin boundary, "
            "so u has the mean zero there. It holds {}{}.",
            cells.size(),
            cells.size() == 1 ? " cell" : " cells",
            mesh.describe(cells.front()),
            cells.size() > 1 ? " and " + mesh.describe(cells.back()) : ""));
      if (n_floating > most_listed)
        warnings.push_back(
          formatted("{} more parts float.", n_floating - most_listed));
    }

    Figures
    measure_inactive_cells(const PreparedMesh      &prepared,
                           const std::vector<bool> &is_active)
    {
      const MeshData    &mesh = prepared.mesh;
      const unsigned int rank =
        dealii::Utilities::MPI::this_mpi_process(prepared.sharers);
      std::vector<double> volumes(mesh.materials.groups.size());
      for (unsigned int cell = 0; cell < mesh.n_cells() && !volumes.empty();
           ++cell)
        if (!is_active[cell] &&
            (mesh.owners.empty() || mesh.owners[cell] == rank))
          for (const unsigned int group :
               mesh.materials.groups_of(mesh.cell_labels[cell]))
            volumes[group] += cell_measure(mesh, cell);
      dealii::Utilities::MPI::sum(volumes, prepared.sharers, volumes);

      Figures by_title;
      for (std::size_t group = 0; group < volumes.size(); ++group)
        if (volumes[group] > 0)
          by_title[mesh.materials.groups[group].title()] = volumes[group];
      return by_title;
    }

    /**
     * Returns the name for what lies in none of the @p named groups.
     */
    std::string
    name_of_rest(const NamedIds &named)
    {
      return named.count("default") > 0 ? "(unnamed)" : "default";
    }

    template <typename Entry, typename Condition>
    void
    erase_entries(std::map<unsigned int, Entry> &entries, const Condition &goes)
    {
      for (auto entry = entries.begin(); entry != entries.end();)
        entry = goes(entry->first) ? entries.erase(entry) : std::next(entry);
    }
  } // namespace


  template <int dim>
  ActiveMesh::ActiveMesh(MeshData                given,
                         const ProblemData<dim> &data,
                         const MPI_Comm          communicator,
                         MeshOptions             options_,
                         const ProblemData<dim> *naming)
    : options(std::move(options_))
  {
    if (given.leaves_out("symmetry"))
      given.axisymmetric_elements.clear();
    if (given.leaves_out("thickness") || !given.axisymmetric_elements.empty() ||
        std::all_of(given.thicknesses.begin(),
                    given.thicknesses.end(),
                    [](const double thickness) { return thickness == 1; }))
      given.thicknesses.clear();
    set_bridge_coefficients(given);
    PreparedMesh            prepared(std::move(given),
                          naming != nullptr ? *naming : data,
                          communicator,
                          options);
    const LabelledData<dim> labelled(data, prepared);
    if (options.follows_planes)
      prepared.follow_planes(labelled.data);
    CoefficientSurvey survey(prepared, labelled, communicator);

    // Where no cell changes, the kept mesh serves as the whole one.
    const auto has = [](const std::vector<bool> &flags, const bool value) {
      return std::find(flags.begin(), flags.end(), value) != flags.end();
    };
    if (options.keeps_inactive_cells &&
        (has(survey.is_active, false) || has(survey.is_impermeable, true)))
      whole = std::make_shared<const PreparedMesh>(prepared);
    keep(std::move(prepared), labelled, survey);
    if (options.keeps_inactive_cells && !whole)
      whole = kept;
    describe(labelled, std::move(survey));
  }


  template <int dim>
  ActiveMesh::ActiveMesh(const ActiveMesh       &earlier,
                         const ProblemData<dim> &data,
                         const MPI_Comm          communicator,
                         const bool              follows_planes)
    : options(earlier.options)
    , kept(earlier.kept)
    , whole(earlier.whole)
  {
    if (!whole)
      throw InputError("", "new data need MeshOptions::keeps_inactive_cells.");
    const LabelledData<dim> labelled(data, *whole);
    options.follows_planes = options.follows_planes || follows_planes;
    if (options.follows_planes && !MeshBreaks(labelled.data).formulas.empty())
      if (PreparedMesh pieces = *whole; pieces.follow_planes(labelled.data))
        whole = std::make_shared<const PreparedMesh>(std::move(pieces));
    CoefficientSurvey survey(*whole, labelled, communicator);
    if (whole != earlier.whole ||
        dealii::Utilities::MPI::logical_or(
          survey.is_active != kept->is_active ||
            survey.is_impermeable != kept->is_impermeable ||
            labelled.inner_labels != kept->inner_labels,
          communicator))
      keep(*whole, labelled, survey);
    describe(labelled, std::move(survey));
  }


  template <int dim>
  void
  ActiveMesh::keep(PreparedMesh             prepared,
                   const LabelledData<dim> &labelled,
                   const CoefficientSurvey &survey)
  {
    const auto result             = std::make_shared<Kept>(std::move(prepared));
    MeshData  &arrays             = result->mesh;
    const ProblemData<dim>  &data = labelled.data;
    const std::vector<bool> &is_active = result->is_active = survey.is_active;
    result->is_impermeable   = survey.is_impermeable;
    result->inner_labels     = labelled.inner_labels;
    result->inactive_volumes = measure_inactive_cells(*result, is_active);

    seal_impermeable_sides(arrays, [&survey](const unsigned int cell) {
      return survey.is_impermeable[cell];
    });
    label_rims(arrays, labelled.inner_labels, is_active);
    const bool is_full_box =
      arrays.grid_shape[0] > 0 && !arrays.is_cut &&
      std::find(is_active.begin(), is_active.end(), false) == is_active.end();
    if (!is_full_box)
      {
        arrays.keep_cells(is_active);
        split_pinched_vertices(arrays);
        for (std::vector<unsigned int> *by_cell :
             {&result->user_cells, &result->uncut_cells})
          {
            std::size_t count = 0;
            for (std::size_t cell = 0; cell < by_cell->size(); ++cell)
              if (is_active[cell])
                (*by_cell)[count++] = (*by_cell)[cell];
            by_cell->resize(count);
          }
      }

    const bool is_held_inside =
      data.fixes_level_inside() || !labelled.inner_labels.empty();
    const auto holds = [&](const unsigned int label) {
      const auto given = data.boundaries.find(label);
      return is_held_inside ||
             (given != data.boundaries.end() ?
                given->second.type != BoundaryType::neumann :
                data.default_boundary &&
                  data.default_boundary->type != BoundaryType::neumann);
    };
    if (!is_full_box && !arrays.is_part() && !arrays.image)
      warn_of_loose_parts(arrays, holds, result->of_parts);

    result->has_active_cells =
      result->labels_in_use(arrays.materials, arrays.cell_labels);
    result->has_active_faces =
      result->labels_in_use(arrays.boundaries, arrays.face_labels);
    if (!labelled.inner_labels.empty())
      for (const auto &[first, second] : touching_sources(arrays))
        if (const Joint *joint = arrays.joint(first, second);
            joint != nullptr && labelled.inner_labels.count(joint->label) > 0)
          result->has_active_faces[joint->label] = true;
    if (!arrays.thicknesses.empty())
      result->thicknesses.emplace(arrays);
    kept = result;
  }


  template <int dim>
  void
  ActiveMesh::describe(const LabelledData<dim> &labelled,
                       CoefficientSurvey        survey)
  {
    is_axial = labelled.data.symmetry == Symmetry::axial ||
               !mesh().axisymmetric_elements.empty();
    provenance = std::move(survey.provenance);
    if (mesh().image)
      provenance.interface_areas = areas_of_interfaces(
        *mesh().image, labelled.data.interfaces, options.is_periodic);
    notes = kept->notes;
    notes.add(Note::Level::caveat, mesh().caveats);
    if (const std::vector<double> &all = mesh().thicknesses;
        !all.empty() && !is_axial)
      {
        const auto [least, greatest] =
          std::minmax_element(all.begin(), all.end());
        notes.add(Note::Level::assumption,
                  {formatted("The elements have the thickness {}. The flux at "
                             "a point is the integral over it.",
                             *least == *greatest ?
                               formatted("{}", *least) :
                               formatted("{} to {}", *least, *greatest))});
      }
    for (const unsigned int group : labelled.named_groups)
      kept->require_whole_side(group);
    notes.add(Note::Level::warning, kept->of_parts);
    notes.add(survey.notes);
    name_boundaries(labelled.named_groups);
    name_materials(labelled.coefficient_names);
  }


  void
  ActiveMesh::name_boundaries(const std::set<unsigned int> &named_groups)
  {
    const std::vector<Labels::Group> &groups  = mesh().boundaries.groups;
    std::vector<bool>                 is_left = kept->has_active_faces;
    for (unsigned int group = 0; group < groups.size(); ++group)
      if (named_groups.count(group) > 0 ||
          (has_faces(*kept, group, false) &&
           (groups[group].tag || mesh().grid_shape[0] > 0)))
        {
          Ids &ids = boundaries[groups[group].title()];
          for (const unsigned int label :
               kept->boundary_index->labels_of(group))
            if (kept->has_active_faces[label])
              {
                ids.insert(label);
                is_left[label] = false;
              }
        }
    const std::string rest = name_of_rest(boundaries);
    for (unsigned int label = 0; label < is_left.size(); ++label)
      if (is_left[label])
        boundaries[rest].insert(label);
  }


  void
  ActiveMesh::name_materials(
    const std::map<unsigned int, std::string> &coefficient_names)
  {
    const Labels &labels = mesh().materials;
    material_numbers.resize(labels.n_labels());
    for (unsigned int label = 1; label < labels.n_labels(); ++label)
      {
        for (const unsigned int group : labels.groups_of(label))
          if (kept->has_active_cells[label])
            materials[labels.groups[group].title()].insert(label);

        // Of several groups, the one that gives K says most.
        const auto name         = coefficient_names.find(label);
        const auto giver        = name == coefficient_names.end() ?
                                    std::nullopt :
                                    kept->material_index->find(name->second);
        material_numbers[label] = static_cast<double>(
          labels.groups[giver.value_or(labels.groups_of(label).back())]
            .tag.value_or(0));
      }
    if (kept->has_active_cells[0])
      materials[name_of_rest(materials)] = {0};
  }


  std::size_t
  ActiveMesh::n_user_cells() const
  {
    if (mesh().is_cut)
      return std::size_t(mesh().n_blocks())
             << (mesh().dimension * options.refinements);
    return kept->uncut_cells.empty() ?
             mesh().n_cells() :
             Ids(kept->uncut_cells.begin(), kept->uncut_cells.end()).size();
  }


  Ids
  ActiveMesh::boundary(const Key &key) const
  {
    Ids ids;
    if (key.id)
      {
        Ids known;
        for (unsigned int label = 0; label < kept->has_active_faces.size();
             ++label)
          if (kept->has_active_faces[label] &&
              *known.insert(kept->user_labels[label]).first == *key.id)
            ids.insert(label);
        require_id(*key.id, known, "boundary face has the");
        return ids;
      }
    if (const auto listed = boundaries.find(key.name);
        listed != boundaries.end())
      return listed->second;
    const unsigned int group =
      find_group(mesh().boundaries, key.name, "", "boundary", "boundaries");
    for (const unsigned int label : kept->boundary_index->labels_of(group))
      if (kept->has_active_faces[label])
        ids.insert(label);
    if (ids.empty() && !has_faces(*kept, group, false))
      throw InputError(
        "",
        formatted("no boundary face of an active cell lies in {}.",
                  in_quotes(key.name)));
    return ids;
  }


  template <int dim>
  ProblemData<dim>
  ActiveMesh::fit(ProblemData<dim> given) const
  {
    if (given.from_mesh.is_fitted)
      throw InputError(
        "",
        "these are the data of a Problem, whose ids are not those of the "
        "MeshData. Start from DiffusionSolver::data().");
    for (const auto &entry : given.boundaries)
      boundary(entry.first);
    std::map<std::string, std::string> unmet_totals;
    for (const auto &[name, condition] : given.named_boundaries)
      if (condition.total)
        unmet_totals[condition.name.empty() ? name : condition.name] =
          condition.place;

    ProblemData<dim> data =
      std::move(LabelledData<dim>(std::move(given), *kept).data);
    const std::vector<bool> &has_active_faces = kept->has_active_faces;
    erase_entries(data.boundaries, [&](const unsigned int label) {
      return !has_active_faces[label];
    });
    for (unsigned int label = 0;
         label < has_active_faces.size() && data.default_boundary;
         ++label)
      if (has_active_faces[label])
        data.boundaries.emplace(label, *data.default_boundary);
    data.default_boundary.reset();
    for (const auto &entry : data.boundaries)
      unmet_totals.erase(entry.second.name);
    if (!unmet_totals.empty())
      throw InputError(unmet_totals.begin()->second,
                       "no face of an active cell is left to take this total.");

    // A material may be inactive as a whole. An id that no cell has stays, and
    // is refused.
    const auto is_inactive = [this](const unsigned int label) {
      return label < kept->has_cells.size() && kept->has_cells[label] &&
             !kept->has_active_cells[label];
    };
    erase_entries(data.material_coefficients, is_inactive);
    erase_entries(data.material_sources, is_inactive);
    for (Property<dim> *property : data.properties())
      erase_entries(property->materials, is_inactive);

    const std::vector<unsigned int> &user_cells = kept->user_cells;
    data.from_mesh                              = {};
    data.from_mesh.is_fitted                    = true;
    if (!data.has_coefficient())
      data.coefficient = ProblemData<dim>().coefficient;
    const bool has_own_table = data.cell_coefficient != nullptr;
    if (const auto table =
          table_of(std::exchange(data.cell_coefficient, nullptr)))
      data.from_mesh.coefficient = [table,
                                    &user_cells](const unsigned int cell) {
        return (*table)[user_cells[cell]];
      };
    else if (uses_file_coefficients(mesh(), data))
      data.from_mesh.coefficient = [&arrays = mesh()](const unsigned int cell) {
        return coefficient_in_space<dim>(arrays, cell);
      };
    if (const auto table = table_of(std::exchange(data.cell_source, nullptr)))
      data.from_mesh.source = [table, &user_cells](const unsigned int cell) {
        return (*table)[user_cells[cell]];
      };
    add_inner_boundaries(mesh(), kept->inner_labels, data);
    lay_on_blocks(mesh(), data);
    if (!mesh().axisymmetric_elements.empty())
      (data.symmetry = Symmetry::axial).place = mesh().axisymmetric_elements;
    if (kept->thicknesses)
      kept->thicknesses->scale(data);
    if (!mesh().net_to_gross.empty() && !mesh().leaves_out("NTG"))
      apply_net_to_gross(
        mesh(), has_own_table || mesh().coefficients.by_label, data);
    return data;
  }


  void
  require_id(const unsigned int id, const Ids &known, const char *subject)
  {
    if (known.count(id) == 0)
      throw InputError("",
                       formatted("no {} id {}. The ids are: {}.",
                                 subject,
                                 id,
                                 fmt::format("{}", fmt::join(known, ", "))));
  }


  template ActiveMesh::ActiveMesh(MeshData,
                                  const ProblemData<2> &,
                                  MPI_Comm,
                                  MeshOptions,
                                  const ProblemData<2> *);
  template ActiveMesh::ActiveMesh(MeshData,
                                  const ProblemData<3> &,
                                  MPI_Comm,
                                  MeshOptions,
                                  const ProblemData<3> *);
  template ActiveMesh::ActiveMesh(const ActiveMesh &,
                                  const ProblemData<2> &,
                                  MPI_Comm,
                                  bool);
  template ActiveMesh::ActiveMesh(const ActiveMesh &,
                                  const ProblemData<3> &,
                                  MPI_Comm,
                                  bool);
  template ProblemData<2> ActiveMesh::fit(ProblemData<2>) const;
  template ProblemData<3> ActiveMesh::fit(ProblemData<3>) const;
} // namespace saltus::internal
