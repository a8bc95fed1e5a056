// Turns the totals of a Problem into densities on its mesh.

#include <saltus/base/errors.h>
#include <saltus/problem/problem.h>

#include "base/text.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    void
    check_total(const BoundaryCondition<dim> &condition, const bool has_level)
    {
      const bool is_uniform = condition.type == BoundaryType::uniform;
      if (condition.total && !is_uniform &&
          condition.type != BoundaryType::neumann)
        throw InputError(condition.place,
                         "a total goes with a uniform or a Neumann boundary "
                         "only. Set Type = uniform for one unknown value of u, "
                         "or Type = neumann for an even flux.");
      if (is_uniform && !condition.total)
        throw InputError(
          condition.place,
          "a uniform boundary needs a Total: its outward flow, if only 0.");
      if (condition.total && !std::isfinite(*condition.total))
        throw InputError(condition.place, "the total is not finite.");
      if (condition.total &&
          !(condition.value.is_constant() && condition.value({}) == 0))
        throw InputError(
          condition.place,
          "a boundary has a total or a value, not both. Remove one of them.");
      if (is_uniform && !has_level)
        throw InputError(condition.place,
                         "a uniform boundary needs a DiffusionSolver.");
    }

    /**
     * The sizes of these sets of boundary ids.
     */
    template <int dim>
    std::vector<double>
    sizes_of(
      const FlatMesh<dim>                                               &mesh,
      const std::map<std::string, std::set<dealii::types::boundary_id>> &groups)
    {
      std::map<dealii::types::boundary_id, double> by_id;
      for (const unsigned int f : mesh.boundary_faces())
        by_id[mesh.face(f).boundary_id] +=
          mesh.area_vector(mesh.face(f)).norm();
      std::vector<double> sizes;
      for (const auto &group : groups)
        {
          sizes.push_back(0);
          for (const dealii::types::boundary_id id : group.second)
            sizes.back() += by_id[id];
        }
      dealii::Utilities::MPI::sum(sizes, mesh.communicator(), sizes);
      return sizes;
    }
  } // namespace

  template <int dim>
  void
  Problem<dim>::spread_total_sources()
  {
    const std::vector<TotalSource> &totals = description.total_sources;
    if (totals.empty())
      return;

    std::map<dealii::types::material_id, unsigned int> owners;
    unsigned int                                       of_rest = no_index;
    for (unsigned int i = 0; i < totals.size(); ++i)
      {
        const TotalSource &given = totals[i];
        if (!given.name.empty() && given.materials.empty())
          throw InputError(given.place,
                           "only a MeshData has names for its materials. Use "
                           "ids, or give a DiffusionSolver the MeshData.");
        bool is_twice =
          given.materials.empty() &&
          (std::exchange(of_rest, i) != no_index ||
           !description.source.is_constant() || description.source({}) != 0);
        for (const dealii::types::material_id id : given.materials)
          is_twice = is_twice || description.material_sources.count(id) > 0 ||
                     !owners.emplace(id, i).second;
        if (is_twice)
          throw InputError(given.place,
                           "these cells have a total source and another "
                           "source. Remove one of them.");
        if (!std::isfinite(given.total))
          throw InputError(given.place, "the total source is not finite.");
      }

    const auto total_of = [&](const unsigned int cell) {
      const auto found = owners.find(mesh().material_id(cell));
      return found != owners.end()                ? found->second :
             sources[cell] == &description.source ? of_rest :
                                                    no_index;
    };
    std::vector<double> volumes(totals.size());
    for (unsigned int cell = 0; cell < sources.size(); ++cell)
      if (const unsigned int i = total_of(cell); i != no_index)
        volumes[i] += mesh().measure(cell);
    dealii::Utilities::MPI::sum(volumes, mesh().communicator(), volumes);

    const std::size_t first = cell_sources.size();
    for (std::size_t i = 0; i < totals.size(); ++i)
      {
        if (volumes[i] == 0)
          throw InputError(totals[i].place,
                           "no active cell is left to take this total source.");
        cell_sources.emplace_back(totals[i].total / volumes[i]);
      }
    for (unsigned int cell = 0; cell < sources.size(); ++cell)
      if (const unsigned int i = total_of(cell); i != no_index)
        sources[cell] = &cell_sources[first + i];
  }

  template <int dim>
  void
  Problem<dim>::derive_conditions()
  {
    // With axial symmetry, any condition may have lost its faces to the axis.
    std::map<std::string, std::set<dealii::types::boundary_id>> groups;
    for (const auto &[id, given] : description.boundaries)
      {
        check_total(given, given_forcing.levels.count(id) > 0);
        const bool acts = given.type != BoundaryType::neumann ||
                          !given.value.is_constant() || given.value({}) != 0;
        if (given.total || (this->tables->revolved_mesh && acts &&
                            !this->tables->data.exact_solution))
          groups[given.name.empty() ? formatted("#{}", id) : given.name].insert(
            id);
      }
    if (groups.empty())
      return;

    const std::vector<double> sizes     = sizes_of(mesh(), groups);
    auto                      next_size = sizes.begin();
    for (const auto &[name, ids] : groups)
      {
        const BoundaryCondition<dim> &first =
          description.boundaries.at(*ids.begin());
        const double size = *next_size++;
        if (size == 0 && (first.total || name != "default"))
          throw InputError(
            first.place,
            mesh().is_axial() ?
              "this boundary lies on the axis, which has no area, so it can "
              "take no condition.\nLet the mesh start at the true radius, or "
              "put a Well on the axis." :
              "no face of an active cell is left to take this total.");
        if (first.type == BoundaryType::uniform)
          uniform_ids.push_back(ids);
        for (const dealii::types::boundary_id id : ids)
          {
            const BoundaryCondition<dim> &given = description.boundaries.at(id);
            if (given.total != first.total ||
                (given.total && given.type != first.type))
              throw InputError(given.place,
                               "boundaries with the same name must have the "
                               "same type and total.");
            if (!given.total)
              continue;
            BoundaryCondition<dim> &derived = derived_conditions[id] = given;
            derived.value = given.type == BoundaryType::uniform ?
                              given_forcing.levels.at(id) :
                              *given.total / size;
            derived.type  = given.type == BoundaryType::uniform ?
                              BoundaryType::dirichlet :
                              given.type;
          }
      }
  }

  template void
  Problem<2>::spread_total_sources();
  template void
  Problem<2>::derive_conditions();
  template void
  Problem<3>::spread_total_sources();
  template void
  Problem<3>::derive_conditions();
} // namespace saltus
