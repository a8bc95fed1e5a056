#pragma once

#include <saltus/problem/problem.h>

namespace saltus
{
  /**
   * Whether some quadrilateral or hexahedron conducts far better along one of
   * its axes than along another, through its shape or through K. Its matrix
   * then has large positive couplings, which mislead algebraic multigrid.
   */
  template <int dim>
  bool
  has_stretched_hypercubes(const Problem<dim> &problem)
  {
    constexpr double ratio = 3;

    const FlatMesh<dim> &mesh  = problem.mesh();
    bool                 found = false;
    for (unsigned int cell = 0; cell < mesh.n_owned_cells() && !found; ++cell)
      if (mesh.kind(cell) == hypercube)
        {
          const CellGeometry<dim> geometry = mesh.geometry(cell);
          const Tensor<2, dim>    inverse =
            invert(geometry.jacobian(geometry.reference_centre(hypercube)));
          std::array<double, dim> conductances{};
          for (unsigned int d = 0; d < dim; ++d)
            conductances[d] =
              inverse[d] * (problem.coefficient(cell) * inverse[d]);
          const auto [least, most] =
            std::minmax_element(conductances.begin(), conductances.end());
          found = *most > ratio * *least;
        }
    return dealii::Utilities::MPI::logical_or(found, mesh.communicator());
  }


  /**
   * BoomerAMG's strength threshold for a matrix of vertex unknowns.
   */
  template <int dim>
  double
  nodal_strong_threshold(const Problem<dim> &problem)
  {
    return has_stretched_hypercubes(problem) ? 0.7 : 0.5;
  }
} // namespace saltus
