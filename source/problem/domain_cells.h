#pragma once

#include <saltus/mesh/adaptive_mesh.h>
#include <saltus/mesh/triangulation.h>
#include <saltus/problem/domain.h>

#include "mesh/agglomerate.h"
#include "problem/curved_cuts.h"

namespace saltus
{
  namespace internal
  {
    inline Ids
    ids_of_all_ranks(Ids ids, const MPI_Comm communicator)
    {
      for (const std::vector<unsigned int> &of_rank :
           dealii::Utilities::MPI::all_gather(
             communicator, std::vector<unsigned int>(ids.begin(), ids.end())))
        ids.insert(of_rank.begin(), of_rank.end());
      return ids;
    }

    inline NamedIds
    named_by_numbers(const Ids &ids)
    {
      NamedIds named;
      for (const unsigned int id : ids)
        named[std::to_string(id)] = {id};
      return named;
    }


    /** How the cells of a MeshData that was copied from a triangulation are
     * known there. */
    struct CopiedCells
    {
      /** For each cell its active_cell_index(), or no_index if another rank
       * owns it. */
      std::vector<unsigned int> owned_indices;
      std::vector<unsigned int> global_indices;
      unsigned int              n_active_cells = 0;
    };
  } // namespace internal


  /**
   * The cells that are solved on, and where they come from.
   */
  template <int dim>
  struct Domain<dim>::Cells
  {
    explicit Cells(std::shared_ptr<const FlatMesh<dim>> mesh)
      : flat(std::move(mesh))
    {
      for (const unsigned int f : flat->boundary_faces())
        boundary_ids.insert(flat->face(f).boundary_id);
      for (unsigned int cell = 0; cell < flat->n_owned_cells(); ++cell)
        if (cell == 0 || flat->material_id(cell) != flat->material_id(cell - 1))
          material_ids.insert(flat->material_id(cell));
      boundary_ids =
        internal::ids_of_all_ranks(boundary_ids, flat->communicator());
      material_ids =
        internal::ids_of_all_ranks(material_ids, flat->communicator());
      boundaries = internal::named_by_numbers(boundary_ids);
      materials  = internal::named_by_numbers(material_ids);
    }

    /**
     * Makes the first cells of @p first. Those with the same number in @p
     * together lie on one rank.
     */
    static std::shared_ptr<Cells>
    of_arrays(std::shared_ptr<const MeshData>  first,
              const MPI_Comm                   communicator,
              const MeshOptions               &options,
              const bool                       is_axial,
              const bool                       may_reorder,
              const std::vector<unsigned int> &together = {})
    {
      // The faces that inactive cells have left behind get an id of their own.
      const MeshData    &arrays    = *first;
      const unsigned int sealed_id = arrays.boundaries.n_labels();
      if (options.is_periodic)
        {
          auto cells = of_adaptive(
            first,
            std::make_shared<AdaptiveMesh<dim>>(
              arrays, communicator, sealed_id, false, true, together),
            is_axial);
          cells->is_periodic = true;
          return cells;
        }

      std::vector<unsigned int> groups = together;
      if (options.agglomerates > 0)
        groups =
          agglomerate(arrays, options.agglomerates, options.agglomerates.place);
      else if (arrays.has_polygons && options.keeps_polygons)
        for (const unsigned int source : arrays.sources)
          groups.push_back(arrays.source_numbers[source]);

      std::shared_ptr<const FlatMesh<dim>> flat;
      if (options.needs_triangulation)
        flat = owning_view<dim>(
          make_triangulation<dim>(arrays, communicator, sealed_id, groups));
      else if (groups.empty() && may_reorder)
        flat = std::make_shared<const FlatMesh<dim>>(
          FlatMesh<dim>::reordered(arrays, communicator, sealed_id));
      else
        flat = std::make_shared<const FlatMesh<dim>>(
          arrays, communicator, sealed_id, groups);

      auto cells = std::make_shared<Cells>(flat);
      for (unsigned int cell = 0;
           cell < flat->n_cells() && !groups.empty() && together.empty();
           ++cell)
        cells->groups.push_back(groups[flat->origin(cell)]);
      if (arrays.shape)
        cells->misfit.emplace(arrays, is_axial);
      cells->arrays = std::move(first);
      return cells;
    }

    /**
     * Takes the cells that @p adaptive has now.
     */
    static std::shared_ptr<Cells>
    of_adaptive(const std::shared_ptr<const MeshData> &first,
                std::shared_ptr<AdaptiveMesh<dim>>     adaptive,
                const bool                             is_axial)
    {
      auto cells        = std::make_shared<Cells>(adaptive->shared_flat());
      cells->is_derived = true;
      std::vector<unsigned int> &first_cells = cells->first_cells;
      for (unsigned int cell = 0; cell < cells->flat->n_cells(); ++cell)
        {
          const unsigned int origin = cells->flat->origin(cell);
          first_cells.resize(
            std::max<std::size_t>(first_cells.size(), origin + 1));
          first_cells[origin] = adaptive->first_cell(origin);
        }
      cells->notes.add(Note::Level::caveat, adaptive->caveats);
      cells->notes.add(Note::Level::assumption, adaptive->assumptions);
      cells->misfit   = adaptive->shape_misfit(is_axial);
      cells->arrays   = first;
      cells->adaptive = std::move(adaptive);
      return cells;
    }

    std::shared_ptr<const FlatMesh<dim>> flat;

    /**
     * The ids that any rank has, and the same by their numbers as names.
     */
    Ids      boundary_ids, material_ids;
    NamedIds boundaries, materials;

    /**
     * A user's triangulation, and whether it has signalled a change.
     */
    const dealii::Triangulation<dim>                   *triangulation = nullptr;
    bool                                                has_changed   = false;
    std::shared_ptr<boost::signals2::scoped_connection> listener;

    std::shared_ptr<const MeshData> arrays;

    /**
     * Later domains go on refining this. So the cell of the `arrays` for each
     * origin is copied.
     */
    std::shared_ptr<AdaptiveMesh<dim>> adaptive;
    std::vector<unsigned int>          first_cells;

    /** Whether the origins are no longer the cells of the `arrays`. */
    bool is_derived  = false;
    bool is_periodic = false;

    /**
     * A DomainRefiner refines this mesh, whose parents are cells of the
     * `arrays`, and then cuts it along curved jumps. Each origin lies in one of
     * its cells, and in one of the pieces of the `jumps`.
     */
    std::shared_ptr<const MeshData>              background;
    std::vector<unsigned int>                    background_cells, jump_pieces;
    std::shared_ptr<const internal::CurvedJumps> jumps;

    /** By origin, the MeshProperties::apex. It is empty without patches. */
    std::vector<unsigned int> apexes;

    std::shared_ptr<const internal::CopiedCells> copied;

    std::vector<unsigned int>  groups;
    std::optional<ShapeMisfit> misfit;
    Notes                      notes;
  };


} // namespace saltus
