#pragma once

#include <saltus/problem/problem.h>

namespace saltus::internal
{
  /**
   * A Dirichlet or Robin face, by its cell and its number there.
   */
  struct HeldFace
  {
    unsigned int               cell, number;
    dealii::types::boundary_id id;
    bool                       is_dirichlet;
  };

  /**
   * Those of owned and of ghost cells; a FlatMesh knows only the former.
   * Collective.
   */
  template <int dim>
  std::vector<HeldFace>
  held_faces(const Problem<dim> &problem)
  {
    const FlatMesh<dim>  &mesh = problem.mesh();
    std::vector<HeldFace> faces;
    for (const unsigned int f : mesh.boundary_faces())
      if (const Face &face = mesh.face(f);
          problem.condition(face).type != BoundaryType::neumann)
        faces.push_back(
          {face.cells[0],
           mesh.embedding(face, 0).face_number,
           face.boundary_id,
           problem.condition(face).type == BoundaryType::dirichlet});
    if (mesh.cell_partitioner()->n_mpi_processes() == 1)
      return faces;

    // One more than the id, and negative for a Robin face.
    std::vector<double> codes(std::size_t(2 * dim) * mesh.n_cells());
    for (const HeldFace &face : faces)
      codes[std::size_t(2 * dim) * face.cell + face.number] =
        (face.is_dirichlet ? 1 : -1) * (face.id + 1.);
    mesh.update_ghosts(codes, 2 * dim);
    for (unsigned int cell = mesh.n_owned_cells(); cell < mesh.n_cells();
         ++cell)
      for (unsigned int number = 0; number < 2 * dim; ++number)
        if (const double code = codes[std::size_t(2 * dim) * cell + number];
            code != 0)
          faces.push_back(
            {cell,
             number,
             static_cast<dealii::types::boundary_id>(std::abs(code) - 1),
             code > 0});
    return faces;
  }
} // namespace saltus::internal
