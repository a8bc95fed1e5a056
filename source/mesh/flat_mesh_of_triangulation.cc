// A FlatMesh as a view of a deal.II triangulation.

#include <saltus/base/errors.h>
#include <saltus/base/internal/compatibility.h>
#include <saltus/mesh/flat_mesh.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include "base/collective.h"

namespace saltus
{
  template <int dim>
  FlatMesh<dim>::FlatMesh(const dealii::Triangulation<dim> &triangulation)
    : tria(&triangulation)
    , vertices(triangulation.get_vertices())
  {
    internal::require_mpi();
    read_cells();
    measure_cells();
    collect_faces(
      tria->n_raw_faces(),
      [this](const unsigned int cell, const unsigned int face) {
        return iterator(cell)->face_index(face);
      },
      find_links());
    for (const unsigned int f : owned_boundary)
      faces[f].boundary_id = iterator(faces[f].cells[0])
                               ->face(embedding(faces[f], 0).face_number)
                               ->boundary_id();
  }


  template <int dim>
  void
  FlatMesh<dim>::read_cells()
  {
    // p4est gives its trees other ids than their cells' indices.
    const bool ids_tell_origin =
      dynamic_cast<
        const dealii::parallel::fullydistributed::Triangulation<dim> *>(tria) !=
      nullptr;
    std::map<unsigned int, CellRecord> ghosts;
    records.reserve(tria->n_active_cells());
    for (const auto &cell : tria->active_cell_iterators())
      {
        if (cell->is_artificial())
          continue;
        const internal::ReferenceCell<dim> shape = cell->reference_cell();
        if (!shape.is_simplex() && !shape.is_hyper_cube())
          throw InputError(
            "", "the mesh has wedges or pyramids, which saltus does not take.");
        typename dealii::Triangulation<dim>::cell_iterator root = cell;
        while (root->level() > 0)
          root = root->parent();

        CellRecord &record = cell->is_ghost() ?
                               ghosts[cell->global_active_cell_index()] :
                               records.emplace_back();
        record.index       = cell->index();
        record.level       = cell->level();
        record.kind        = shape.is_simplex() ? simplex : hypercube;
        record.material_id = cell->material_id();
        record.origin =
          ids_tell_origin ? root->id().get_coarse_cell_id() : root->index();
      }

    n_owned = records.size();
    std::vector<unsigned int> ghost_indices;
    for (const auto &[global_index, record] : ghosts)
      {
        ghost_indices.push_back(global_index);
        records.push_back(record);
      }
    const MPI_Comm comm = internal::communicator_of(*tria);
    partitioner =
      make_partitioner(owned_range(n_owned, comm), ghost_indices, comm);

    local_indices.assign(tria->n_active_cells(), no_index);
    cell_vertices.offsets.reserve(n_cells() + 1);
    cell_vertices.entries.reserve(std::size_t(n_cells()) << dim);
    for (unsigned int c = 0; c < n_cells(); ++c)
      {
        const CellIterator cell                  = iterator(c);
        local_indices[cell->active_cell_index()] = c;
        for (unsigned int v = 0; v < n_cell_vertices(dim, kind(c)); ++v)
          cell_vertices.entries.push_back(cell->vertex_index(v));
        cell_vertices.end_row();
      }
  }


  template <int dim>
  std::optional<typename FlatMesh<dim>::Link>
  FlatMesh<dim>::periodic_link(const unsigned int c, const unsigned int f) const
  {
    const CellIterator cell  = iterator(c);
    const auto         image = cell->periodic_neighbor(f);
    if (image->has_children())
      return {};
    if (image->is_artificial() && c < n_owned)
      throw InputError(
        "",
        "the ghost cells do not reach across the periodic faces. Call "
        "add_periodicity() before the triangulation is refined.");
    if (image->is_artificial())
      return {};
    const unsigned int other = local_index(image->active_cell_index());
    if (other == c)
      throw InputError(
        "",
        "a cell is its own periodic neighbour. Refine the triangulation once.");
    const bool is_finer = image->level() < cell->level();
    if (!is_finer &&
        partitioner->local_to_global(other) < partitioner->local_to_global(c))
      return {};

    Link link{
      c, f, other, {kind(other), cell->periodic_neighbor_face_no(f), {}}};
    typename dealii::Triangulation<dim>::cell_iterator whole = cell;
    if (is_finer)
      whole = cell->parent();
    const Tensor<1, dim> period =
      image->face(link.in_second.face_number)->center() -
      whole->face(f)->center();
    for (unsigned int i = 0; i < n_face_vertices(dim, kind(c)); ++i)
      {
        const unsigned int v     = face_vertex(dim, kind(c), f, i);
        unsigned int      &match = link.in_second.vertices[i];
        while (match < image->n_vertices() &&
               image->vertex(match).distance(whole->vertex(v) + period) >
                 1e-8 * whole->face(f)->diameter() +
                   1e-14 * whole->vertex(v).norm())
          ++match;
        if (match == image->n_vertices())
          throw InputError("",
                           "two periodic faces are not translates of each "
                           "other, which saltus needs.");
        if (is_finer && cell->vertex_index(v) == whole->vertex_index(v))
          link.in_second.corner = i;
      }
    return link;
  }


