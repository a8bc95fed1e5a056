

#include <saltus/space/dof_map.h>

#include "base/instantiate.h"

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

    std::vector<unsigned int> foreign;
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      for (unsigned int i = 0; i < cell_dofs[c].size(); ++i)
        {
          const auto number = static_cast<unsigned int>(at(c, i));
          cell_dofs.entries[cell_dofs.offsets[c] + i] = number;
          if (number - first >= count)
            foreign.push_back(number);
        }
    partitioner = make_partitioner(owned, std::move(foreign), comm);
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
    add_to_owners(*partitioner, values + n_owned(), values);
  }


  void
  DofMap::update_ghosts(double *values) const
  {
    copy_to_ghosts(*partitioner, values);
  }


  void
  DofMap::constrain(const CsrMatrix &masters)
  {
    const std::shared_ptr<const Partitioner> old = partitioner;
    const auto describe_row = [&](const double         global,
                                  std::vector<double> &reply) {
      const unsigned int row =
        old->global_to_local(static_cast<unsigned int>(global));
      for (std::size_t k = masters.pattern.offsets[row];
           k < masters.pattern.offsets[row + 1];
           ++k)
        reply.insert(reply.end(),
                     {global,
                      static_cast<double>(
                        old->local_to_global(masters.pattern.entries[k])),
                      masters.values[k]});
    };

    // Triples of a hanging unknown, a master and its weight, by ascending rows.
    std::vector<double> entries;
    for (unsigned int row = 0; row < n_owned(); ++row)
      describe_row(old->local_to_global(row), entries);
    for (const auto &reply : ask_ranks(
           old->get_mpi_communicator(), ghosts_by_owner(*old), describe_row))
      entries.insert(entries.end(), reply.second.begin(), reply.second.end());

    std::vector<unsigned int> ghosts(old->ghost_indices().begin(),
                                     old->ghost_indices().end());
    for (std::size_t k = 1; k < entries.size(); k += 3)
      if (const auto master = static_cast<unsigned int>(entries[k]);
          !old->in_local_range(master))
        ghosts.push_back(master);
    partitioner = make_partitioner(old->locally_owned_range(),
                                   std::move(ghosts),
                                   old->get_mpi_communicator());
    for (unsigned int &dof : cell_dofs.entries)
      if (dof >= n_owned())
        dof = partitioner->global_to_local(old->local_to_global(dof));

    constraints           = {};
    constraints.n_columns = n_local();
    std::size_t k         = 0;
    for (unsigned int row = 0; row < n_local(); ++row)
      {
        const double global = partitioner->local_to_global(row);
        if (k == entries.size() || entries[k] != global)
          constraints.push(row, 1);
        for (; k < entries.size() && entries[k] == global; k += 3)
          constraints.push(partitioner->global_to_local(
                             static_cast<unsigned int>(entries[k + 1])),
                           entries[k + 2]);
        constraints.end_row();
      }

    // Unlike p4est, a serial triangulation may let a master hang in turn.
    while (std::any_of(constraints.pattern.entries.begin(),
                       constraints.pattern.entries.end(),
                       [this](const unsigned int dof) { return hangs(dof); }))
      constraints = multiply(constraints, constraints);
  }


  void
  DofMap::condense(CsrMatrix &matrix) const
  {
    if (!has_constraints())
      return;
    CsrMatrix diagonal;
    diagonal.n_columns = n_local();
    for (unsigned int row = 0; row < n_local(); ++row)
      {
        if (hangs(row) && matrix.pattern[row].size() > 0)
          diagonal.push(row, matrix(row, row));
        diagonal.end_row();
      }
    matrix =
      linear_combination(1, galerkin_product(matrix, constraints), 1, diagonal);
  }


  void
  DofMap::condense(double *values) const
  {
    if (!has_constraints())
      return;
    std::vector<double> sums(n_local());
    constraints.Tvmult_add(sums.data(), values);
    std::copy(sums.begin(), sums.end(), values);
  }


  void
  DofMap::distribute(double *values) const
  {
    if (has_constraints())
      constraints.vmult(values,
                        std::vector<double>(values, values + n_local()).data());
  }


  template DofMap::DofMap(const FlatMesh<2> &, Graph, unsigned int);
  template DofMap::DofMap(const FlatMesh<3> &, Graph, unsigned int);
  SALTUS_INSTANTIATE(DofMap::broken);
} // namespace saltus
