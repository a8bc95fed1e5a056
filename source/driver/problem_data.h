#pragma once

// From the entries of a parameter file to the library's data.

#include <saltus/driver/input.h>

namespace saltus
{
  /**
   * Returns the data by their names. Of the @p mesh only the blocks of a grid
   * count. The @p time counts in a study in time only.
   */
  template <int dim>
  ProblemData<dim>
  problem_data(const ProblemParameters &parameters,
               const MeshData          &mesh,
               double                   time = 0);

  /**
   * Returns the well that a subsection describes.
   */
  template <int dim>
  Well<dim>
  to_well(const ProblemParameters &parameters,
          const WellParameters    &section,
          const MeshData          &mesh);

  template <int dim>
  typename DiffusionSolver<dim>::AdditionalData
  solver_options(const Input &input, const MeshOptions &mesh_options)
  {
    return {input.methods.discretization, input.solver, true, mesh_options};
  }
} // namespace saltus
