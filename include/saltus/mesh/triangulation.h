#pragma once

#include <saltus/mesh/mesh_data.h>

#include <deal.II/base/mpi.h>
#include <deal.II/grid/tria.h>

#include <memory>

namespace saltus
{
  /**
   * A deal.II triangulation of @p mesh, which orient_cells() has seen. It is
   * fully distributed if @p communicator has several ranks. A cell's coarse
   * cell id is its index in @p mesh, and its material id is its label. A
   * boundary face's id is its label, or
   * @p unlabelled_id if the mesh does not list the face. For @p groups see
   * cell_owners().
   */
  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_triangulation(const MeshData                  &mesh,
                     MPI_Comm                         communicator,
                     dealii::types::boundary_id       unlabelled_id = 0,
                     const std::vector<unsigned int> &groups        = {});

  /**
   * The same on p4est, for a mesh of quadrilaterals or hexahedra that is to be
   * refined locally. A cell of level 0 has its index in @p mesh.
   */
  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  make_forest(const MeshData            &mesh,
              MPI_Comm                   communicator,
              dealii::types::boundary_id unlabelled_id = 0);
} // namespace saltus
