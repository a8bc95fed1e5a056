// The copy of a user's triangulation, which saltus may refine.

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include "base/collective.h"
#include "problem/data_access.h"
#include "problem/domain_cells.h"
#include "problem/domain_refiner.h"

namespace saltus::internal
{
  namespace
  {
    /** All that a rank knows of one of its cells. */
    template <int dim>
    struct CellCopy
    {
      Coordinates centre;

      /** Each corner's place, and on one rank its number, which keeps a slit
       * open. */
      std::array<std::array<double, 4>, 1U << dim>   corners;
      std::array<unsigned int, 2 * std::size_t(dim)> boundary_ids;
      unsigned int n_corners, material, rank, index, global_index;
      bool         has_coefficient, has_source;
      std::array<double, SymmetricTensor<2, dim>::n_independent_components>
             coefficient;
      double source;
    };

    template <int dim>
    CellCopy<dim>
    copy_of(const FlatMesh<dim>    &flat,
            const unsigned int      cell,
            const ProblemData<dim> &data)
    {
      const auto    iterator = flat.iterator(cell);
      CellCopy<dim> copy{};
      copy.n_corners = flat.vertices_of(cell).size();
      copy.material  = flat.material_id(cell);
      copy.rank = dealii::Utilities::MPI::this_mpi_process(flat.communicator());
      copy.index        = iterator->active_cell_index();
      copy.global_index = iterator->global_active_cell_index();
      for (unsigned int c = 0; c < copy.n_corners; ++c)
        {
          const unsigned int v = flat.vertices_of(cell)[c];
          for (unsigned int d = 0; d < dim; ++d)
            copy.centre[d] +=
              (copy.corners[c][d] = flat.vertex(v)[d]) / copy.n_corners;
          copy.corners[c][3] =
            flat.cell_partitioner()->n_mpi_processes() == 1 ? v : 0;
        }
      copy.boundary_ids.fill(no_index);
      for (const unsigned int f : flat.faces_of(cell))
        if (const Face &face = flat.face(f); face.at_boundary())
          copy.boundary_ids[flat.embedding(face, 0).face_number] =
            face.boundary_id;
      const auto K = data.cell_coefficient ?
                       value_in_cell(data.cell_coefficient, flat, cell) :
                       std::nullopt;
      for (unsigned int i = 0; i < copy.coefficient.size() && K; ++i)
        copy.coefficient[i] = K->access_raw_entry(i);
      const auto f         = data.cell_source ?
                               value_in_cell(data.cell_source, flat, cell) :
                               std::nullopt;
      copy.has_coefficient = K.has_value();
      copy.has_source      = f.has_value();
      copy.source          = f.value_or(0);
      return copy;
    }

    template <int dim>
    MeshData
    mesh_of(const std::vector<CellCopy<dim>> &copies)
    {
      MeshData mesh;
      mesh.dimension = dim;
      std::map<std::array<double, 4>, unsigned int> numbers;
      std::vector<unsigned int>                     corners, face;
      for (const CellCopy<dim> &copy : copies)
        {
          corners.clear();
          for (unsigned int c = 0; c < copy.n_corners; ++c)
            if (corners.emplace_back(
                  numbers.try_emplace(copy.corners[c], numbers.size())
                    .first->second) == mesh.vertices.size())
              mesh.vertices.push_back(
                {copy.corners[c][0], copy.corners[c][1], copy.corners[c][2]});
          const unsigned int cell = mesh.parents.emplace_back(mesh.n_cells());
          mesh.add_cell(corners, copy.material, cell);
          for (unsigned int f = 0; f < copy.boundary_ids.size(); ++f)
            if (copy.boundary_ids[f] != no_index)
              {
                face.clear();
                for (unsigned int i = 0;
                     i < n_face_vertices(dim, mesh.kind(cell));
                     ++i)
                  face.push_back(
                    corners[face_vertex(dim, mesh.kind(cell), f, i)]);
                mesh.add_face(face, copy.boundary_ids[f]);
              }
        }
      mesh.has_whole_boundary = true;
      return mesh;
    }
  } // namespace


  template <int dim>
  std::optional<Domain<dim>>
  DomainRefiner<dim>::copied(const Domain<dim> &domain, ProblemData<dim> &data)
  {
    namespace MPI                       = dealii::Utilities::MPI;
    const FlatMesh<dim> &flat           = domain.mesh();
    const MPI_Comm       communicator   = flat.communicator();
    const auto           needs_manifold = [](const Interface &faces) {
      return faces.manifold.has_value();
    };
    if (domain.arrays() != nullptr || !flat.has_triangulation() ||
        flat.has_hanging_faces() || flat.has_periodic_faces() ||
        std::any_of(
          data.interfaces.begin(), data.interfaces.end(), needs_manifold) ||
        std::any_of(
          data.inner_boundaries.begin(),
          data.inner_boundaries.end(),
          [&](const auto &entry) { return needs_manifold(entry.second); }))
      return {};

    // The order of the cells must not depend on the ranks.
    const auto copies = std::make_shared<std::vector<CellCopy<dim>>>();
    for (unsigned int cell = 0; cell < flat.n_owned_cells(); ++cell)
      copies->push_back(copy_of(flat, cell, data));
    *copies = gather_from_ranks(*copies, communicator);
    std::sort(copies->begin(),
              copies->end(),
              [](const CellCopy<dim> &a, const CellCopy<dim> &b) {
                return a.centre < b.centre;
              });
    const std::shared_ptr<Cells> cells =
      Cells::of_arrays(std::make_shared<const MeshData>(mesh_of(*copies)),
                       communicator,
                       {},
                       false,
                       false);
    const auto all_have = [&copies](const bool CellCopy<dim>::*has) {
      return std::all_of(
        copies->begin(), copies->end(), [has](const CellCopy<dim> &copy) {
          return copy.*has;
        });
    };
    if (MPI::sum(cells->flat->boundary_faces().size(), communicator) !=
          MPI::sum(flat.boundary_faces().size(), communicator) ||
        (data.cell_source && !data.source.is_constant() &&
         !all_have(&CellCopy<dim>::has_source)))
      return {};

    const auto known      = std::make_shared<CopiedCells>();
    known->n_active_cells = flat.triangulation().n_active_cells();
    for (const CellCopy<dim> &copy : *copies)
      {
        known->owned_indices.push_back(
          copy.rank == MPI::this_mpi_process(communicator) ? copy.index :
                                                             no_index);
        known->global_indices.push_back(copy.global_index);
      }
    cells->copied = known;

    data = domain.fit(std::move(data));
    if (std::exchange(data.cell_coefficient, nullptr))
      data.from_mesh.coefficient =
        [copies](
          const unsigned int cell) -> std::optional<SymmetricTensor<2, dim>> {
        SymmetricTensor<2, dim> K;
        for (unsigned int i = 0; i < K.n_independent_components; ++i)
          K.access_raw_entry(i) = (*copies)[cell].coefficient[i];
        return (*copies)[cell].has_coefficient ? std::optional(K) :
                                                 std::nullopt;
      };
    if (std::exchange(data.cell_source, nullptr))
      data.from_mesh.source = [copies,
                               f = data.source](const unsigned int cell) {
        return (*copies)[cell].has_source ? (*copies)[cell].source : f({});
      };
    Domain<dim> copy;
    copy.cells = cells;
    return copy;
  }


  template std::optional<Domain<2>>
  DomainRefiner<2>::copied(const Domain<2> &, ProblemData<2> &);
  template std::optional<Domain<3>>
  DomainRefiner<3>::copied(const Domain<3> &, ProblemData<3> &);
} // namespace saltus::internal
