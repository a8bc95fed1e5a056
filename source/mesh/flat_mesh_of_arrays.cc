// A FlatMesh straight from a MeshData.

#include <saltus/mesh/flat_mesh.h>

#include <unordered_map>

#include "base/collective.h"
#include "base/text.h"
#include "mesh/partition.h"
#include "mesh/topology.h"

namespace saltus
{
  template <int dim>
  FlatMesh<dim>::FlatMesh(const MeshData                  &mesh,
                          const MPI_Comm                   communicator,
                          const dealii::types::boundary_id unlabelled_id,
                          const std::vector<unsigned int> &groups)
  {
    read(mesh, communicator, unlabelled_id, groups);
  }


  template <int dim>
  FlatMesh<dim>
  FlatMesh<dim>::reordered(const MeshData                  &mesh,
                           const MPI_Comm                   communicator,
                           const dealii::types::boundary_id unlabelled_id)
  {
    std::optional<MeshData> sorted = in_local_order(mesh);
    if (!sorted)
      return {mesh, communicator, unlabelled_id};
    const std::vector<unsigned int> cells = sorted->sources;
    FlatMesh                        result;
    result.read(std::move(*sorted), communicator, unlabelled_id, {});
    for (CellRecord &record : result.records)
      record.origin = cells[record.origin];
    result.has_own_order = true;
    return result;
  }


  template <int dim>
  template <typename Data>
  void
  FlatMesh<dim>::read(Data                           &&mesh,
                      const MPI_Comm                   communicator,
                      const dealii::types::boundary_id unlabelled_id,
                      const std::vector<unsigned int> &groups)
  {
    internal::require_mpi();
    if (mesh.dimension != dim)
      throw InputError(
        mesh.origin,
        formatted("the mesh is {}D, not {}D.", mesh.dimension, dim));
    if (dealii::Utilities::MPI::n_mpi_processes(communicator) == 1 ||
        mesh.is_part())
      return read_part(mesh, communicator, unlabelled_id);

    MeshData part = std::forward<Data>(mesh);
    part.owners   = cell_owners(
      part, dealii::Utilities::MPI::n_mpi_processes(communicator), groups);
    part.global_numbers.resize(part.n_cells());
    std::iota(part.global_numbers.begin(), part.global_numbers.end(), 0U);
    std::vector<bool> keep(part.n_cells());
    for (const unsigned int cell :
         relevant_cells(part,
                        part.owners,
                        dealii::Utilities::MPI::this_mpi_process(communicator)))
      keep[cell] = true;
    part.keep_cells(keep);
    read_part(part, communicator, unlabelled_id);
    for (CellRecord &record : records)
      record.origin = part.global_numbers[record.origin];
  }


