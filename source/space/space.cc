#include <saltus/fe/fe_enriched_galerkin.h>
#include <saltus/space/space.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/hp/fe_collection.h>

#include "space/nodes.h"

namespace saltus
{
  namespace
  {
    template <int dim>
    Graph
    read_dof_indices(const FlatMesh<dim>           &mesh,
                     const dealii::DoFHandler<dim> &dof_handler)
    {
      Graph                                        graph;
      std::vector<dealii::types::global_dof_index> indices;
      graph.offsets.reserve(mesh.n_cells() + 1);
      for (unsigned int c = 0; c < mesh.n_cells(); ++c)
        {
          const auto tria_cell = mesh.iterator(c);
          const typename dealii::DoFHandler<dim>::active_cell_iterator cell(
            &mesh.triangulation(),
            tria_cell->level(),
            tria_cell->index(),
            &dof_handler);
          indices.resize(cell->get_fe().n_dofs_per_cell());
          cell->get_dof_indices(indices);
          graph.entries.insert(
            graph.entries.end(), indices.begin(), indices.end());
          graph.end_row();
        }
      return graph;
    }

    /**
     * The unknowns of each cell, numbered in any way that tells shared ones.
     */
    template <int dim>
    Graph
    shared_indices(const FlatMesh<dim> &mesh, const Elements<dim> &elements)
    {
      PerKind<unsigned int> n_shared = {};
      bool                  is_nodal = true;
      for (const CellKind kind : cell_kinds)
        if (const auto &element = elements[kind])
          {
            n_shared[kind] = dim == 2 ? element->get_first_quad_index() :
                                        element->get_first_hex_index();
            is_nodal       = is_nodal &&
                       (n_shared[kind] == 0 || element->has_support_points());
          }
      if (is_nodal)
        return node_keys(mesh, elements, n_shared);

      dealii::DoFHandler<dim>       dof_handler(mesh.triangulation());
      dealii::hp::FECollection<dim> collection;
      for (const auto &member : elements)
        if (member)
          collection.push_back(*member);
      if (collection.size() > 1)
        for (const auto &cell : dof_handler.active_cell_iterators())
          if (cell->is_locally_owned())
            cell->set_active_fe_index(
              cell->reference_cell().is_simplex() ? simplex : hypercube);
      dof_handler.distribute_dofs(collection);
      return read_dof_indices(mesh, dof_handler);
    }

    /**
     * Renumbers @p indices from 0 if they are sparse. Returns their bound.
     */
    unsigned int
    compress_indices(std::vector<unsigned int> &indices)
    {
      const unsigned int bound =
        indices.empty() ? 0 :
                          *std::max_element(indices.begin(), indices.end()) + 1;
      if (bound <= 4 * indices.size())
        return bound;
      std::vector<unsigned int> used = indices;
      std::sort(used.begin(), used.end());
      used.erase(std::unique(used.begin(), used.end()), used.end());
      for (unsigned int &index : indices)
        index =
          std::lower_bound(used.begin(), used.end(), index) - used.begin();
      return used.size();
    }
  } // namespace


  template <int dim>
  Space<dim>::Space(const FlatMesh<dim> &mesh,
                    const Elements<dim> &elements,
                    const Blocks         blocks)
    : flat_mesh(mesh)
    , finite_elements(elements)
  {
    count_functions();
    number(shared_indices(mesh, elements), blocks);
  }


  template <int dim>
  Space<dim>::Space(const FlatMesh<dim>           &mesh,
                    const dealii::DoFHandler<dim> &dof_handler,
                    const Blocks                   blocks)
    : flat_mesh(mesh)
  {
    for (const dealii::FiniteElement<dim> &element :
         dof_handler.get_fe_collection())
      {
        auto &own =
          finite_elements[element.reference_cell().is_simplex() ? simplex :
                                                                  hypercube];
        AssertThrow(
          !own,
          dealii::ExcMessage("A Space has one element for each kind of cell."));
        own = element.clone();
      }
    count_functions();

    const Graph indices = read_dof_indices(mesh, dof_handler);
    number(indices, blocks, false);
    handler_indices.resize(n_local());
    for (unsigned int c = 0; c < mesh.n_cells(); ++c)
      for (unsigned int i = 0; i < indices[c].size(); ++i)
        handler_indices[dofs(c)[i]] = indices[c][i];
  }


  template <int dim>
  Space<dim>::Space(const FlatMesh<dim> &mesh,
                    const unsigned int   lattice_degree)
    : flat_mesh(mesh)
  {
    for (const CellKind kind : cell_kinds)
      if (mesh.has(kind))
        finite_elements[kind] = make_lattice_element<dim>(kind, lattice_degree);
    count_functions();
    continuous_counts = varying_counts;
    number(node_keys(mesh, finite_elements, continuous_counts), Blocks::one);
  }


