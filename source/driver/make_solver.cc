#include "driver/layout.h"
#include "driver/mesh_sequence.h"

namespace saltus
{
  template <int dim>
  DiffusionSolver<dim>
  make_solver(const Input   &input,
              Warnings      &warnings,
              const MPI_Comm communicator)
  {
    if (input.mesh.agglomerates > 0)
      throw InputError(input.mesh.agglomerates.place,
                       "make_solver() takes no agglomerates. Remove this "
                       "entry, or use saltus::run().");
    // Each rank makes the whole mesh.
    const Layout layout(
      std::move(
        MeshSequence(input, 1, warnings, MPI_COMM_SELF).levels(0).back()),
      input.problem,
      warnings);
    typename DiffusionSolver<dim>::AdditionalData options{
      input.methods.discretization, input.solver};
    options.cuts_warped_hexahedra = input.mesh.cuts_hexahedra;
    return {layout.mesh,
            communicator,
            layout.problem_data<dim>(),
            input.methods,
            options};
  }


  template DiffusionSolver<2>
  make_solver(const Input &, Warnings &, MPI_Comm);
  template DiffusionSolver<3>
  make_solver(const Input &, Warnings &, MPI_Comm);
} // namespace saltus
