#include <saltus/base/errors.h>
#include <saltus/mesh/triangulation.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/grid/tria_iterator.h>

#include <algorithm>
#include <unordered_map>

#include "base/instantiate.h"
#include "mesh/partition.h"
#include "mesh/topology.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    bool
    lines_agree(const std::vector<dealii::CellData<dim>> &cells)
    {
      std::vector<std::pair<unsigned int, unsigned int>> lines;
      for (const dealii::CellData<dim> &cell : cells)
        for (unsigned int v = 0; v < 1U << dim; ++v)
          for (unsigned int bit = 1; bit < 1U << dim; bit *= 2)
            if ((v & bit) == 0)
              lines.emplace_back(cell.vertices[v], cell.vertices[v | bit]);
      std::sort(lines.begin(), lines.end());
      return std::none_of(lines.begin(), lines.end(), [&](const auto &line) {
        return std::binary_search(
          lines.begin(), lines.end(), std::pair(line.second, line.first));
      });
    }

    /**
     * In a mesh of quadrilaterals alone, deal.II wants the cells at a line to
     * agree on its direction, and on p4est also in one of hexahedra. Returns
     * the cells turned so, or nothing if there is no need.
     */
    template <int dim>
    Graph
    with_matching_line_directions(const MeshData &mesh, const bool on_p4est)
    {
      Graph result;
      if ((dim == 3 && !on_p4est) ||
          mesh.cells.entries.size() != std::size_t(mesh.n_cells()) << dim ||
          mesh.grid_shape[0] > 0)
        return result;
      std::vector<dealii::CellData<dim>> cells(mesh.n_cells());
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        cells[cell].vertices.assign(mesh.cells[cell].begin(),
                                    mesh.cells[cell].end());
      dealii::GridTools::consistently_order_cells(cells);
      if (dim == 3 && !lines_agree(cells))
        throw InputError(
          mesh.origin,
          "a ring of these hexahedra is twisted, so p4est cannot refine them. "
          "Set Study/Type = convergence, or use tetrahedra.");
      for (const dealii::CellData<dim> &cell : cells)
        result.add_row(Indices(cell.vertices.data(), cell.vertices.size()));
      return result;
    }

    /**
     * Some cells of a mesh in deal.II's form, with their own vertex numbers.
     */
    template <int dim>
    struct CoarseCells
    {
      CoarseCells(const MeshData                  &mesh,
                  const std::vector<unsigned int> &chosen,
                  const bool                       on_p4est = false)
      {
        const Graph turned = with_matching_line_directions<dim>(mesh, on_p4est);
        const Graph &corners = turned.n_rows() > 0 ? turned : mesh.cells;

        std::vector<unsigned int> numbers(mesh.vertices.size(), no_index);
        for (const unsigned int cell : chosen)
          for (const unsigned int v : corners[cell])
            numbers[v] = 0;
        for (unsigned int v = 0; v < numbers.size(); ++v)
          if (numbers[v] != no_index)
            {
              numbers[v] = vertices.size();
              mesh_vertices.push_back(v);
              std::copy_n(
                mesh.vertices[v].begin(), dim, &vertices.emplace_back()[0]);
            }
        cells.reserve(chosen.size());
        for (const unsigned int cell : chosen)
          {
            dealii::CellData<dim> &data =
              cells.emplace_back(corners[cell].size());
            data.material_id = mesh.cell_labels[cell];
            for (unsigned int v = 0; v < data.vertices.size(); ++v)
              data.vertices[v] = numbers[corners[cell][v]];
          }
      }

      std::vector<dealii::Point<dim>>    vertices;
      std::vector<unsigned int>          mesh_vertices;
      std::vector<dealii::CellData<dim>> cells;
    };

    template <int dim>
    void
    set_boundary_ids(const MeshData                  &mesh,
                     const std::vector<unsigned int> &mesh_vertices,
                     const dealii::types::boundary_id unlabelled_id,
                     dealii::Triangulation<dim>      &triangulation)
    {
      std::unordered_map<FaceKey, unsigned int, FaceKeyHash> labels;
      for (unsigned int f = 0; f < mesh.faces.n_rows(); ++f)
        labels[face_key(mesh.faces[f])] = mesh.face_labels[f];

      std::vector<unsigned int> corners;
      for (const auto &face : triangulation.active_face_iterators())
        if (face->at_boundary())
          {
            corners.clear();
            for (const unsigned int v : face->vertex_indices())
              corners.push_back(mesh_vertices[face->vertex_index(v)]);
            const auto label = labels.find(face_key(corners));
            face->set_boundary_id(label == labels.end() ? unlabelled_id :
                                                          label->second);
          }
    }


    template <int dim>
    std::unique_ptr<dealii::Triangulation<dim>>
    filled(std::unique_ptr<dealii::Triangulation<dim>> triangulation,
           const MeshData                             &mesh,
           const dealii::types::boundary_id            unlabelled_id,
           const bool                                  on_p4est)
    {
      std::vector<unsigned int> all(mesh.n_cells());
      std::iota(all.begin(), all.end(), 0U);
      const CoarseCells<dim> coarse(mesh, all, on_p4est);
      triangulation->create_triangulation(coarse.vertices, coarse.cells, {});
      set_boundary_ids(
        mesh, coarse.mesh_vertices, unlabelled_id, *triangulation);
      return triangulation;
    }
  } // namespace


  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_forest(const MeshData                  &mesh,
              const MPI_Comm                   communicator,
              const dealii::types::boundary_id unlabelled_id)
  {
    return filled<dim>(
      std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(
        communicator),
      mesh,
      unlabelled_id,
      true);
  }


  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_triangulation(const MeshData                  &mesh,
                     const MPI_Comm                   communicator,
                     const dealii::types::boundary_id unlabelled_id,
                     const std::vector<unsigned int> &groups)
  {
    if (!mesh.periodic_faces.empty())
      throw InputError(mesh.origin,
                       "a periodic MeshData gives no triangulation. Use "
                       "Assembly::tuned, or deal.II's add_periodicity().");
    const unsigned int n_ranks =
      dealii::Utilities::MPI::n_mpi_processes(communicator);
    if (n_ranks == 1)
      return filled<dim>(std::make_unique<dealii::Triangulation<dim>>(),
                         mesh,
                         unlabelled_id,
                         false);

    const std::vector<unsigned int> owners = cell_owners(mesh, n_ranks, groups);
    const std::vector<unsigned int> chosen = relevant_cells(
      mesh, owners, dealii::Utilities::MPI::this_mpi_process(communicator));
    CoarseCells<dim> coarse(mesh, chosen);

    namespace description = dealii::TriangulationDescription;
    description::Description<dim, dim> part;
    part.comm                 = communicator;
    part.settings             = description::Settings::default_setting;
    part.smoothing            = dealii::Triangulation<dim>::none;
    part.coarse_cells         = std::move(coarse.cells);
    part.coarse_cell_vertices = std::move(coarse.vertices);
    part.cell_infos.resize(1);
    for (const unsigned int cell : chosen)
      {
        part.coarse_cell_index_to_coarse_cell_id.push_back(cell);
        description::CellData<dim> &info = part.cell_infos[0].emplace_back();
        info.id           = dealii::CellId(cell, {}).to_binary<dim>();
        info.subdomain_id = info.level_subdomain_id = owners[cell];
        info.manifold_id = dealii::numbers::flat_manifold_id;
        std::fill(info.manifold_line_ids.begin(),
                  info.manifold_line_ids.end(),
                  info.manifold_id);
        std::fill(info.manifold_quad_ids.begin(),
                  info.manifold_quad_ids.end(),
                  info.manifold_id);
      }
    auto triangulation =
      std::make_unique<dealii::parallel::fullydistributed::Triangulation<dim>>(
        communicator);
    triangulation->create_triangulation(part);
    if (!chosen.empty())
      set_boundary_ids(
        mesh, coarse.mesh_vertices, unlabelled_id, *triangulation);
    return triangulation;
  }


  SALTUS_INSTANTIATE(make_triangulation);
  SALTUS_INSTANTIATE(make_forest);
} // namespace saltus