  template <int dim>
  Space<dim>
  Space<dim>::continuous(const FlatMesh<dim> &mesh, const unsigned int degree)
  {
    return degree > 2 ?
             Space(mesh, degree) :
             Space(mesh, make_elements(mesh, Continuity::continuous, degree));
  }


  template <int dim>
  void
  Space<dim>::count_functions()
  {
    for (const CellKind kind : cell_kinds)
      if (const auto &element = finite_elements[kind])
        {
          AssertThrow(element->n_components() == 1 &&
                        element->n_dofs_per_vertex() <= 1,
                      dealii::ExcMessage("A Space needs scalar elements with "
                                         "at most one unknown at a vertex."));
          const bool enriched = dynamic_cast<const FE_EnrichedGalerkin<dim> *>(
                                  element.get()) != nullptr;
          varying_counts[kind] =
            element->n_dofs_per_cell() - (enriched ? 1 : 0);
          continuous_counts[kind] =
            enriched || element->conforms(dealii::FiniteElementData<dim>::H1) ?
              varying_counts[kind] :
              0;
        }
      else
        AssertThrow(!flat_mesh.has(kind),
                    dealii::ExcMessage(
                      "The mesh has a kind of cell without an element."));
  }


  template <int dim>
  void
  Space<dim>::number(const Graph &indices,
                     const Blocks blocks,
                     const bool   with_constraints)
  {
    for (unsigned int b = 0; b < (blocks == Blocks::one ? 1 : 2); ++b)
      {
        Graph keys;
        keys.offsets.reserve(indices.offsets.size());
        keys.entries.reserve(b == 0 ? indices.entries.size() :
                                      indices.entries.size() -
                                        maps[0].cell_dofs.entries.size());
        for (unsigned int c = 0; c < flat_mesh.n_cells(); ++c)
          {
            const unsigned int split = blocks == Blocks::one ?
                                         indices[c].size() :
                                         continuous_counts[flat_mesh.kind(c)];
            keys.add_row(b == 0 ? Indices(indices[c].begin(), split) :
                                  Indices(indices[c].begin() + split,
                                          indices[c].size() - split));
          }
        const unsigned int n_keys = compress_indices(keys.entries);
        maps.emplace_back(flat_mesh, std::move(keys), n_keys);
      }
    if (with_constraints && flat_mesh.has_hanging_faces() &&
        continuous_counts[hypercube] > 0)
      maps[0].constrain(hanging_node_masters(flat_mesh,
                                             maps[0],
                                             *finite_elements[hypercube],
                                             continuous_counts[hypercube]));
    if (blocks == Blocks::one)
      return;

    const unsigned int offset = maps[0].n_local();
    joint_dofs.offsets        = indices.offsets;
    joint_dofs.entries.reserve(indices.entries.size());
    for (unsigned int c = 0; c < flat_mesh.n_cells(); ++c)
      for (unsigned int b = 0; b < 2; ++b)
        for (const unsigned int dof : maps[b][c])
          joint_dofs.entries.push_back(b * offset + dof);
  }


  template <int dim>
  unsigned int
  Space<dim>::n_local() const
  {
    return maps[0].n_local() + (maps.size() > 1 ? maps[1].n_local() : 0);
  }


  template <int dim>
  unsigned int
  Space<dim>::n_owned() const
  {
    return maps[0].n_owned() + (maps.size() > 1 ? maps[1].n_owned() : 0);
  }


  template <int dim>
  std::size_t
  Space<dim>::n_global() const
  {
    return std::size_t(maps[0].partitioner->size()) +
           (maps.size() > 1 ? maps[1].partitioner->size() : 0);
  }


  template <int dim>
  void
  Space<dim>::sum_to_owners(std::vector<double> local, double *owned) const
  {
    double *start = local.data();
    for (const DofMap &map : maps)
      {
        map.condense(start);
        map.sum_to_owners(start);
        owned = std::copy_n(start, map.n_owned(), owned);
        start += map.n_local();
      }
  }


  template <int dim>
  std::vector<double>
  Space<dim>::with_ghosts(const double *owned) const
  {
    std::vector<double> local(n_local());
    double             *start = local.data();
    for (const DofMap &map : maps)
      {
        std::copy_n(owned, map.n_owned(), start);
        map.update_ghosts(start);
        map.distribute(start);
        owned += map.n_owned();
        start += map.n_local();
      }
    return local;
  }


  template <int dim>
  BrokenField<dim>
  Space<dim>::field(const std::vector<double> &local) const
  {
    BrokenField<dim> result(flat_mesh, finite_elements);
    for (unsigned int c = 0; c < flat_mesh.n_owned_cells(); ++c)
      for (unsigned int i = 0; i < dofs(c).size(); ++i)
        result.coefficients[c][i] = local[dofs(c)[i]];
    return result;
  }


  template class Space<2>;
  template class Space<3>;
} // namespace saltus
