#include <saltus/mesh/polytopes.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>

namespace saltus
{
  template <int dim>
  Polytopes<dim>::Polytopes(const FlatMesh<dim>             &mesh,
                            const std::vector<unsigned int> &groups)
    : mesh(mesh)
    , of_cell(mesh.n_cells())
  {
    const unsigned int        n_cells = mesh.n_owned_cells();
    std::vector<unsigned int> numbers(
      groups.empty() ? n_cells :
                       1 + *std::max_element(groups.begin(), groups.end()),
      no_index);
    unsigned int count = 0;
    for (unsigned int cell = 0; cell < n_cells; ++cell)
      {
        unsigned int &number = numbers[groups.empty() ? cell : groups[cell]];
        if (number == no_index)
          number = count++;
        of_cell[cell] = number;
      }

    dealii::DynamicSparsityPattern pattern(count);
    for (unsigned int f = 0; f < mesh.n_faces(); ++f)
      if (const auto [a, b] = mesh.face(f).cells; std::max(a, b) < n_cells)
        {
          pattern.add(of_cell[a], of_cell[b]);
          pattern.add(of_cell[b], of_cell[a]);
        }
    for (unsigned int p = 0; p < count; ++p)
      pattern.add(p, p);
    std::vector<dealii::types::global_dof_index> order(count);
    if (count > 0)
      dealii::SparsityTools::reorder_Cuthill_McKee(pattern, order);

    const dealii::IndexSet owned = owned_range(count, mesh.communicator());
    std::vector<double>    global(mesh.n_cells());
    for (unsigned int cell = 0; cell < n_cells; ++cell)
      global[cell] = owned.nth_index_in_set(count - 1 - order[of_cell[cell]]);
    mesh.update_ghosts(global);
    partitioner = make_partitioner(
      owned, {global.begin() + n_cells, global.end()}, mesh.communicator());
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      of_cell[cell] =
        partitioner->global_to_local(static_cast<unsigned int>(global[cell]));
    connect(count + partitioner->n_ghost_indices());
  }


  template <int dim>
  void
  Polytopes<dim>::connect(const unsigned int count)
  {
    Graph owners;
    for (const unsigned int polytope : of_cell)
      owners.add_row({&polytope, 1});
    members       = transpose(owners, count);
    neighborhoods = compose(
      compose(members, mesh.neighborhoods(), mesh.n_cells()), owners, count);
    faces = {};
    for (unsigned int p = 0; p < count; ++p)
      {
        for (const unsigned int cell : members[p])
          for (const unsigned int f : mesh.faces_of(cell))
            if (f != no_index && across(p, mesh.face(f)) != p)
              faces.entries.push_back(f);
        faces.end_row();
      }
  }


  template class Polytopes<2>;
  template class Polytopes<3>;
} // namespace saltus
