#include <saltus/mesh/adaptive_mesh.h>
#include <saltus/mesh/periodic.h>
#include <saltus/mesh/triangulation.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include "base/instantiate.h"
#include "mesh/refinement/bisection.h"
#include "mesh/refinement/edges.h"
#include "mesh/refinement/marks.h"
#include "mesh/refinement/slabs.h"

namespace saltus
{


  template <int dim>
  AdaptiveMesh<dim>::AdaptiveMesh(
    const MeshData                  &first,
    const MPI_Comm                   communicator,
    const dealii::types::boundary_id unlabelled_id,
    const bool                       with_triangulation,
    const bool                       is_periodic,
    const std::vector<unsigned int> &groups)
    : communicator(communicator)
    , unlabelled_id(unlabelled_id)
    , with_triangulation(with_triangulation)
    , is_periodic(is_periodic)
  {
    if (!is_periodic && !first.shape && has_only_hypercubes(first))
      triangulation = make_forest<dim>(first, communicator, unlabelled_id);
    else
      simplices = first;
    make_flat(groups);
  }


  template <int dim>
  void
  AdaptiveMesh<dim>::make_flat(const std::vector<unsigned int> &groups)
  {
    current.reset();
    if (is_periodic)
      {
        MeshData joined = *simplices;
        joined.caveats.clear();
        assumptions = make_periodic(joined);
        caveats     = joined.caveats;
        current     = std::make_shared<const FlatMesh<dim>>(
          joined, communicator, unlabelled_id, groups);
        periodic_parents = std::move(joined.parents);
        return;
      }
    if (simplices && with_triangulation)
      triangulation =
        make_triangulation<dim>(*simplices, communicator, unlabelled_id);
    current = triangulation ? owning_view<dim>(triangulation) :
                              std::make_shared<const FlatMesh<dim>>(
                                *simplices, communicator, unlabelled_id);
  }


  template <int dim>
  std::optional<ShapeMisfit>
  AdaptiveMesh<dim>::shape_misfit(const bool is_axial) const
  {
    if (!simplices || !simplices->shape)
      return {};
    ShapeMisfit misfit(*simplices, is_axial);
    if (is_periodic)
      {
        const std::vector<double> of_arrays =
          std::exchange(misfit.of_cells, {});
        for (const unsigned int cell : periodic_parents)
          misfit.of_cells.push_back(of_arrays[cell]);
      }
    return misfit;
  }

  template <int dim>
  bool
  can_be_halved(const FlatMesh<dim> &mesh, const unsigned int cell)
  {
    constexpr int deepest_p4est_level = dim == 2 ? 29 : 18;
    if (mesh.has_triangulation() && mesh.kind(cell) == hypercube &&
        mesh.iterator(cell)->level() >= deepest_p4est_level)
      return false;

    // The cell's shape has to keep five digits.
    return mesh.diameter(cell) >
           1e-11 * (mesh.extent().norm() +
                    mesh.vertex(mesh.vertices_of(cell)[0]).norm());
  }


  template <int dim>
  double
  AdaptiveMesh<dim>::share_at_deepest_level(
    const std::vector<double> &errors) const
  {
    std::vector<double> sums(2);
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      sums[can_be_halved(*current, cell) ? 0 : 1] += errors[cell];
    dealii::Utilities::MPI::sum(sums, communicator, sums);
    return sums[1] > 0 ? sums[1] / (sums[0] + sums[1]) : 0;
  }


  template <int dim>
  bool
  AdaptiveMesh<dim>::refine(std::vector<double> errors, const double fraction)
  {
    for (unsigned int cell = 0; cell < errors.size(); ++cell)
      errors[cell] = can_be_halved(*current, cell) ? errors[cell] : 0;
    const double threshold = marking_threshold(errors, fraction, communicator);
    if (threshold == 0)
      return false;

    if (simplices)
      {
        std::vector<unsigned int> counts(simplices->n_cells());
        for (unsigned int cell = 0; cell < errors.size(); ++cell)
          if (errors[cell] >= threshold)
            counts[in_arrays(current->origin(cell))] = dim;
        dealii::Utilities::MPI::max(counts, communicator, counts);
        if (dim == 3 && simplices->kind(0) == hypercube)
          {
            MeshData                        pieces = as_simplices(*simplices);
            const std::vector<unsigned int> whole  = std::exchange(counts, {});
            for (const unsigned int parent : pieces.parents)
              counts.push_back(whole[parent]);
            replace_simplices(std::move(pieces));
          }
        replace_simplices(bisect_cells(*simplices, counts));
      }
    else
      {
        for (unsigned int cell = 0; cell < errors.size(); ++cell)
          if (errors[cell] >= threshold)
            current->iterator(cell)->set_refine_flag();
        triangulation->execute_coarsening_and_refinement();
      }
    make_flat();
    return true;
  }


  template <int dim>
  void
  AdaptiveMesh<dim>::replace_simplices(MeshData finer)
  {
    follow_ancestors(ancestors, finer);
    ancestors = std::exchange(finer.parents, {});
    simplices = std::move(finer);
  }


  SALTUS_INSTANTIATE(can_be_halved);
  template class AdaptiveMesh<2>;
  template class AdaptiveMesh<3>;
} // namespace saltus
