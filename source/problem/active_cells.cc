#include "problem/active_cells.h"

#include "base/instantiate.h"
#include "base/tensor_components.h"
#include "base/text.h"
#include "mesh/topology.h"
#include "problem/block_rules.h"

namespace saltus::internal
{
  namespace
  {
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
  } // namespace


  std::string
  lack_of_coefficient(const MeshData &mesh, const unsigned int cell)
  {
    std::vector<std::string> titles;
    for (const unsigned int group :
         mesh.materials.groups_of(mesh.cell_labels[cell]))
      if (const std::string title = mesh.materials.groups[group].title();
          title != "0" ||
          mesh.materials.groups_of(mesh.cell_labels[cell]).size() == 1)
        titles.push_back(in_quotes(title));
    return (titles.empty() ? mesh.describe(cell) :
                             "the material " + join(titles, " or ")) +
           " has no coefficient" +
           (mesh.coefficients.lack.empty() ?
              "." :
              " (" + mesh.coefficients.lack + ").");
  }


  bool
  vanishes_in_file(const MeshData &mesh, const unsigned int cell)
  {
    const unsigned int n      = mesh.coefficients.n_components;
    const double      *values = mesh.coefficient(cell);
    if (values == nullptr)
      throw InputError(mesh.origin, lack_of_coefficient(mesh, cell));
    if (std::all_of(values, values + n, [](const double k) { return k == 0; }))
      return true;
    if (!has_impermeable_axis(mesh, cell) &&
        !is_positive_definite(expand_components(values, n, mesh.dimension),
                              mesh.dimension))
      {
        std::vector<std::string> shown(n);
        std::transform(values, values + n, shown.begin(), exact_text);
        throw InputError(mesh.coefficients.origin,
                         "K = " + join(shown, "; ") +
                           " is not positive definite, in " +
                           mesh.describe(cell) + ".");
      }
    return false;
  }


  void
  keep_active_cells(MeshData                                &mesh,
                    const std::vector<bool>                 &active,
                    const std::function<bool(unsigned int)> &holds,
                    Warnings                                &warnings)
  {
    if (mesh.grid_shape[0] > 0 && !mesh.is_cut &&
        std::find(active.begin(), active.end(), false) == active.end())
      return;
    mesh.keep_cells(active);
    split_pinched_vertices(mesh);
    if (!mesh.is_part() && !mesh.is_image)
      warn_of_loose_parts(mesh, holds, warnings);
  }


  template <int dim>
  std::function<SymmetricTensor<2, dim>(unsigned int)>
  coefficient_of_file(const MeshData &mesh)
  {
    if (mesh.coefficients.n_components == 0)
      return nullptr;
    return [&mesh](const unsigned int cell) {
      return coefficient_in_space<dim>(mesh, cell);
    };
  }


  std::vector<unsigned int>
  polygon_groups(const MeshData &mesh)
  {
    std::vector<unsigned int> polygons;
    for (unsigned int cell = 0; cell < mesh.n_cells() && mesh.has_polygons;
         ++cell)
      polygons.push_back(mesh.source_numbers[mesh.sources[cell]]);
    return polygons;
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
    throw InputError(
      place,
      "the mesh has no " + noun + " named " + in_quotes(name) + "." +
        spelling_hint(name, names) +
        (titles.empty() ?
           "\nIt has none: use physical groups in a mesh file, or "
           "Problem/Material on a box." :
           "\nIts " + plural + " are: " + join(titles, ", ") + "."));
  }


  SALTUS_INSTANTIATE(coefficient_of_file);
} // namespace saltus::internal
