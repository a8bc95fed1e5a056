#include "methods/weak_galerkin/stack_preconditioner.h"

#include "base/instantiate.h"
#include "methods/weak_galerkin/face_mean_preconditioner.h"
#include "methods/weak_galerkin/subcell_network.h"
#include "problem/stacks.h"
#include "solvers/patch_smoother.h"

namespace saltus
{
  namespace
  {
    /**
     * Each face goes to the patch of the stack of its side 0.
     */
    template <int dim>
    std::vector<unsigned int>
    patches_of_faces(const Problem<dim> &problem, const WeakSpace<dim> &space)
    {
      const FlatMesh<dim>            &mesh = space.mesh;
      const std::vector<unsigned int> stacks =
        internal::stacks_of_cells(problem, space.n_per_face());
      std::vector<unsigned int> labels(space.dofs.n_owned()),
        of_stacks(stacks.size(), no_index);
      std::iota(labels.begin(), labels.end(), 0U);
      for (unsigned int f = 0; f < mesh.n_faces(); ++f)
        {
          const Face &face = mesh.face(f);
          if (face.cells[0] >= mesh.n_owned_cells() ||
              space.trace_dofs(face)[0] >= labels.size())
            continue;
          unsigned int &label = of_stacks[stacks[face.cells[0]]];
          label = label == no_index ? space.trace_dofs(face)[0] : label;
          for (unsigned int side = 0; side < face.n_sides(); ++side)
            for (const unsigned int dof : space.trace_dofs(face, side))
              if (dof < labels.size())
                labels[dof] = label;
        }
      return labels;
    }
  } // namespace


  template <int dim>
  OperatorPointer
  stack_preconditioner(const Problem<dim>   &problem,
                       const WeakSpace<dim> &space,
                       const CsrMatrix      &local,
                       const SparsePointer  &matrix,
                       const LinearSolve    &solver)
  {
    const bool                      at_gauss_points = !space.mesh.has(simplex);
    std::shared_ptr<const Smoother> smoother;
    if (at_gauss_points)
      smoother = std::make_shared<GaussSeidel>(matrix, 2);
    else
      smoother = std::make_shared<internal::PatchSmoother>(
        matrix, patches_of_faces(problem, space));
    std::vector<PreconditionSubspaces::Subspace> subspaces = {
      network_subspace(problem, space, at_gauss_points, solver)};
    if (space.mesh.has_hanging_faces())
      subspaces.push_back(hanging_subspace(space, local));
    return std::make_shared<PreconditionSubspaces>(smoother, subspaces);
  }


  SALTUS_INSTANTIATE(stack_preconditioner);
} // namespace saltus
