#include "base/instantiate.h"
#include "driver/cures.h"
#include "driver/mesh_source.h"
#include "driver/problem_data.h"

namespace saltus
{
  template <int dim>
  DiffusionSolver<dim>
  make_solver(const Input   &input,
              Warnings      &warnings,
              const MPI_Comm communicator)
  {
    return with_cures(input, [&] {
      MeshSource           meshes(input, false, warnings, communicator);
      MeshData             mesh = meshes.take_mesh(0);
      ProblemData<dim>     data = problem_data<dim>(input.problem, mesh);
      DiffusionSolver<dim> solver(
        std::move(mesh),
        communicator,
        std::move(data),
        input.methods,
        solver_options<dim>(input, meshes.options(0)));
      for (std::string &warning :
           worded_warnings(solver.domain().notes(), input))
        warnings.push_back(std::move(warning));
      return solver;
    });
  }


  SALTUS_INSTANTIATE(make_solver);
} // namespace saltus
