#include "methods/reconstructed/polytope_preconditioner.h"

#include <saltus/flux/two_point.h>
#include <saltus/solvers/direct.h>
#include <saltus/solvers/subspace_correction.h>

#include "base/instantiate.h"
#include "solvers/cycles.h"


namespace saltus
{
  namespace
  {
    /**
     * The matrix that gives each item the value of its group. The groups are
     * renumbered from 0 in @p groups.
     */
    CsrMatrix
    group_prolongation(std::vector<unsigned int> &groups)
    {
      std::vector<unsigned int> used = groups;
      std::sort(used.begin(), used.end());
      used.erase(std::unique(used.begin(), used.end()), used.end());
      for (unsigned int &group : groups)
        group =
          std::lower_bound(used.begin(), used.end(), group) - used.begin();
      return transpose(embedding(groups, used.size()));
    }

    /**
     * Robust: |F| over the resistances of the two half cells. Published:
     * |F| / diam(F).
     */
    template <int dim>
    CsrMatrix
    polytope_two_point_matrix(const Task<dim>               &task,
                              const ReconstructedSpace<dim> &space)
    {
      const FlatMesh<dim>             &mesh   = task.mesh;
      const std::vector<unsigned int> &groups = space.polytopes.of_cell;
      std::vector<double>              conductances(mesh.n_faces());
      for (const unsigned int f : space.polytopes.faces.entries)
        {
          const Face        &face = mesh.face(f);
          const BoundaryType type = face.at_boundary() ?
                                      task.problem.condition(face).type :
                                      BoundaryType::dirichlet;
          if (type == BoundaryType::neumann)
            continue;
          const Tensor<1, dim> area = mesh.area_vector(face),
                               n    = area / area.norm();
          double resistance =
            task.discretization.published() ? mesh.diameter(face) : 0;
          for (unsigned int side = 0;
               side < face.n_sides() && !task.discretization.published();
               ++side)
            resistance += space.distance(groups[face.cells[side]], face) /
                          (n * (task.problem.coefficient_from_inside(
                                  face.cells[side], mesh.centre(face)) *
                                n));
          if (type == BoundaryType::robin)
            resistance +=
              1 / task.problem.transfer_coefficient(face, mesh.centre(face));
          conductances[f] = area.norm() / resistance;
        }
      return galerkin_product(
        two_point_matrix(
          task.problem, DofMap::broken(mesh, {1, 1}), conductances),
        transpose(embedding(groups, space.polytopes.size())));
    }

    /**
     * The paper's Algorithm 1 from mesh @p level down; @p cells gives the cell
     * of that mesh for each unknown. The two-point matrix of the next coarser
     * mesh is half the Galerkin product.
     */
    OperatorPointer
    geometric_cycle(const CsrMatrix                     &matrix,
                    const std::vector<const MeshData *> &levels,
                    const std::size_t                    level,
                    const std::vector<unsigned int>     &cells)
    {
      const SparsePointer A = on_one_rank(matrix);
      if (level == 0)
        return direct_inverse(*A);
      std::vector<unsigned int> groups(cells.size());
      std::transform(
        cells.begin(),
        cells.end(),
        groups.begin(),
        [&](const unsigned int cell) { return levels[level]->parents[cell]; });
      const CsrMatrix prolongation = group_prolongation(groups);

      std::vector<unsigned int> parents(prolongation.n_columns);
      for (unsigned int i = 0; i < cells.size(); ++i)
        parents[groups[i]] = levels[level]->parents[cells[i]];
      CsrMatrix coarse = galerkin_product(matrix, prolongation);
      for (double &entry : coarse.values)
        entry /= 2;
      return std::make_shared<PreconditionSubspaces>(
        std::make_shared<GaussSeidel>(A, 2),
        std::vector<PreconditionSubspaces::Subspace>{
          {on_one_rank(prolongation),
           geometric_cycle(coarse, levels, level - 1, parents)}});
    }
  } // namespace


  template <int dim>
  OperatorPointer
  polytope_preconditioner(const Task<dim>               &task,
                          const LinearSolve             &solver,
                          const ReconstructedSpace<dim> &space)
  {
    const CsrMatrix matrix = polytope_two_point_matrix(task, space);
    if (solver.preconditioner != "two-point geometric")
      {
        const Partitioner   &polytopes = *space.polytopes.partitioner;
        const SparseOperator A(
          matrix, polytopes, polytopes, SparseOperator::GhostRows::drop);
        return solver.preconditioner == "two-point direct" ?
                 direct_inverse(A) :
                 solver.multigrid(A, internal::cycle_for_broken(0.25, 2));
      }

    std::vector<unsigned int> cells(space.polytopes.size());
    for (unsigned int p = 0; p < cells.size(); ++p)
      cells[p] = task.mesh.origin(space.polytopes.members[p][0]);
    return geometric_cycle(matrix, task.levels, task.levels.size() - 1, cells);
  }


  SALTUS_INSTANTIATE(polytope_preconditioner);
} // namespace saltus
