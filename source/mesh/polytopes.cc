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
    AssertThrow(mesh.cell_partitioner()->n_mpi_processes() == 1,
                dealii::ExcMessage("Polytopes need a mesh on one rank."));
    std::vector<unsigned int> numbers(
      groups.empty() ? mesh.n_cells() :
                       1 + *std::max_element(groups.begin(), groups.end()),
      no_index);
    unsigned int count = 0;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        unsigned int &number = numbers[groups.empty() ? cell : groups[cell]];
        if (number == no_index)
          number = count++;
        of_cell[cell] = number;
      }
    connect(count);

    dealii::DynamicSparsityPattern pattern(count);
    for (unsigned int p = 0; p < count; ++p)
      pattern.add_entries(
        p, neighborhoods[p].begin(), neighborhoods[p].end(), true);
    std::vector<dealii::types::global_dof_index> order(count);
    dealii::SparsityTools::reorder_Cuthill_McKee(pattern, order);
    for (unsigned int &polytope : of_cell)
      polytope = count - 1 - order[polytope];
    connect(count);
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
            if (across(p, mesh.face(f)) != p)
              faces.entries.push_back(f);
        faces.end_row();
      }
  }


  template class Polytopes<2>;
  template class Polytopes<3>;
} // namespace saltus