  template <int dim>
  void
  FlatMesh<dim>::read_part(const MeshData                  &mesh,
                           const MPI_Comm                   communicator,
                           const dealii::types::boundary_id unlabelled_id)
  {
    const unsigned int rank =
      dealii::Utilities::MPI::this_mpi_process(communicator);
    const auto add_cell = [&](const unsigned int cell) {
      CellRecord &record = records.emplace_back();
      record.kind        = mesh.kind(cell);
      record.material_id = mesh.cell_labels[cell];
      record.origin      = cell;
      cell_vertices.add_row(mesh.cells[cell]);
    };
    records.reserve(mesh.n_cells());
    cell_vertices.offsets.reserve(mesh.cells.offsets.size());
    cell_vertices.entries.reserve(mesh.cells.entries.size());

    Messages                                          questions;
    std::map<unsigned int, std::vector<unsigned int>> foreign_cells;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      if (mesh.owners.empty() || mesh.owners[cell] == rank)
        add_cell(cell);
      else
        {
          questions[mesh.owners[cell]].push_back(
            static_cast<double>(mesh.global_numbers[cell]));
          foreign_cells[mesh.owners[cell]].push_back(cell);
        }
    n_owned = records.size();

    // Global numbers ascend with the cells on all ranks, and so do the answers.
    const dealii::IndexSet owned        = owned_range(n_owned, communicator);
    const auto             global_index = [&](const double         number,
                                  std::vector<double> &reply) {
      const auto found = std::partition_point(
        records.begin(),
        records.begin() + n_owned,
        [&](const CellRecord &record) {
          return static_cast<double>(mesh.global_numbers[record.origin]) <
                 number;
        });
      reply.push_back(owned.nth_index_in_set(found - records.begin()));
    };
    std::vector<unsigned int> ghosts;
    for (const auto &[owner, indices] :
         ask_ranks(communicator, questions, global_index))
      {
        ghosts.insert(ghosts.end(), indices.begin(), indices.end());
        for (const unsigned int cell : foreign_cells[owner])
          add_cell(cell);
      }
    partitioner = make_partitioner(owned, ghosts, communicator);

    vertices.resize(mesh.vertices.size());
    for (std::size_t v = 0; v < vertices.size(); ++v)
      std::copy_n(mesh.vertices[v].begin(), dim, &vertices[v][0]);
    measure_cells();

    const Topology topology(mesh);
    collect_faces(
      topology.n_slots(),
      [&](const unsigned int cell, const unsigned int face) {
        const unsigned int slot = topology.slot(origin(cell), face);
        return std::min(slot, topology.opposite(slot));
      },
      periodic_links(mesh));

    std::unordered_map<unsigned int, unsigned int> labels;
    for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
      labels[topology.find(mesh.faces[f])] = mesh.face_labels[f];
    for (const unsigned int f : owned_boundary)
      {
        const auto label = labels.find(topology.slot(
          origin(faces[f].cells[0]), embedding(faces[f], 0).face_number));
        faces[f].boundary_id =
          label == labels.end() ? unlabelled_id : label->second;
      }
  }


  template <int dim>
  std::vector<typename FlatMesh<dim>::Link>
  FlatMesh<dim>::periodic_links(const MeshData &mesh) const
  {
    std::vector<Link>         links;
    std::vector<unsigned int> cells(mesh.periodic_faces.empty() ? 0 :
                                                                  n_cells());
    for (unsigned int cell = 0; cell < cells.size(); ++cell)
      cells[origin(cell)] = cell;

    for (const PeriodicFace &face : mesh.periodic_faces)
      {
        const std::array<unsigned int, 2> pair = {cells[face.cells[0]],
                                                  cells[face.cells[1]]};
        const auto                        n    = [&](const unsigned int side) {
          return n_face_vertices(dim, kind(pair[side]));
        };
        const auto place = [&](const unsigned int side,
                               const unsigned int number,
                               const unsigned int i) -> unsigned int {
          const unsigned int *corners = face.corners[side].data();
          return std::find(corners,
                           corners + n(side),
                           face_vertex(dim, kind(pair[side]), number, i)) -
                 corners;
        };
        std::array<unsigned int, 2> numbers = {};
        for (unsigned int side = 0; side < 2; ++side)
          for (unsigned int i = 0; i < n(side);)
            if (place(side, numbers[side], i++) == n(side))
              {
                ++numbers[side];
                i = 0;
              }

        const unsigned int first  = partitioner->local_to_global(pair[0]) <
                                       partitioner->local_to_global(pair[1]) ?
                                      0 :
                                      1,
                           second = 1 - first;
        FaceEmbedding in_second{kind(pair[second]), numbers[second], {}};
        for (unsigned int i = 0; i < n(first); ++i)
          in_second.vertices[i] =
            face.corners[second][place(first, numbers[first], i)];
        links.push_back({pair[first], numbers[first], pair[second], in_second});
      }
    return links;
  }


  template FlatMesh<2>::FlatMesh(const MeshData &,
                                 MPI_Comm,
                                 dealii::types::boundary_id,
                                 const std::vector<unsigned int> &);
  template FlatMesh<3>::FlatMesh(const MeshData &,
                                 MPI_Comm,
                                 dealii::types::boundary_id,
                                 const std::vector<unsigned int> &);
  template FlatMesh<2>
  FlatMesh<2>::reordered(const MeshData &,
                         MPI_Comm,
                         dealii::types::boundary_id);
  template FlatMesh<3>
  FlatMesh<3>::reordered(const MeshData &,
                         MPI_Comm,
                         dealii::types::boundary_id);
} // namespace saltus
