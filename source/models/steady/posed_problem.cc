#include "models/steady/posed_problem.h"

#include "base/instantiate.h"
#include "base/text.h"
#include "problem/active_cells.h"

namespace saltus::internal
{
  namespace
  {
    std::set<unsigned int>
    over_all_ranks(std::set<unsigned int> ids, const MPI_Comm communicator)
    {
      for (const std::vector<unsigned int> &of_rank :
           dealii::Utilities::MPI::all_gather(
             communicator, std::vector<unsigned int>(ids.begin(), ids.end())))
        ids.insert(of_rank.begin(), of_rank.end());
      return ids;
    }
  } // namespace


  template <int dim>
  void
  Domain<dim>::require_current() const
  {
    if (has_changed)
      throw InputError(
        "",
        "the triangulation has changed since this result was computed. Ask the "
        "result before you refine, or solve again.");
  }


  template <int dim>
  BoundaryIds
  Domain<dim>::ids_of(const dealii::types::boundary_id id) const
  {
    if (const auto found = boundaries.find(id); found != boundaries.end())
      return found->second;
    std::vector<std::string> others;
    for (const auto &entry : boundaries)
      others.push_back(formatted("{}", entry.first));
    throw InputError(
      "",
      formatted("no boundary face has the id {}. The ids are: {}.",
                id,
                join(others, ", ")));
  }


  template <int dim>
  BoundaryIds
  Domain<dim>::ids_of(const std::string &name) const
  {
    if (!arrays)
      throw InputError(
        "",
        "only a MeshData has names for its boundaries, such as " +
          in_quotes(name) + ". Use an id.");
    const Labels      &labels = arrays->boundaries;
    const unsigned int group =
      find_group(labels, name, "", "boundary", "boundaries");
    BoundaryIds ids;
    for (const auto &entry : boundaries)
      for (const dealii::types::boundary_id id : entry.second)
        if (labels.holds(id, group))
          ids.insert(id);
    // A grid has all its sides, though their blocks may be inactive.
    if (ids.empty() && !(arrays->grid && group < 6))
      throw InputError("",
                       "no boundary face of an active cell lies in " +
                         in_quotes(name) + ".");
    return ids;
  }


  template <int dim>
  std::shared_ptr<Domain<dim>>
  make_domain(std::shared_ptr<const FlatMesh<dim>> flat)
  {
    auto                 domain = std::make_shared<Domain<dim>>();
    const FlatMesh<dim> &mesh   = *flat;
    domain->flat                = std::move(flat);
    std::set<unsigned int> boundaries, materials;
    for (const unsigned int f : mesh.boundary_faces())
      boundaries.insert(mesh.face(f).boundary_id);
    for (unsigned int cell = 0; cell < mesh.n_owned_cells(); ++cell)
      materials.insert(mesh.material_id(cell));
    for (const unsigned int id :
         over_all_ranks(boundaries, mesh.communicator()))
      domain->boundaries[id] = {id};
    domain->materials = over_all_ranks(materials, mesh.communicator());
    return domain;
  }


  template struct Domain<2>;
  template struct Domain<3>;
  SALTUS_INSTANTIATE(make_domain);
} // namespace saltus::internal