  template <int dim>
  std::vector<typename FlatMesh<dim>::Link>
  FlatMesh<dim>::find_links()
  {
    std::vector<Link> links;
    const bool        has_periods = !tria->get_periodic_face_map().empty();
    const auto        add         = [&](const Link &link) {
      links.push_back(link);
      if (link.in_second.corner == no_index)
        return;
      if (has(simplex) ||
          iterator(link.first)->parent()->n_children() != 1U << dim)
        throw InputError(
          "",
          "saltus takes hanging nodes only where all cells are "
                         "quadrilaterals or hexahedra, halved in every direction.");
      records[link.second].split_faces |= 1U << link.in_second.face_number;
    };
    internal::on_all_or_none(communicator(), [&] {
      for (unsigned int c = 0; c < n_cells(); ++c)
        for (unsigned int f = 0; f < n_cell_faces(dim, kind(c)) &&
                                 (records[c].level > 0 || has_periods);
             ++f)
          {
            const CellIterator cell = iterator(c);
            if (has_periods && cell->at_boundary(f) &&
                cell->has_periodic_neighbor(f))
              if (const std::optional<Link> link = periodic_link(c, f))
                add(*link);
            if (cell->at_boundary(f) || !cell->neighbor_is_coarser(f) ||
                cell->neighbor(f)->is_artificial())
              continue;

            // A child's face has its vertices in the order of its parent's.
            const unsigned int coarse =
              local_index(cell->neighbor(f)->active_cell_index());
            const Indices corners = cell_vertices[coarse];
            FaceEmbedding in_coarse{hypercube, 0, {}, 0};
            for (unsigned int i = 0; i < n_subfaces && !has(simplex); ++i)
              {
                const unsigned int v = face_vertex(dim, hypercube, f, i),
                                   of_parent = cell->parent()->vertex_index(v);
                in_coarse.face_number        = cell->neighbor_face_no(f);
                in_coarse.vertices[i] =
                  std::find(corners.begin(), corners.end(), of_parent) -
                  corners.begin();
                if (cell_vertices[c][v] == of_parent)
                  in_coarse.corner = i;
              }
            add({c, f, coarse, in_coarse});
          }
    });

    // A ghost cell may have finer neighbours that are not here.
    std::vector<double> splits;
    for (const CellRecord &record : records)
      splits.push_back(record.split_faces);
    update_ghosts(splits);
    for (unsigned int c = n_owned; c < n_cells(); ++c)
      records[c].split_faces = static_cast<unsigned char>(splits[c]);
    return links;
  }


  template <int dim>
  const dealii::Triangulation<dim> &
  FlatMesh<dim>::triangulation() const
  {
    AssertThrow(
      tria != nullptr,
      dealii::ExcMessage("This FlatMesh was made without a triangulation."));
    return *tria;
  }


  template <int dim>
  typename FlatMesh<dim>::CellIterator
  FlatMesh<dim>::iterator(const unsigned int cell) const
  {
    return {&triangulation(), records[cell].level, records[cell].index};
  }


  template FlatMesh<2>::FlatMesh(const dealii::Triangulation<2> &);
  template const dealii::Triangulation<2> &
  FlatMesh<2>::triangulation() const;
  template FlatMesh<2>::CellIterator
  FlatMesh<2>::iterator(unsigned int) const;
  template FlatMesh<3>::FlatMesh(const dealii::Triangulation<3> &);
  template const dealii::Triangulation<3> &
  FlatMesh<3>::triangulation() const;
  template FlatMesh<3>::CellIterator
  FlatMesh<3>::iterator(unsigned int) const;
} // namespace saltus
