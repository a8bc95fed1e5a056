#include <saltus/base/errors.h>
#include <saltus/base/text.h>
#include <saltus/space/dof_map.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace saltus
{
  namespace
  {
    /**
     * The cell and position of the entry that owns each key: the one in the
     * cell with the least global index.
     */
    template <int dim>
    std::vector<std::pair<unsigned int, unsigned int>>
    find_key_owners(const FlatMesh<dim> &mesh,
                    const Graph         &keys,
                    const unsigned int   n_keys)
    {
      const auto &cells = *mesh.cell_partitioner();
      std::vector<std::pair<unsigned int, unsigned int>> owners(n_keys,
                                                                {no_index, 0});
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        {
          const bool precedes_owned =
            c >= mesh.n_owned_cells() &&
            cells.local_to_global(c) < cells.local_range().first;
          for (unsigned int i = 0; i < keys[c].size(); ++i)
            if (const unsigned int key = keys[c][i]; key != no_index)
              if (owners[key].first == no_index ||
                  (precedes_owned && owners[key].first < mesh.n_owned_cells()))
                owners[key] = {c, i};
        }
      return owners;
    }

    dealii::IndexSet
    owned_range(const unsigned int n_owned, const MPI_Comm comm)
    {
      const double total = dealii::Utilities::MPI::sum<double>(n_owned, comm);
      if (total > std::numeric_limits<int>::max())
        throw InputError("",
                         concat("the system would have ",
                                total,
                                " unknowns; Trilinos numbers at most ",
                                std::numeric_limits<int>::max(),
                                '.'));
      unsigned int end = 0;
      MPI_Scan(&n_owned, &end, 1, MPI_UNSIGNED, MPI_SUM, comm);
      dealii::IndexSet range(static_cast<unsigned int>(total));
      range.add_range(end - n_owned, end);
      return range;
    }
  } // namespace


  template <int dim>
  DofMap::DofMap(const FlatMesh<dim> &mesh,
                 Graph                keys,
                 const unsigned int   n_keys)
    : cell_dofs(std::move(keys))
  {
    const MPI_Comm comm   = mesh.communicator();
    const bool     serial = mesh.cell_partitioner()->n_mpi_processes() == 1;
    const auto     owners = serial ?
                              std::vector<std::pair<unsigned int, unsigned int>>() :
                              find_key_owners(mesh, cell_dofs, n_keys);

    std::vector<unsigned int> numbers(n_keys, no_index);
    unsigned int              count = 0;
    for (std::size_t k = 0; k < cell_dofs.offsets[mesh.n_owned_cells()]; ++k)
      if (const unsigned int key = cell_dofs.entries[k];
          numbers[key] == no_index &&
          (serial || owners[key].first < mesh.n_owned_cells()))
        numbers[key] = count++;
    const dealii::IndexSet owned = owned_range(count, comm);
    if (serial)
      {
        for (unsigned int &entry : cell_dofs.entries)
          entry = numbers[entry];
        partitioner =
          std::make_shared<const dealii::Utilities::MPI::Partitioner>(owned,
                                                                      comm);
        return;
      }

    // The owners publish their numbers, and then all cells publish theirs.
    unsigned int stride = 0;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      stride = std::max(stride, cell_dofs[c].size());
    stride = dealii::Utilities::MPI::max(stride, comm);
    std::vector<double> global(std::size_t(mesh.n_cells()) * stride);
    const auto          at = [&](const unsigned int c,
                        const unsigned int i) -> double          &{
      return global[std::size_t(c) * stride + i];
    };
    const unsigned int first = count > 0 ? owned.nth_index_in_set(0) : 0;
    for (const bool own_turn : {true, false})
      {
        for (unsigned int c = 0; c < mesh.n_owned_cells(); ++c)
          for (unsigned int i = 0; i < cell_dofs[c].size(); ++i)
            if (const unsigned int key = cell_dofs[c][i];
                (numbers[key] != no_index) == own_turn)
              at(c, i) = own_turn ? first + numbers[key] :
                                    at(owners[key].first, owners[key].second);
        mesh.update_ghosts(global, stride);
      }

    std::vector<dealii::types::global_dof_index> foreign;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      for (unsigned int i = 0; i < cell_dofs[c].size(); ++i)
        {
          const auto number = static_cast<unsigned int>(at(c, i));
          cell_dofs.entries[cell_dofs.offsets[c] + i] = number;
          if (number - first >= count)
            foreign.push_back(number);
        }
    std::sort(foreign.begin(), foreign.end());
    dealii::IndexSet ghosts(owned.size());
    ghosts.add_indices(foreign.begin(),
                       std::unique(foreign.begin(), foreign.end()));
    partitioner = std::make_shared<const dealii::Utilities::MPI::Partitioner>(
      owned, ghosts, comm);
    for (unsigned int &entry : cell_dofs.entries)
      entry = partitioner->global_to_local(entry);
  }


  template <int dim>
  DofMap
  DofMap::broken(const FlatMesh<dim>         &mesh,
                 const PerKind<unsigned int> &n_per_cell)
  {
    Graph keys;
    keys.offsets.reserve(mesh.n_cells() + 1);
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      keys.offsets.push_back(keys.offsets.back() + n_per_cell[mesh.kind(c)]);
    keys.entries.resize(keys.offsets.back());
    std::iota(keys.entries.begin(), keys.entries.end(), 0U);
    const unsigned int n_keys = keys.entries.size();
    return {mesh, std::move(keys), n_keys};
  }


  Graph
  DofMap::cell_couplings() const
  {
    return compose(transpose(cell_dofs, n_local()), cell_dofs, n_local());
  }


  Graph
  DofMap::face_couplings(const Graph &neighborhoods) const
  {
    return compose(transpose(cell_dofs, n_local()),
                   compose(neighborhoods, cell_dofs, n_local()),
                   n_local());
  }


  void
  DofMap::sum_to_owners(double *values) const
  {
    if (partitioner->n_mpi_processes() == 1)
      return;
    dealii::LinearAlgebra::distributed::Vector<double> vector(partitioner);
    std::copy_n(values, n_local(), vector.begin());
    vector.compress(dealii::VectorOperation::add);
    std::copy_n(vector.begin(), n_local(), values);
  }


  void
  DofMap::update_ghosts(double *values) const
  {
    if (partitioner->n_mpi_processes() == 1)
      return;
    dealii::LinearAlgebra::distributed::Vector<double> vector(partitioner);
    std::copy_n(values, n_owned(), vector.begin());
    vector.update_ghost_values();
    std::copy_n(vector.begin(), n_local(), values);
  }


  template DofMap::DofMap(const FlatMesh<2> &, Graph, unsigned int);
  template DofMap::DofMap(const FlatMesh<3> &, Graph, unsigned int);
  template DofMap
  DofMap::broken(const FlatMesh<2> &, const PerKind<unsigned int> &);
  template DofMap
  DofMap::broken(const FlatMesh<3> &, const PerKind<unsigned int> &);
} // namespace saltus
